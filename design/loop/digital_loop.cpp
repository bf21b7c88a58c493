// The loop of a TDC, a proportional-integral filter and a DCO.

#include "linkspice/analysis/loop/step_response.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/design/loop/prediction.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::design {
namespace {

constexpr std::string_view digital_command = "loop digital";

struct DigitalGains {
    double kp;
    double ki;
};

// With a "pump" of 1 A and a "control voltage" of one volt a code, a time error t gives a charge of t.
analysis::LoopFilter filter_of_gains(DigitalGains gains, double fref, double resolution) {
    return {.r1 = gains.kp / (resolution * fref), .c1 = resolution / gains.ki};
}

DigitalGains gains_of_filter(const analysis::LoopFilter& filter, double fref, double resolution) {
    return {filter.r1 * resolution * fref, resolution / filter.c1};
}

analysis::LoopFilter chosen_digital_filter(const analysis::Loop& loop, const Options& options) {
    const int targets = static_cast<int>(options.given("bandwidth")) + static_cast<int>(options.given("phase_margin"));
    const int gains = static_cast<int>(options.given("kp")) + static_cast<int>(options.given("ki"));
    refuse_loop_if(targets + gains != 2 || targets == 1, digital_command,
                   "give --bandwidth and --phase-margin to find the gains, or --kp and --ki to analyse them");
    const double resolution = options.number("resolution");
    if (gains == 2) {
        return filter_of_gains({options.number("kp"), options.number("ki")}, loop.fref, resolution);
    }
    const analysis::Crossover target{options.number("bandwidth"), options.number("phase_margin")};
    const double lag = 360 * target.bandwidth * (0.5 / loop.fref + loop.delay);
    const std::optional<analysis::LoopFilter> filter = lag < 90 ? design_digital_filter(loop, target) : std::nullopt;
    refuse_loop_if(!filter, digital_command,
                   fmt::format("no gains give {}° at {}: sampling and latency take {:.1f}° of the 90° there; lower "
                               "the bandwidth, the margin or the latency",
                               target.phase_margin, format_quantity(target.bandwidth, "Hz"), lag));
    return *filter;
}

/// The study starts half a period out of phase, as the devices do, and the words are wide enough for that.
void write_digital_study(const std::filesystem::path& folder, const LoopRequest& request,
                         const analysis::BlockNoise& noise, DigitalGains gains, double bandwidth) {
    const analysis::Loop& loop = request.loop;
    const double steps = 1 / (loop.fref * noise.tdc_resolution);
    const int most_bits = std::min(30, std::ilogb(0.9 * loop.fout() / loop.kvco) + 1);
    const int bits = std::clamp(std::ilogb(gains.kp * steps) + 3, std::min(8, most_bits), most_bits);
    const double settled = 12 / analysis::slowest_decay(loop, 1 / loop.fref);
    write_whole_file(folder / "loop.cir",
                     fmt::format(R"({} all-digital PLL from a {} reference
.include ls_adpll.lib

* Reference: frequency (Hz) and rms jitter (s). Divider: n + fraction, and the order of its modulator
.param fref={:.12g} rj={:.6g} n={:.0f} fraction={:.12g} order={}
* TDC: step (s) and bits. Filter: gains, and latency in cycles
.param resolution={:.6g} tdc_bits={} kp={:.6g} ki={:.6g} latency={:.0f}
* DCO: frequency at the middle code and step (Hz), bits, rms period jitter (s)
.param f0={:.12g} kdco={:.6g} bits={} jitter={:.6g}

Aref ref reference
.model reference ls_clock(freq={{fref}} rj={{rj}})
Xpll ref fb code clk ls_adpll n={{n}} fraction={{fraction}} order={{order}} resolution={{resolution}} tdc_bits={{tdc_bits}}
+ kp={{kp}} ki={{ki}} latency={{latency}} code_start={{2**(bits-1)}} f0={{f0}} kdco={{kdco}} bits={{bits}} jitter={{jitter}}

.tran {:.3g} {:.3g}
.end
)",
                                 format_quantity(loop.fout(), "Hz", 6), format_quantity(loop.fref, "Hz", 6), loop.fref,
                                 noise.reference_jitter, std::floor(loop.n), loop.n - std::floor(loop.n),
                                 std::max(request.modulator_order, 1), noise.tdc_resolution,
                                 std::clamp(std::ilogb(steps) + 2, 2, 20), gains.kp, gains.ki,
                                 std::floor(loop.delay * loop.fref), loop.fout(), loop.kvco, bits, noise.vco_jitter,
                                 10 / loop.fref, 2 * settled + 100 / bandwidth));
    write_whole_file(folder / "loop.yaml", fmt::format(R"(# Checks the loop in ngspice.
netlist: loop.cir
measure:
  pll: {{kind: lock, ref: ref, feedback: fb, clock: clk}}
  code: {{kind: level, signal: code, label: Tuning word}}
  out: {{kind: jitter, signal: clk, clock: true, skip: {:.3g}}}
spec:
  pll.locked: {{min: 1}}
)",
                                                       2 * settled));
}

