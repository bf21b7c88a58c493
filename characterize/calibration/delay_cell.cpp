#include "linkspice/characterize/calibration/block_noise.hpp"
#include "linkspice/characterize/calibration/mismatch.hpp"
#include "linkspice/characterize/calibration/ranging.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <numeric>

namespace linkspice::characterize {
namespace {

/// The mean delay of a rising and a falling edge through each of the cells between pairs of `taps`.
Reading read_cell_delays(const Recording& recording, const std::vector<std::string>& taps, double threshold) {
    Reading delays;
    for (std::size_t i = 0; i < taps.size(); i += 2) {
        const std::vector<double> in = edges_of(recording, taps[i], threshold).time;
        const std::vector<double> out = edges_of(recording, taps[i + 1], threshold).time;
        if (in.size() != 2 || out.size() != 2 || out[0] > in[1]) {
            return {};
        }
        delays.push_back((out[0] - in[0] + out[1] - in[1]) / 2);
    }
    return delays;
}

/// A cell is measured in a line of its like: two ahead of it shape the edge, and one behind loads it. Of several
/// measured cells no two are neighbours, because a slow cell also slows the next.
Trial line_trial(const Workbench& bench, double control, Timing timing, std::size_t measured) {
    const std::size_t cells = 2 * measured + 2;
    const bool differential = bench.has("inp");
    const double supply = bench.corner().supply;
    const double edge = timing.expected / 2;
    const double hold = (static_cast<double>(cells) + 6) * timing.expected * timing.patience;
    const std::vector<double> times{edge, edge + hold};
    Trial trial{.circuit = source_at("ctrl", control) + switching_source("p0", 0, supply, times, edge) +
                           switching_source("n0", supply, 0, times, edge),
                .stop = edge + 2 * hold,
                .step = timing.expected / 20};
    for (std::size_t cell = 1; cell <= cells; ++cell) {
        const std::string p = fmt::format("p{}", cell);
        const std::string n = fmt::format("n{}", cell);
        const std::string inp = fmt::format("p{}", cell - 1);
        const std::string inn = fmt::format("n{}", cell - 1);
        trial.circuit += bench.place(fmt::format("cell{}", cell),
                                     {{"in", inp}, {"inp", inp}, {"inn", inn}, {"out", p}, {"outp", p}, {"outn", n}});
        trial.circuit += bench.load(differential ? std::vector{p, n} : std::vector{p});
        if (cell >= 2 && cell < cells) {
            trial.signals.push_back(differential ? fmt::format("v({},{})", p, n) : p);
        }
    }
    trial.read = [taps = trial.signals, threshold = differential ? 0 : supply / 2](const Recording& recording) {
        return read_cell_delays(recording, taps, threshold);
    };
    return trial;
}

/// Of one cell at rest with its bias, at a frequency far below that of its edges.
double control_capacitance(const Workbench& bench, double control, double delay) {
    const double frequency = 1e-3 / delay;
    const Trial trial{
        .circuit = fmt::format("vctrl ctrl 0 dc {} ac 1\n", control) +
                   bench.place("cell", {{"in", "vss"}, {"inp", "vss"}, {"inn", "vdd"}}),
        .signals = {"vctrl#branch"},
        .read = [](const Recording& sweep) { return values_at(*sweep.find("im:vctrl#branch"), std::array{0.0}); },
        .sweep = fmt::format("ac lin 1 {0} {0}", frequency)};
    return std::max(-bench.run({trial})[0].at(0) / (2 * std::numbers::pi * frequency), 0.0);
}

/// Relative sigmas of the delay.
struct Spread {
    double own = 0;
    double shared = 0;
};

/// A one-way analysis of variance. What the cells of a run have in common, such as the error of their bias, is not a
/// cell's own mismatch.
std::optional<Spread> fit_mismatch(Fit& fit, const Workbench& bench, double at, double delay) {
    constexpr std::size_t cells_in_a_run = 3;
    const MismatchPlan& plan = bench.block().mismatch.value();
    const Workbench mismatched = bench.with_mismatch();
    std::vector<Trial> trials(plan.runs, line_trial(mismatched, at, {delay, 1.2}, cells_in_a_run));
    for (std::size_t run = 0; run < plan.runs; ++run) {
        trials[run].seed = mismatch_seed(bench.block(), run);
    }
    std::vector<double> means;
    double within = 0;
    for (const Reading& delays : mismatched.run(trials)) {
        if (!delays.empty()) {
            means.push_back(std::accumulate(delays.begin(), delays.end(), 0.0) / cells_in_a_run);
            for (const double one : delays) {
                within += std::pow(one / means.back() - 1, 2);
            }
        }
    }
    if (!has_spread(fit, bench.block(), means, "switch", {"shared_mismatch"})) {
        return std::nullopt;
    }
    const double between = relative_variance(means);
    const double freedom = static_cast<double>(plan.runs) * (cells_in_a_run - 1);
    const double sigma = std::sqrt(within / freedom);
    report_sigma(fit, sigma, freedom);
    const double shared = std::sqrt(std::max(between - sigma * sigma / cells_in_a_run, 0.0));
    fit.result.set("shared_mismatch", shared);
    return Spread{sigma, shared};
}

Fit fit_delay_cell(const Workbench& bench) {
    RangingMeter meter(
        [](const Workbench& on, double control, Timing timing) { return line_trial(on, control, timing, 1); },
        bench.options().number("near"));
    const Tracing span = span_of(bench, bench.corner().supply);
    const Curve rates = trace_curve([&](const auto& controls) { return meter.read_rates(bench, controls); }, span);
    if (!rates.usable()) {
        return {.failure = fmt::format("does not switch: a line of four passes no pulse over any stretch of ctrl from "
                                       "{} to {}; check the pin map and the range, and set near if it is slow",
                                       format_quantity(span.from, "V"), format_quantity(span.to, "V"))};
    }
    Fit fit;
    warn_of_gaps(fit, rates, "switch");
    const double at = working_point(bench, rates);
    fit.result.set("at_v", at);
    fit.result.set("delay_s", 1 / rates.at(at));
    const std::vector<double> delays = inverses(rates.column(0));
    const std::string& name = bench.block().name;
    fit.model = ModelCard(name, "ls_delay_cell").set("table_v", rates.x).set("table_delay", delays);
    fit.result.set("input_capacitance_f", control_capacitance(bench, at, 1 / rates.at(at)));
    if (const auto spread = bench.block().mismatch ? fit_mismatch(fit, bench, at, 1 / rates.at(at)) : std::nullopt) {
        // ngspice works out a model's parameters once a run, so all of its instances share that draw.
        ModelCard mismatched = fit.model->named(name + "_mismatched");
        fit.variants.push_back(mismatched.set("mismatch", spread->own)
                                   .set("scale", fmt::format("{{agauss(1,{:.6g},1)}}", spread->shared)));
    }

    const Workbench model =
        bench.with_model({"ctrl", "in", "out", "vdd"}, fit.model->named("cell").text() +
                                                           "a1 in vdd early sense\na2 ctrl early late cell\n"
                                                           "a3 late vdd out drive");
    const std::vector<double> others = settings_between(rates, 6);
    fit.comparisons.push_back({"Delay",
                               {"Control", "V"},
                               {"Delay", "s"},
                               others,
                               quantity_of(meter.read(bench, others)),
                               quantity_of(meter.read(model, others)),
                               {.x = rates.x, .y = delays}});
    if (bench.wants_noise()) {
        // A cell's noise also moves the edges of the next, so it is read behind that. Its bias is not its own.
        const Trial line = line_trial(bench, at, {1 / rates.at(at)}, 1);
        const bool differential = bench.has("inp");
        fit_edge_jitter(
            fit, bench, line,
            {line.signals.back(), differential ? 0 : bench.corner().supply / 2, "xcell2.", 100 / rates.at(at)});
    }
    return fit;
}

} // namespace

BlockKind delay_cell_kind() {
    return {.name = "delay_cell",
            .roles = {{"ctrl"}, {"in out", "inp inn outp outn"}},
            .options = span_options("control voltage") + load_option() +
                       std::vector<OptionSpec>{{.name = "near",
                                                .meaning = "delay that is looked for first",
                                                .unit = "s",
                                                .fallback = "100p",
                                                .range = from_to(1e-13, 1)}},
            .fit = fit_delay_cell,
            .has_mismatch = true};
}

} // namespace linkspice::characterize
