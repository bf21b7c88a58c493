#include "linkspice/characterize/calibration/block_noise.hpp"
#include "linkspice/characterize/calibration/ranging.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

/// `sources` drives the nodes `difference` and `common`.
Trial buffer_trial(const Workbench& bench, const std::string& sources, double stop, double step) {
    return {.circuit = sources + "einp inp common difference 0 0.5\neinn inn common difference 0 -0.5\n" +
                       bench.place("buffer") + bench.load({"out"}),
            .stop = stop,
            .step = step,
            .signals = {"out", "difference"}};
}

/// The rising and the falling threshold at each common mode, from a ramp so slow that the delay does not count.
std::vector<Reading> read_thresholds(const Workbench& bench, const std::vector<double>& common_modes) {
    constexpr double ramp = 100e-6;
    const double reach = 1.5 * bench.options().number("amplitude");
    std::vector<Trial> trials;
    for (const double common : common_modes) {
        const std::string triangle = source_through("difference", {{0, -reach}, {ramp, reach}, {2 * ramp, -reach}});
        trials.push_back(buffer_trial(bench, source_at("common", common) + triangle, 2 * ramp, ramp / 500));
        trials.back().read = [half = bench.corner().supply / 2](const Recording& recording) {
            const Edges edges = edges_of(recording, "out", half);
            return edges.starts_high || edges.time.size() != 2 ? Reading{}
                                                               : values_at(*recording.find("difference"), edges.time);
        };
    }
    return bench.run(trials);
}

/// How many of the common modes, in their order, the output follows the amplitude at before it first fails to.
std::size_t common_modes_passed(const Workbench& bench, const std::vector<double>& common_modes) {
    constexpr double rest = 200e-9;
    std::vector<std::pair<double, double>> stairs;
    std::vector<double> switches;
    std::vector<double> looks;
    for (const double volts : common_modes) {
        const double start = 3 * rest * static_cast<double>(stairs.size()) / 2;
        stairs.insert(stairs.end(), {{start + rest / 2, volts}, {start + 3 * rest, volts}});
        switches.insert(switches.end(), {start + rest, start + 2 * rest});
        looks.insert(looks.end(), {start + 1.9 * rest, start + 2.9 * rest});
    }
    const double amplitude = bench.options().number("amplitude");
    Trial trial = buffer_trial(bench,
                               source_through("common", stairs) +
                                   switching_source("difference", -amplitude, amplitude, switches, rest / 100),
                               stairs.back().first, rest / 5);
    trial.read = [&](const Recording& recording) { return values_at(*recording.find("out"), looks); };
    const Reading levels = bench.run({trial})[0];
    const double supply = bench.corner().supply;
    std::size_t passed = 0;
    while (2 * passed < levels.size() && levels[2 * passed] > 0.7 * supply && levels[2 * passed + 1] < 0.3 * supply) {
        ++passed;
    }
    return passed;
}

/// The last common mode on the way from `works` to `end` at which the buffer works, to 1/256 of that way.
double common_mode_limit(const Workbench& bench, double works, double end) {
    constexpr std::size_t steps = 16;
    for (int pass = 0; pass < 2 && works != end; ++pass) {
        std::vector<double> common_modes;
        for (std::size_t i = 1; i <= steps; ++i) {
            common_modes.push_back(std::lerp(works, end, static_cast<double>(i) / steps));
        }
        const std::size_t passed = common_modes_passed(bench, common_modes);
        works = passed > 0 ? common_modes[passed - 1] : works;
        end = common_modes[std::min(passed, steps - 1)];
    }
    return works;
}

/// Square waves about the offset at one common mode. An overdrive is how far they go beyond the thresholds.
struct SquareWaves {
    double common = 0;
    double offset = 0;
    double hysteresis = 0;