/// Random jitter must cross the steps, or their error is no white noise.
void warn_of_quiet_tdc(const LoopRequest& request, const analysis::BlockNoise& noise, Result& result) {
    const double stirring =
        std::hypot(noise.reference_jitter, noise.divider_jitter, noise.vco_jitter * std::sqrt(request.loop.n));
    if (stirring >= 0.24 * noise.tdc_resolution) {
        return;
    }
    const bool crosses_steps = request.modulator_order > 0 && noise.tdc_resolution * request.loop.fout() < 1;
    result.warn({"jitter_rms_s", "phase_noise"},
                crosses_steps ? "under a quarter of a step of random jitter reaches the TDC, so its error follows the "
                                "fraction's pattern: expect spurs, and its noise several dB off; simulate"
                              : "under a quarter of a step of random jitter reaches the TDC, so in lock it acts as a "
                                "dead zone; the noise and the bandwidth hold only with dither, so simulate");
}

} // namespace

Result design_digital_loop(const Options& options, const LoopOutput& output) {
    LoopRequest request{.loop = {.fref = options.number("fref"),
                                 .n = options.number("n"),
                                 .icp = 1,
                                 .kvco = options.number("kdco"),
                                 .detector = analysis::Detector::tdc,
                                 .delay = (options.number("latency") + 0.5) / options.number("fref")}};
    analysis::Loop& loop = request.loop;
    refuse_loop_if(loop.kvco > loop.fout() / 10, digital_command, "--kdco must be below a tenth of the output");
    loop.filter = chosen_digital_filter(loop, options);
    request_loop_noise(request, options, digital_command, true);
    analysis::BlockNoise& noise = *request.noise;
    noise.tdc_resolution = options.number("resolution");
    noise.dco_step = loop.kvco;

    const DigitalGains gains = gains_of_filter(loop.filter, loop.fref, noise.tdc_resolution);
    const LoopPrediction prediction{continuous_margins(loop), sampled_margins(loop)};
    const std::optional<analysis::Crossover>& crossover = prediction.sampled.crossover;
    const bool stable = prediction.sampled.stable && crossover;
    Result result{.title = "All-digital loop", .verdict = "The loop is unstable."};
    result.set("kp", gains.kp);
    result.set("ki", gains.ki);
    result.set("output_hz", loop.fout());
    report_sampled_loop(prediction.sampled, result);
    report_offsets_and_noise(request, prediction, result);
    if (stable) {
        result.verdict =
            fmt::format("kp = {:.4g} and ki = {:.4g} give {} of bandwidth with {:.1f}° of phase margin.", gains.kp,
                        gains.ki, format_quantity(crossover->bandwidth, "Hz"), crossover->phase_margin);
        warn_of_quiet_tdc(request, noise, result);
    }
    if (output.plots) {
        result.plots = loop_plots(request, prediction);
    }
    if (output.study_folder && stable) {
        write_digital_study(*output.study_folder, request, noise, gains, crossover->bandwidth);
    }
    return result;
}

std::vector<OptionSpec> digital_loop_options() {
    std::vector<OptionSpec> specs{
        loop_number("fref", "frequency at the TDC", "Hz", from_to(1, 1e12)),
        loop_number("n", "division ratio; a fraction makes it a fractional-N loop", "", from_to(1, 1e7)),
        loop_number("resolution", "step of the TDC", "s", from_to(1e-15, 1)),
        loop_number("kdco", "step of the DCO", "Hz", from_to(1e-6, 1e12))};
    for (OptionSpec& spec : specs) {
        spec.required = true;
    }
    OptionSpec latency = loop_number("latency", "reference cycles of delay, besides the half that the TDC is given", "",
                                     from_to(0, 15), "0");
    latency.type = OptionType::integer;
    return specs +
           std::vector{
               loop_number("bandwidth", "where the sampled open-loop gain is to be 1", "Hz", from_to(1e-3, 1e12)),
               loop_number("phase_margin", "at that frequency", "deg", from_to(0.1, 90)),
               loop_number("kp", "proportional gain, in codes for each step of the TDC", "", from_to(1e-9, 1e9)),
               loop_number("ki", "integral gain, the same for each cycle", "", from_to(1e-15, 1e9)), latency} +
           loop_noise_options();
}

} // namespace linkspice::design
