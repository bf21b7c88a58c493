// The study that checks a loop's prediction in ngspice.

#include "linkspice/core/quantity.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/design/loop/prediction.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace linkspice::design {
namespace {

/// Keeps the run with a jitter measurement to some seconds.
constexpr double most_checked_output_cycles = 1e6;

/// The rms jitter that the netlist shows. Its resistors and op-amp are silent, since their noise would need short
/// steps, and its clocks have no tables of noise. 0 if that leaves nothing to check.
double simulated_jitter(const LoopRequest& request, double bandwidth) {
    analysis::BlockNoise noise = request.noise.value_or(analysis::BlockNoise{});
    if (request.loop.multiplies() || request.start.hop) {
        return 0;
    }
    noise.kelvin = noise.opamp_voltage = noise.opamp_current = 0;
    noise.reference_table = noise.vco_table = {};
    const auto variance = output_jitter_variance(request.loop, noise, bandwidth / 1000, request.loop.fout() / 2);
    return std::sqrt(std::accumulate(variance.begin(), variance.end(), 0.0));
}

} // namespace

void write_loop_study(const std::filesystem::path& folder, const LoopRequest& request,
                      const LoopPrediction& prediction) {
    const analysis::Loop& loop = request.loop;
    const analysis::LockCriteria& criteria = request.start.criteria;
    const double bandwidth = prediction.continuous.crossover.bandwidth;
    const bool locks = prediction.acquisition && prediction.acquisition->settling.locked;
    double stop = prediction.acquisition ? prediction.acquisition->edges.stop : 1000 / loop.fref;

    std::string measures = "  pll: {kind: lock, ref: ref, feedback: fb, control: ctrl";
    measures += criteria.phase_tolerance ? fmt::format(", phase_tolerance: {:.6g}", *criteria.phase_tolerance) : "";
    measures +=
        criteria.frequency_tolerance ? fmt::format(", frequency_tolerance: {:.6g}", *criteria.frequency_tolerance) : "";
    const std::optional<analysis::HopSettling> hop = locks ? prediction.acquisition->hop : std::nullopt;
    measures += hop ? ", until: \"{hop_time}\"}\n" : "}\n";
    std::string specs = "  pll.locked: {min: 1}\n";
    if (locks) {
        // Noise moves the lock time a little, and by half a period of ringing if a swing just reaches the tolerance.
        const double lock_time = prediction.acquisition->settling.lock_time;
        const double latest = 1.1 * lock_time + 0.5 / bandwidth;
        specs += fmt::format("  pll.lock_time_s: {{max: {:.3g}}} # predicted: {}\n", latest,
                             format_quantity(lock_time, "s"));
        // Some 600 independent samples of the jitter give its rms to 3%.
        const double record = 300 / bandwidth;
        const double jitter = prediction.sampled.stable ? simulated_jitter(request, bandwidth) : 0;
        if (jitter > 0 && (stop + record) * loop.fout() < most_checked_output_cycles) {
            measures += fmt::format("  out: {{kind: jitter, signal: clk, clock: true, skip: {:.3g}}}\n", 2 * stop);
            specs += fmt::format(
                "  out.tie_rms_s: {{min: {:.3g}, max: {:.3g}}} # predicted, without the filter and tables: {}\n",
                0.75 * jitter, 1.25 * jitter, format_quantity(jitter, "s"));
            stop = 2 * stop + record;
        }
    }
    if (hop && request.start.hop) {
        measures += fmt::format("  hop: {{kind: lock, ref: ref, feedback: fb, clock: clk, skip: \"{{hop_time}}\", "
                                "output_tolerance: {:.6g}}}\n",
                                request.start.hop->tolerance);
        specs += hop->time ? fmt::format("  hop.settling_time_s: {{max: {:.3g}}} # predicted: {}\n",
                                         1.1 * *hop->time + 0.5 / bandwidth, format_quantity(*hop->time, "s"))
                           : "";
        // A modulator's noise must be averaged away before the settling shows.
        const double lengths = request.start.hop->n != std::floor(request.start.hop->n) ? 6 : 1;
        stop = hop->start + std::max(lengths * (hop->course.time.back() - hop->start), hop->start);
    }
    write_whole_file(folder / "loop.cir", loop_netlist(request, hop ? hop->start : stop, stop));
    write_whole_file(folder / "loop.yaml",
                     fmt::format("# Checks the predicted loop in ngspice.{}measure:\n{}spec:\n{}",
                                 has_event_level(loop) ? " The level `event` gives the same result faster.\n"
                                                         "netlist: loop.cir\nlevels: {forward_path: mixed}\n"
                                                       : "\nnetlist: loop.cir\n",
                                 measures, specs));
}

} // namespace linkspice::design
