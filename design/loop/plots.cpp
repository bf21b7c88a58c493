#include "linkspice/analysis/loop/step_response.hpp"
#include "linkspice/design/loop/prediction.hpp"

#include <algorithm>

namespace linkspice::design {
namespace {

using analysis::decibels_of;
using analysis::LoopGain;

Series swept_series(std::string name, double from, double to, const std::function<double(double)>& level,
                    Series::Style style = Series::Style::line) {
    Series series{std::move(name), analysis::log_spaced(from, to, 60), {}, style};
    for (const double frequency : series.x) {
        series.y.push_back(level(frequency));
    }
    return series;
}

Axis frequency_axis(std::string label = "Frequency") {
    return {std::move(label), "Hz", true};
}

void add_bode_plots(const analysis::Loop& loop, const LoopPrediction& prediction, std::vector<Plot>& plots) {
    const LoopGain gain(loop);
    const double bandwidth = prediction.continuous.crossover.bandwidth;
    const double from = std::min(bandwidth, loop.fref / 2) / 100;
    const double sampled_to = std::min(100 * bandwidth, loop.fref / 2);
    const auto both = [&](std::string title, Axis axis, double (*part)(std::complex<double>), bool closed) {
        const auto sampled = [&](double f) { return part(closed ? gain.jitter_transfer(f) : gain.sampled(f)); };
        const auto continuous = [&](double f) { return part(closed ? gain.closed_continuous(f) : gain.continuous(f)); };
        plots.push_back({std::move(title),
                         frequency_axis(),
                         std::move(axis),
                         {swept_series("sampled", from, sampled_to, sampled),
                          swept_series("continuous", from, 30 * bandwidth, continuous, Series::Style::dashed)}});
    };
    const auto lag = [](std::complex<double> value) {
        const double degrees = analysis::degrees_of_margin(value) - 180;
        return degrees < -330 ? degrees + 360 : degrees;
    };
    both("Open-loop gain", {"Gain", "dB"}, decibels_of, false);
    plots.back().caption = "The sampled loop is drawn up to half the reference.";
    both("Open-loop phase", {"Phase", "deg"}, lag, false);
    if (prediction.sampled.stable) {
        both("Closed-loop gain", {"Gain", "dB"}, decibels_of, true);
        plots.back().caption = "The jitter transfer from the reference to the output.";
        both("Closed-loop phase", {"Phase", "deg"}, lag, true);
    }
}

Plot step_response_plot(const analysis::Loop& loop, double bandwidth) {
    const double fine = 1 / (1000 * bandwidth);
    const double duration = std::min(5 / analysis::slowest_decay(loop, 1 / loop.comparison_rate()), 40 / bandwidth);
    const auto response = [&](std::string name, double period, Series::Style style) {
        const auto count = static_cast<std::size_t>(duration / period) + 2;
        Series series{std::move(name), {}, analysis::phase_step_response(loop, period, count), style};
        for (std::size_t i = 0; i < count; ++i) {
            series.x.push_back(static_cast<double>(i) * period);
        }
        return thinned(std::move(series));
    };
    return {.title = "Step response",
            .x = {"Time", "s"},
            .y = {"Feedback phase", ""},
            .series = {response("sampled", std::max(1 / loop.comparison_rate(), fine), Series::Style::line),
                       response("continuous", fine, Series::Style::dashed)},
            .caption = "After a small unit step in the phase of the reference."};
}

Plot noise_transfer_plot(const analysis::Loop& loop, double bandwidth) {
    const LoopGain gain(loop);
    const double from = bandwidth / 100;
    const double to = std::min(100 * bandwidth, loop.fref / 2);
    const auto from_vco = [&](double f) { return 1.0 - gain.jitter_transfer(f); };
    // A voltage on the control line turns into phase as 1 / f; this is scaled to 1 at the bandwidth, loop open.
    const auto from_control = [&](double f) { return decibels_of(from_vco(f) * bandwidth / f); };
    return {.title = "Noise transfer",
            .x = frequency_axis("Offset"),
            .y = {"Gain", "dB"},
            .series = {swept_series("reference, divider, pump", from, to,
                                    [&](double f) { return decibels_of(gain.jitter_transfer(f)); }),
                       swept_series("VCO", from, to, [&](double f) { return decibels_of(from_vco(f)); }),
                       swept_series("control voltage", from, to, from_control)},
            .caption = "To the output's time error. Noise on the control voltage, such as the resistor's, is relative "
                       "to its effect on the free VCO at the bandwidth."};
}

Plot predicted_noise_plot(const LoopRequest& request, const analysis::BlockNoise& noise) {
    Series total{"total", analysis::log_spaced(request.band_from, request.band_to, 60)};
    std::vector<Series> parts;
    parts.reserve(analysis::noise_contributors.size());
    for (const std::string_view name : analysis::noise_contributors) {
        parts.push_back({std::string(name == "vco"        ? "VCO"
                                     : name == "tdc"      ? "TDC"
                                     : name == "dco_step" ? "DCO's step"
                                     : name == "opamp"    ? "op-amp"
                                                          : name),
                         total.x,
                         {},
                         Series::Style::dashed});
    }
    for (const double offset : total.x) {
        const analysis::ByContributor level = output_phase_noise(request.loop, noise, offset);
        double sum = 0;
        for (std::size_t k = 0; k < level.size(); ++k) {
            parts[k].y.push_back(level[k] > 0 ? 10 * std::log10(level[k]) : std::nan(""));
            sum += level[k];
        }
        total.y.push_back(sum > 0 ? 10 * std::log10(sum) : std::nan(""));
    }
    std::erase_if(parts, [](const Series& part) { return std::isnan(part.y.front()); });
    Plot plot{"Output phase noise", frequency_axis("Offset"), {"Phase noise", "dBc/Hz"}, {total}};
    if (!parts.empty()) {
        plot.y.min = 10 * std::floor(std::ranges::min(total.y) / 10 - 2);
    }
    plot.series.insert(plot.series.end(), parts.begin(), parts.end());
    return plot;
}

void add_acquisition_plots(const analysis::Loop& loop, const analysis::Acquisition& acquisition,
                           std::vector<Plot>& plots) {
    const analysis::LoopEdges& edges = acquisition.edges;
    const analysis::Settling& settling = acquisition.settling;
    const double until = settling.locked ? 1.5 * settling.lock_time + 10 / loop.fref : edges.stop;
    Series frequency;
    for (std::size_t i = 1; i < edges.feedback.size() && edges.feedback[i] <= until; ++i) {
        frequency.x.push_back(edges.feedback[i]);
        frequency.y.push_back(loop.n / (edges.feedback[i] - edges.feedback[i - 1]));
    }
    Series error;
    for (std::size_t i = 0; i < settling.errors.size() && edges.reference[i] <= until; ++i) {
        error.x.push_back(edges.reference[i]);
        error.y.push_back(settling.errors[i]);
    }
    plots.push_back(
        {"Acquisition: frequency", {"Time", "s"}, {"Output frequency", "Hz"}, {thinned(std::move(frequency))}});
    plots.back().caption = "The mean over each cycle of the feedback.";
    plots.push_back({"Acquisition: phase", {"Time", "s"}, {"Phase error", "s"}, {thinned(std::move(error))}});
    plots.back().caption = "From each reference edge to the nearest feedback edge.";
}

} // namespace

std::vector<Plot> loop_plots(const LoopRequest& request, const LoopPrediction& prediction) {
    std::vector<Plot> plots;
    if (prediction.sampled.stable && request.noise) {
        plots.push_back(predicted_noise_plot(request, *request.noise));
    }
    add_bode_plots(request.loop, prediction, plots);
    if (prediction.sampled.stable) {
        plots.push_back(step_response_plot(request.loop, prediction.continuous.crossover.bandwidth));
        plots.push_back(noise_transfer_plot(request.loop, prediction.continuous.crossover.bandwidth));
    }
    if (prediction.acquisition) {
        add_acquisition_plots(request.loop, *prediction.acquisition, plots);
        const std::optional<analysis::HopSettling>& hop = prediction.acquisition->hop;
        if (const std::optional<analysis::Hop>& asked = request.start.hop; hop && asked) {
            plots.push_back(settling_plot(hop->course, hop->start, asked->n * asked->fref, asked->tolerance));
        }
    }
    return plots;
}

} // namespace linkspice::design