    [[nodiscard]] Trial trial(const Workbench& bench, double overdrive, double hold, std::size_t edges) const {
        const double edge = bench.options().number("edge");
        const double peak = hysteresis / 2 + overdrive;
        std::vector<double> times;
        for (std::size_t i = 0; i < edges; ++i) {
            times.push_back(edge + static_cast<double>(i) * hold);
        }
        return buffer_trial(bench,
                            source_at("common", common) +
                                switching_source("difference", offset - peak, offset + peak, times, edge),
                            times.back() + hold, hold / 100);
    }

    /// The mean of the rising and the falling delay.
    [[nodiscard]] Trial delay_trial(const Workbench& bench, double overdrive, Timing timing) const {
        const double hold = std::max(8 * timing.expected * timing.patience, 2 * bench.options().number("edge"));
        Trial timed = trial(bench, overdrive, hold, 2);
        timed.step = timing.expected / 40;
        timed.read = [half = bench.corner().supply / 2, middle = offset](const Recording& recording) {
            const std::vector<double> in = edges_of(recording, "difference", middle).time;
            const std::vector<double> out = edges_of(recording, "out", half).time;
            return in.size() != 2 || out.size() != 2 ? Reading{} : Reading{(out[0] - in[0] + out[1] - in[1]) / 2};
        };
        return timed;
    }

    /// The highest frequency at which no edge is lost, by bisection to 1%.
    [[nodiscard]] double bandwidth(const Workbench& bench, double overdrive, double delay) const {
        constexpr std::size_t edges = 12;
        double passes = 4 * delay;
        double fails = std::max(delay / 16, 1.01 * bench.options().number("edge"));
        while (passes > 1.01 * fails) {
            const double hold = std::sqrt(passes * fails);
            Trial burst = trial(bench, overdrive, hold, edges);
            burst.stop += 2 * delay;
            burst.step = hold / 20;
            burst.read = [half = bench.corner().supply / 2](const Recording& recording) {
                return edges_of(recording, "out", half).time.size() == edges ? Reading{1} : Reading{};
            };
            (bench.run({burst})[0].empty() ? fails : passes) = hold;
        }
        return 1 / (2 * passes);
    }
};

std::vector<double> powers_of_ten(std::vector<double> exponents) {
    for (double& exponent : exponents) {
        exponent = std::pow(10, exponent);
    }
    return exponents;
}

void compare_thresholds(Fit& fit, const Workbench& bench, const Workbench& model, const SquareWaves& waves, double low,
                        double high) {
    std::vector<double> others;
    for (const double share : {0.02, 0.25, 0.75, 0.95}) {
        others.push_back(std::lerp(low, high, share));
    }
    const auto widths = [&](const Workbench& on) {
        std::vector<double> all;
        for (const Reading& pair : read_thresholds(on, others)) {
            all.push_back(pair.empty() ? NAN : pair[0] - pair[1]);
        }
        return all;
    };
    fit.comparisons.push_back({.title = "Hysteresis",
                               .x = {"Common mode", "V"},
                               .y = {"Hysteresis", "V"},
                               .settings = others,
                               .transistors = widths(bench),
                               .model = widths(model),
                               .fitted = {.x = {waves.common}, .y = {waves.hysteresis}},
                               .floor = 1e-3,
                               .binds = false});
}

