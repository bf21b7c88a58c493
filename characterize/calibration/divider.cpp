#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

enum DividerQuantity : std::size_t { division_ratio, output_phase };

/// Reads the ratio, and the time from a rising input to the rising output that follows it. `ratio` is the largest that
/// the run has room for.
Trial divider_trial(const Workbench& bench, double frequency, double ratio) {
    const double period = 1 / frequency;
    const double supply = bench.corner().supply;
    const double edge = std::min(bench.options().number("edge"), 0.3 * period);
    const double first_rise = period;
    const bool resets = bench.has("reset") || bench.has("reset_b");
    const double started = (resets ? 4 : 1) * period;
    return {.circuit = clock_source("in", supply, first_rise, period, edge) +
                       switching_source("reset", supply, 0, {3.25 * period}, edge) +
                       "einp inp 0 in 0 1\neinn inn 0 vdd in 1\nereset_b reset_b 0 vdd reset 1\n" +
                       bench.place("divider") + bench.load({"out"}),
            .stop = started + (3 * ratio + 3) * period,
            .step = period / 20,
            .signals = {"out"},
            .read = [=](const Recording& recording) -> Reading {
                const std::vector<double> rises = edges_of(recording, "out", supply / 2, started).rising();
                if (rises.size() < 3) {
                    return {0, 0};
                }
                // The first cycle may start from any state.
                const double last = (rises.back() - rises[rises.size() - 2]) / period;
                for (std::size_t i = rises.size() > 3 ? 2 : 1; i < rises.size(); ++i) {
                    if (std::abs((rises[i] - rises[i - 1]) / period - std::round(last)) > 0.2) {
                        return {};
                    }
                }
                return {std::round(last), std::fmod(rises.back() - first_rise, period)};
            }};
}

std::vector<Reading> read_divider(const Workbench& bench, const std::vector<double>& frequencies, double ratio) {
    std::vector<Trial> trials;
    trials.reserve(frequencies.size());
    for (const double frequency : frequencies) {
        trials.push_back(divider_trial(bench, frequency, ratio));
    }
    return bench.run(trials);
}

bool divides_by(const Reading& reading, double ratio) {
    return !reading.empty() && reading[division_ratio] == ratio;
}

struct Division {
    double frequency = 0;
    double ratio = 0;
    double delay = 0;
    bool on_falling_edge = false;
};

/// A delay may be longer than a period, and the clock may act as it falls. Only one such reading fits two frequencies.
void resolve_delay(Division& division, double phase, double other_frequency, double other_phase) {
    const double period = 1 / division.frequency;
    double best = INFINITY;
    for (int halves = -1; halves <= 12; ++halves) {
        const bool falling = halves % 2 != 0;
        const double delay = phase + halves * period / 2;
        const double miss =
            std::abs(std::remainder(delay + (falling ? 0.5 : 0) / other_frequency - other_phase, 1 / other_frequency));
        if (delay > 0 && miss * (1 + 0.2 * halves) + 0.002 * period * halves < best) {
            best = miss * (1 + 0.2 * halves) + 0.002 * period * halves;
            division.delay = delay;
            division.on_falling_edge = falling;
        }
    }
}

/// At a frequency that it follows: too fast a clock gives a larger ratio or none, and too slow a one fails dynamic
/// logic.
std::optional<Division> find_division(const Workbench& bench) {
    constexpr double slower = 1.37;
    constexpr double largest_ratio = 4096;
    for (const double scale : {1.0, 0.25, 0.0625, 4.0}) {
        const double frequency = scale * bench.options().number("near");
        double room = bench.options().optional_number("n").value_or(8);
        Reading first = read_divider(bench, {frequency}, room)[0];
        while (divides_by(first, 0) && room < largest_ratio && scale == 1) {
            first = read_divider(bench, {frequency}, room *= 8)[0];
        }
        if (first.empty() || first[division_ratio] == 0) {
            continue;
        }
        Division division{frequency, first[division_ratio]};
        if (const Reading second = read_divider(bench, {frequency / slower}, division.ratio)[0];
            divides_by(second, division.ratio)) {
            resolve_delay(division, first[output_phase], frequency / slower, second[output_phase]);
            return division;
        }
    }
    return std::nullopt;
}

