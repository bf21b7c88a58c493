// The output jitter of a calibrated loop, by contributor.
#include "linkspice/characterize/calibration/loop/loop.hpp"

#include <algorithm>
#include <numeric>

namespace linkspice::characterize {
namespace {

double noise_figure(const FittedBlock& block, std::string_view key) {
    const Value* value = block.fit.result.values.find(key);
    return value == nullptr || value->is_null() ? 0 : value->number();
}

std::size_t contributor(std::string_view name) {
    return static_cast<std::size_t>(std::ranges::find(analysis::noise_contributors, name) -
                                    analysis::noise_contributors.begin());
}

} // namespace

void predict_loop_noise(Fit& fit, ClosedLoop& closed) {
    const analysis::Loop& loop = closed.loop;
    if (noise_figure(*closed.vco, "period_rms_s") == 0) {
        fit.result.unmeasured({"jitter_rms_s"}, "the VCO's noise is not known");
        return;
    }
    // The leading source conducts for the static error too.
    const analysis::BlockNoise noise{.pump_noise = noise_figure(*closed.pump, "noise_a_per_root_hz"),
                                     .reset_delay = noise_figure(*closed.pfd, "reset_delay_s") +
                                                    std::abs(noise_figure(*closed.pump, "offset_s")) / 2,
                                     .vco_jitter = noise_figure(*closed.vco, "period_rms_s"),
                                     .vco_flicker_corner = noise_figure(*closed.vco, "flicker_corner_hz"),
                                     .kelvin = closed.kelvin,
                                     .modulator_order = loop.n != std::floor(loop.n) ? 3 : 0};
    const double from = closed.bandwidth / 1000;
    const analysis::ByContributor variance = analysis::output_jitter_variance(loop, noise, from, loop.fout() / 2);
    const double total = std::accumulate(variance.begin(), variance.end(), 0.0);
    fit.result.set("jitter_rms_s", std::sqrt(total));
    Value contributors = Value::list();
    Plot plot{"Output phase noise",
              {"Offset", "Hz", true},
              {"Phase noise", "dBc/Hz"},
              {{"total", analysis::log_spaced(from, loop.fref / 2, 30)}}};
    plot.caption = "Without the noise of the reference, the detector and the divider.";
    std::vector<std::size_t> heard;
    for (std::size_t k = 0; k < variance.size(); ++k) {
        if (variance[k] > 0) {
            const std::string name(analysis::noise_contributors[heard.emplace_back(k)]);
            contributors.push_back(Value::record({{"source", name},
                                                  {"jitter_rms_s", std::sqrt(variance[k])},
                                                  {"share_percent", 100 * variance[k] / total}}));
            plot.series.push_back({name, plot.series[0].x, {}, Series::Style::dashed});
        }
    }
    for (const double offset : plot.series[0].x) {
        const analysis::ByContributor level = analysis::output_phase_noise(loop, noise, offset);
        plot.series[0].y.push_back(10 * std::log10(std::accumulate(level.begin(), level.end(), 0.0)));
        for (std::size_t i = 0; i < heard.size(); ++i) {
            plot.series[i + 1].y.push_back(10 * std::log10(level[heard[i]]));
        }
    }
    fit.result.set("contributors", contributors);
    fit.result.plots.insert(fit.result.plots.begin(), plot);
    closed.noise = noise;
    const double always = variance[contributor("modulator")];
    closed.jitter = {std::sqrt(total), std::sqrt(always + variance[contributor("vco")]),
                     std::sqrt(always + variance[contributor("pump")]),
                     std::sqrt(always + variance[contributor("resistor")])};
}

} // namespace linkspice::characterize