Fit fit_input_buffer(const Workbench& bench) {
    const Corner& corner = bench.corner();
    const Tracing span = span_of(bench, bench.has("vddio") ? corner.supply_io.value_or(0) : corner.supply);
    const double at = working_point(bench, {.x = {span.from, span.to}});
    const double amplitude = bench.options().number("amplitude");
    const Reading thresholds = read_thresholds(bench, {at})[0];
    const std::string no_switching =
        fmt::format("does not switch: out does not follow an input of ±{} at a common mode of {}; check the pin map, "
                    "and that inp raises out",
                    format_quantity(amplitude, "V"), format_quantity(at, "V"));
    if (thresholds.empty() || thresholds[0] >= amplitude || thresholds[1] <= -amplitude) {
        return {.failure = no_switching};
    }
    const SquareWaves waves{at, (thresholds[0] + thresholds[1]) / 2, std::max(thresholds[0] - thresholds[1], 0.0)};
    const double low = common_mode_limit(bench, at, span.from);
    const double high = common_mode_limit(bench, at, span.to);

    // The delay changes as much from 10 to 20 mV as from 100 to 200 mV, so the table is laid out in decades.
    RangingMeter meter([&](const Workbench& on, double decades,
                           Timing timing) { return waves.delay_trial(on, std::pow(10, decades), timing); },
                       300e-12);
    const Curve rates = trace_curve(
        [&](const auto& decades) { return meter.read_rates(bench, decades); },
        {.from = std::log10(amplitude / 10), .to = std::log10(4 * amplitude), .tolerance = bench.tolerance()});
    if (!rates.usable() || low == high) {
        return {.failure = no_switching};
    }
    const std::vector<double> delays = inverses(rates.column(0));
    const double overdrive = amplitude - waves.hysteresis / 2;
    const double delay = 1 / rates.at(std::log10(overdrive));
    const double bandwidth = waves.bandwidth(bench, overdrive, delay);
    // ls_schmitt swallows a pulse that is shorter than the part of its delay beyond `delay`. That gives it the measured
    // bandwidth and leaves the table true, where a pole ahead of the thresholds would add to every entry.
    const double transport =
        std::clamp(delay - 1 / (2 * bandwidth), 1e-12, 0.9 * *std::min_element(delays.begin(), delays.end()));
    Fit fit{.model = ModelCard(bench.block().name, "ls_schmitt")};
    fit.model->set("hysteresis", waves.hysteresis).set("offset", waves.offset).set("cm_min", low).set("cm_max", high);
    fit.model->set("delay", transport).set("overdrive_v", powers_of_ten(rates.x)).set("overdrive_delay", delays);
    fit.result.set("at_v", at);
    fit.result.set("hysteresis_v", waves.hysteresis);
    fit.result.set("offset_v", waves.offset);
    fit.result.set("common_mode_min_v", low);
    fit.result.set("common_mode_max_v", high);
    fit.result.set("bandwidth_hz", bandwidth);
    fit.result.set("delay_s", delay);

    const Workbench model =
        bench.with_model({"inp", "inn", "out", "vdd"},
                         fit.model->named("buffer").text() + "a1 inp inn level buffer\na2 level vdd out drive");
    const std::vector<double> others = settings_between(rates, 6);
    fit.comparisons.push_back({"Delay",
                               {"Overdrive", "V", true},
                               {"Delay", "s"},
                               powers_of_ten(others),
                               quantity_of(meter.read(bench, others)),
                               quantity_of(meter.read(model, others)),
                               {.x = powers_of_ten(rates.x), .y = delays}});
    fit.comparisons.push_back({.title = "Bandwidth",
                               .x = {"Overdrive", "V"},
                               .y = {"Frequency", "Hz"},
                               .settings = {1.5 * overdrive},
                               .transistors = {waves.bandwidth(bench, 1.5 * overdrive, delay)},
                               .model = {waves.bandwidth(model, 1.5 * overdrive, delay)},
                               .fitted = {.x = {overdrive}, .y = {bandwidth}},
                               .binds = false});
    compare_thresholds(fit, bench, model, waves, low, high);
    if (bench.wants_noise()) {
        fit_edge_jitter(fit, bench, waves.delay_trial(bench, overdrive, {delay}),
                        {"out", corner.supply / 2, "x", 1000 * delay});
    }
    return fit;
}

} // namespace

BlockKind input_buffer_kind() {
    return {.name = "input_buffer",
            .roles = {{"inp"}, {"inn"}, {"out"}},
            .options = span_options("common mode") + load_option() + edge_option("1p") +
                       std::vector<OptionSpec>{{.name = "amplitude",
                                                .meaning = "peak input for the common-mode range and the bandwidth",
                                                .unit = "V",
                                                .fallback = "100m",
                                                .range = from_to(1e-3, 10)}},
            .fit = fit_input_buffer};
}

} // namespace linkspice::characterize