/// To within the tolerance; empty if it still divides at a thousand times the first frequency.
std::optional<double> highest_frequency(const Workbench& bench, const Division& division) {
    double works = division.frequency;
    double fails = INFINITY;
    while (fails > (1 + 2 * bench.tolerance()) * works) {
        if (works > 1000 * division.frequency) {
            return std::nullopt;
        }
        const double ratio = std::isinf(fails) ? 2.5 : std::cbrt(fails / works);
        const std::vector<double> tried{works * ratio, works * ratio * ratio};
        const std::vector<Reading> read = read_divider(bench, tried, division.ratio);
        for (std::size_t i = 0; i < tried.size() && tried[i] < fails; ++i) {
            (divides_by(read[i], division.ratio) ? works : fails) = tried[i];
        }
    }
    return std::sqrt(works * fails);
}

Fit fit_divider(const Workbench& bench) {
    const std::optional<Division> division = find_division(bench);
    if (!division) {
        return {.failure = fmt::format("does not divide by a steady ratio near {}; check the pin map, its code and its "
                                       "reset, and give near if it needs another frequency",
                                       format_quantity(bench.options().number("near"), "Hz"))};
    }
    if (const auto wanted = bench.options().optional_number("n"); wanted && *wanted != division->ratio) {
        return {.failure = fmt::format("divides by {} at {}, not by {}", division->ratio,
                                       format_quantity(division->frequency, "Hz"), *wanted)};
    }
    Fit fit{.model = ModelCard(bench.block().name, "ls_divider")};
    fit.model->set("n", division->ratio).set("delay", division->delay);
    fit.result.set("n", division->ratio);
    fit.result.set("delay_s", division->delay);
    fit.result.set("clock_edge", division->on_falling_edge ? "falling" : "rising");
    if (division->on_falling_edge) {
        fit.result.warnings.emplace_back("its output follows a falling input; write ~ before the model's input node");
    }
    const std::optional<double> highest = highest_frequency(bench, *division);
    fit.result.set_or("max_hz", highest, "it divides at every frequency that was tried");
    if (highest) {
        fit.model->set("f_max", *highest);
    }

    const Workbench model = bench.with_model(
        {"in", "out", "vdd"}, fmt::format("{}a1 in vdd clock sense\na2 {}clock slow divider\na3 slow vdd out drive",
                                          fit.model->named("divider").text(), division->on_falling_edge ? "~" : ""));
    const std::vector<double> others{division->frequency / 1.17, division->frequency / 1.9};
    const auto delays = [&](const Workbench& on) {
        const std::vector<Reading> read = read_divider(on, others, division->ratio);
        std::vector<double> all;
        for (std::size_t i = 0; i < others.size(); ++i) {
            const double expected = division->delay + (division->on_falling_edge ? 0.5 / others[i] : 0);
            all.push_back(divides_by(read[i], division->ratio)
                              ? division->delay + std::remainder(read[i][output_phase] - expected, 1 / others[i])
                              : NAN);
        }
        return all;
    };
    // A loop feels a divider's delay against the period of its output.
    fit.comparisons.push_back({"Delay",
                               {"Input", "Hz"},
                               {"Delay", "s"},
                               others,
                               delays(bench),
                               delays(model),
                               {.x = {division->frequency}, .y = {division->delay}},
                               0.05 * division->ratio / division->frequency});
    return fit;
}

} // namespace

BlockKind divider_kind() {
    return {.name = "divider",
            .roles = {{"in", "inp inn"}, {"out"}, {"reset", "reset_b", ""}},
            .options = load_option() + edge_option("50p") +
                       std::vector<OptionSpec>{{.name = "near",
                                                .meaning = "input frequency at which its ratio and delay are taken",
                                                .unit = "Hz",
                                                .fallback = "100M",
                                                .range = from_to(1, 1e12)},
                                               {.name = "n",
                                                .type = OptionType::integer,
                                                .meaning = "the ratio that it must have",
                                                .range = from_to(1, 1e5)}},
            .fit = fit_divider};
}

} // namespace linkspice::characterize
