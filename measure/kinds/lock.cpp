#include "linkspice/analysis/crossings.hpp"
#include "linkspice/analysis/level.hpp"
#include "linkspice/analysis/lock/averaging.hpp"
#include "linkspice/analysis/lock/diagnosis.hpp"
#include "linkspice/analysis/lock/lock_plots.hpp"
#include "linkspice/analysis/lock/output_settling.hpp"
#include "linkspice/analysis/lock/reference_spur.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/measure/measurement.hpp"
#include "linkspice/measure/stretch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::measure {
namespace {

using analysis::Diagnosis;
using analysis::LoopEdges;
using analysis::Settling;

const struct : ResultKeys {
    Key locked = key("locked", "true if the loop ends within both tolerances, and nothing in it drifts");
    Key lock_time_s = key("lock_time_s", "time from which it stays within them");
    Key phase_error_s = key("phase_error_s", "static phase error; positive if the feedback is late");
    Key phase_error_deg = key("phase_error_deg", "the same in degrees of the reference");
    Key phase_error_rms_s = key("phase_error_rms_s", "rms of the phase error about that");
    Key frequency_hz = key("frequency_hz", "final frequency of the feedback");
    Key overshoot_hz = key("overshoot_hz", "how far the feedback's frequency went beyond that");
    Key overshoot_percent = key("overshoot_percent", "the same against the distance from its first frequency");
    Key cycle_slips = key("cycle_slips", "edges that a phase-frequency detector loses");
    Key control_v = key("control_v", "mean control voltage in lock");
    Key control_ripple_v = key("control_ripple_v", "its peak-to-peak ripple");
    Key output_frequency_hz = key("output_frequency_hz", "frequency of the output in lock");
    Key reference_spur_dbc = key("reference_spur_dbc", "the output's sideband at the reference frequency");
    Key settling_time_s = key("settling_time_s", "from `skip` until the output stays within `output_tolerance`");
    Key phase_tolerance_s = key("phase_tolerance_s", "phase tolerance that was applied");
    Key frequency_tolerance_ppm = key("frequency_tolerance_ppm", "frequency tolerance that was applied");
    Key averaged_cycles =
        key("averaged_cycles",
            "reference cycles in the longest average that a tolerance was applied to; 1 for a quiet loop");
    Key cause = key("cause", "locked, no_reference, never_started, slow_start, at_limit, open_loop, wrong_sign, "
                             "unstable, dead_zone, harmonic, no_output, jitter or settling");
    Key diagnosis = key("diagnosis", "what was seen, and what to do");
} lock_key{};

std::vector<double> loop_clock_edges(const Signal& signal, const Options& options, double from) {
    const bool analog = signal.info().kind != SignalKind::logic;
    const analysis::Slicer slicer{analog ? options.optional_number("threshold") : std::nullopt, from};
    const Edges edges = analysis::find_crossings(signal, slicer).edges;
    return options.text("edge") == "rising" ? edges.rising() : edges.falling();
}

void report_settled_loop(const LoopEdges& edges, const Settling& settling, std::size_t average, Result& result) {
    result.set(lock_key.lock_time_s, settling.lock_time);
    result.set(lock_key.phase_error_s, settling.static_error);
    result.set(lock_key.phase_error_deg, 360 * settling.static_error * settling.frequency);
    result.set(lock_key.phase_error_rms_s, settling.error_rms);
    result.set(lock_key.frequency_hz, settling.frequency);
    if (const auto overshoot = analysis::find_overshoot(edges, settling, average)) {
        result.set(lock_key.overshoot_hz, overshoot->frequency);
        result.set(lock_key.overshoot_percent, 100 * overshoot->share);
    } else {
        result.unmeasured({lock_key.overshoot_hz, lock_key.overshoot_percent},
                          "the feedback starts at its final frequency");
    }
}

void report_unsettled_loop(const LoopEdges& edges, Result& result) {
    result.unmeasured({lock_key.lock_time_s, lock_key.phase_error_s, lock_key.phase_error_deg,
                       lock_key.phase_error_rms_s, lock_key.overshoot_hz, lock_key.overshoot_percent},
                      "the loop is not locked");
    const std::vector<double>& feedback = edges.feedback;
    const std::size_t cycles = feedback.size() / 10 + 1;
    std::optional<double> frequency;
    if (feedback.size() > cycles) {
        const double period = analysis::trend_of(std::span(feedback).last(cycles + 1)).slope;
        frequency = edges.stop - feedback.back() < 4 * period ? std::optional(1 / period) : std::nullopt;
    }
    result.set_or(lock_key.frequency_hz, frequency, "the feedback does not toggle at the end");
}

void report_loop_control(const Signal& control, const Settling& settling, Result& result) {
    if (const auto level =
            settling.locked ? analysis::level_statistics(control, settling.settled_from) : std::nullopt) {
        result.set(lock_key.control_v, level->mean);
        result.set(lock_key.control_ripple_v, level->max - level->min);
    } else {
        result.unmeasured({lock_key.control_v, lock_key.control_ripple_v}, "the control voltage has not settled");
    }
}

/// Returns what is wrong with the output of a loop that is locked.
std::optional<Diagnosis> report_loop_output(const LoopEdges& edges, const Options& options, const Settling& settling,
                                            Result& result) {
    std::optional<Diagnosis> fault =
        settling.locked ? analysis::diagnose_output(edges, settling, options.optional_number("n")) : std::nullopt;
    if (!settling.locked || (fault && fault->cause == "no_output")) {
        result.unmeasured({lock_key.output_frequency_hz, lock_key.reference_spur_dbc},
                          settling.locked ? "the output does not toggle" : "the output has not settled");
        return fault;
    }
    const std::span<const double> output(std::ranges::lower_bound(edges.output, settling.settled_from),
                                         edges.output.end());
    if (output.size() < 3) {
        result.unmeasured({lock_key.output_frequency_hz, lock_key.reference_spur_dbc},
                          "the output has too few edges in lock");
        return fault;
    }
    result.set(lock_key.output_frequency_hz, 1 / analysis::trend_of(output).slope);
    const auto spur = analysis::find_reference_spur(output, settling.frequency);
    if (!spur) {
        result.unmeasured({lock_key.reference_spur_dbc},
                          "it takes an output over twice as fast as the reference, and 64 "
                          "reference cycles in lock");
    } else if (spur->level_dbc < spur->floor_dbc) {
        result.unmeasured({lock_key.reference_spur_dbc},
                          fmt::format("there is none above {:.0f} dBc", spur->floor_dbc));
    } else {
        result.set(lock_key.reference_spur_dbc, spur->level_dbc);
    }
    return fault;
}

/// `output` has all the edges from `from` on. Returns the plot.
std::optional<Plot> report_output_settling(const LoopEdges& edges, std::span<const double> output, double from,
                                           const Options& options, const Settling& settling, Result& result) {
    const analysis::FrequencyCurve curve = analysis::frequency_of_edges(output, edges.reference);
    const analysis::FrequencyCurve per_feedback = analysis::frequency_of_edges(output, edges.feedback);
    if (std::min(curve.time.size(), per_feedback.time.size()) < analysis::fewest_loop_edges) {
        result.unmeasured({lock_key.settling_time_s}, "the output has too few edges");
        return std::nullopt;
    }
    // The record may end before the output is at its final frequency, but the divider's ratio tells where that lies.
    std::vector<double> ratios =
        analysis::differences_of(std::span(std::ranges::lower_bound(edges.feedback, output.front()),
                                           std::ranges::lower_bound(edges.feedback, output.back())));
    std::ranges::transform(ratios, per_feedback.hertz, ratios.begin(), std::multiplies{});
    const double ratio = options.optional_number("n").value_or(analysis::final_mean(ratios));
    const double final_frequency = ratio / analysis::final_mean(analysis::differences_of(edges.reference));

    const double tolerance = options.number("output_tolerance");
    const std::size_t cycles = curve.time.size();
    const analysis::OutputSettling found = settling.jittering
                                               ? analysis::find_noisy_output_settling(curve, final_frequency, tolerance)
                                               : analysis::find_output_settling(curve, final_frequency, {tolerance});
    // Ringing passes through the tolerance too, so it must hold for a good part of the record.
    const std::size_t needed =
        std::max({static_cast<std::size_t>(options.integer("hold")), cycles / 5, found.averaged});
    const std::string within =
        fmt::format("within {} of {}", format_quantity(tolerance, "Hz"), format_quantity(final_frequency, "Hz", 7));
    const double time = std::max(found.time.value_or(0) - from, 0.0);
    if (!found.resolved) {
        result.unmeasured(
            {lock_key.settling_time_s},
            fmt::format("noise hides whether the output is {}; run longer, or widen output_tolerance", within));
    } else if (found.held < needed) {
        result.unmeasured(
            {lock_key.settling_time_s},
            fmt::format("the output is not {} for the last {} reference cycles; run longer", within, needed));
    } else {
        result.set(lock_key.settling_time_s, time);
        if (time > 0 && static_cast<double>(found.averaged) * edges.period() > time / 3) {
            result.warn(
                {lock_key.settling_time_s},
                fmt::format("the settling time may read long: noise made it take the output's frequency over {} "
                            "reference cycles",
                            found.averaged));
        }
    }
    return analysis::settling_plot(curve, from, final_frequency, tolerance);
}

void report_lock_criteria(const Settling& settling, std::size_t average, Result& result) {
    if (settling.errors.empty()) {
        result.unmeasured({lock_key.phase_tolerance_s, lock_key.frequency_tolerance_ppm, lock_key.averaged_cycles},
                          "there are too few edges");
        return;
    }
    result.set(lock_key.phase_tolerance_s, settling.phase_tolerance);
    result.set(lock_key.frequency_tolerance_ppm, 1e6 * settling.frequency_tolerance);
    result.set(lock_key.averaged_cycles, std::max(analysis::averaging_span(settling.phase_width),
                                                  analysis::averaging_span(settling.frequency_width) + average - 1));
    if (settling.locked && !settling.resolved) {
        result.warn({lock_key.lock_time_s},
                    "the lock time may read long: the run is too short to average the noise to well within "
                    "the tolerances; run longer");
    }
    if (settling.locked && settling.dead_zone) {
        result.warn({lock_key.phase_error_s, lock_key.phase_error_rms_s},
                    fmt::format("the phase error drifts freely over {}, as in a dead zone, but within its tolerance",
                                format_quantity(*settling.dead_zone, "s", 2)));
    }
}

void warn_if_never_seen_closed(const Settling& settling, const std::optional<analysis::ControlCourse>& course,
                               Result& result) {
    if (settling.locked && course && course->range < analysis::still_control) {
        result.warn({lock_key.locked},
                    "the control voltage never moves, so nothing shows that the loop is closed; start "
                    "it away from its frequency");
    } else if (settling.locked && !course && settling.held + 2 >= settling.errors.size()) {
        result.warn({lock_key.locked}, "the clocks agree from their first cycle, so nothing shows that the loop is "
                                       "closed; start it away from its frequency, or give control");
    }
}

Result measure_lock(const Recording& recording, const Options& options, Detail detail) {
    const Stretch stretch(recording, options);
    const SignalPointer reference = stretch.find(options.text("ref"));
    const SignalPointer feedback = stretch.find(options.text("feedback"));
    const SignalPointer control = options.given("control") ? stretch.find(options.text("control")) : nullptr;
    const SignalPointer output = options.given("clock") ? stretch.find(options.text("clock")) : nullptr;
    if (options.given("n") && !output) {
        throw InputError("lock: n is the ratio of the output to the reference, so it needs that output as clock");
    }
    if (options.given("output_tolerance") && !output) {
        throw InputError("lock: output_tolerance is for the loop's output, so it needs that output as clock");
    }
    const double from = stretch.start_of(*reference);
    if (from > reference->start() && from >= reference->stop()) {
        throw InputError(fmt::format("lock: skip leaves nothing of {}, which lasts {}", reference->info().name,
                                     format_quantity(reference->stop() - reference->start(), "s")));
    }
    LoopEdges edges{loop_clock_edges(*reference, options, from),
                    loop_clock_edges(*feedback, options, stretch.start_of(*feedback)),
                    std::min(reference->stop(), feedback->stop())};
    if (output) {
        edges.output = loop_clock_edges(*output, options, std::midpoint(stretch.start_of(*output), edges.stop));
    }
    const auto course = control ? analysis::follow_control(edges, *control) : std::nullopt;
    const auto average = static_cast<std::size_t>(options.integer("average"));

    Result result{.title = fmt::format("Lock of {} to {}", feedback->info().name, reference->info().name)};
    result.set(lock_key.locked, false);
    if (reference->info().name == feedback->info().name) {
        result.warn({lock_key.locked}, "ref and feedback are one signal, which is always locked to itself");
    }
    Settling settling;
    std::optional<Diagnosis> failure = analysis::diagnose_missing_edges(edges, course);
    if (!failure) {
        settling =
            analysis::find_settling(edges, {.phase_tolerance = options.optional_number("phase_tolerance"),
                                            .frequency_tolerance = options.optional_number("frequency_tolerance"),
                                            .average = average,
                                            .hold = static_cast<std::size_t>(options.integer("hold")),
                                            .fixed_average = options.given("average")});
        if (!settling.locked) {
            failure = analysis::diagnose(edges, settling, course);
        } else if (course) {
            failure = analysis::diagnose_control(settling, *course);
            settling.locked = !failure;
        }
    }
    if (settling.locked) {
        report_settled_loop(edges, settling, average, result);
    } else {
        report_unsettled_loop(edges, result);
    }
    // A DLL's detector lets the first edge pass. Replayed without that, it seems to slip once, in lock.
    const auto slips = analysis::replay_detector(edges).slips;
    const bool only_in_lock = settling.locked && !slips.empty() && slips.front().time > settling.lock_time;
    result.set(lock_key.cycle_slips, only_in_lock ? 0 : slips.size());
    if (control) {
        report_loop_control(*control, settling, result);
    }
    warn_if_never_seen_closed(settling, course, result);
    if (const auto fault = output ? report_loop_output(edges, options, settling, result) : std::nullopt) {
        failure = fault;
        result.unmeasured({lock_key.lock_time_s}, "the output is not at its frequency");
    }
    if (settling.locked && !output && settling.error_rms > 0.1 * edges.period()) {
        result.warn({lock_key.locked},
                    "the phase error scatters by over a tenth of a period, which can hide an unstable loop; "
                    "give the loop's output as clock");
    }
    std::optional<Plot> settling_plot;
    if (options.given("output_tolerance") && failure) {
        result.unmeasured({lock_key.settling_time_s}, "the loop is not locked");
    } else if (options.given("output_tolerance")) {
        settling_plot = report_output_settling(edges, loop_clock_edges(*output, options, stretch.start_of(*output)),
                                               from, options, settling, result);
    }
    report_lock_criteria(settling, average, result);
    result.passed = !failure;
    result.set(lock_key.locked, !failure);
    result.set(lock_key.cause, failure ? failure->cause : "locked");
    result.set(lock_key.diagnosis, failure ? failure->explanation : "locked");
    result.verdict = failure ? "Not locked: " + failure->explanation + "."
                             : fmt::format("Locked after {}.", format_quantity(settling.lock_time, "s"));
    if (detail == Detail::with_plots) {
        result.plots = analysis::lock_plots(edges, settling, control.get());
        if (settling_plot) {
            result.plots.insert(result.plots.begin(), *settling_plot);
        }
    }
    return result;
}

const Registered<Measurement> lock_measurement{{
    .kind = "lock",
    .summary = "Whether and when a PLL or DLL locks, and if it does not, why",
    .options =
        std::vector<OptionSpec>{
            {.name = "ref", .type = OptionType::signal, .meaning = "reference clock", .required = true},
            {.name = "feedback", .type = OptionType::signal, .meaning = "feedback clock", .required = true},
            {.name = "control",
             .type = OptionType::signal,
             .meaning = "control voltage, which must not run away; for its plot and ripple too"},
            {.name = "clock", .type = OptionType::signal, .meaning = "the loop's output, for its frequency and spur"},
            {.name = "n", .meaning = "ratio that the output must have to the reference", .range = above(0)},
            {.name = "output_tolerance",
             .meaning = "how near its final frequency the output must stay, for the settling time",
             .unit = "Hz",
             .range = above(0)},
            {.name = "phase_tolerance",
             .meaning = "how near its final value the phase error must stay; 1% of a period if not given",
             .unit = "s",
             .range = above(0)},
            {.name = "frequency_tolerance",
             .meaning = "how near the reference the frequency must stay, as a ratio; 0.001 if not given",
             .range = between(0, 1)},
            {.name = "average",
             .type = OptionType::integer,
             .meaning = "reference cycles over which the frequency is taken; if given, the tolerances that are "
                        "given hold with no other averaging",
             .fallback = "1",
             .range = at_least(1)},
            {.name = "hold",
             .type = OptionType::integer,
             .meaning = "reference cycles that the loop must be within both tolerances at the end",
             .fallback = "20",
             .range = at_least(3)},
            {.name = "edge",
             .type = OptionType::text,
             .meaning = "edges that the detector compares",
             .fallback = "rising",
             .choices = {"rising", "falling"}},
            {.name = "threshold", .meaning = "of analog clocks; found from each if not given", .unit = "V"}} +
        Stretch::options(),
    .keys = lock_key.all,
    .measure = measure_lock,
    .fails = "the loop does not lock, its control voltage runs away, or its output is dead or not at `n` times the "
             "reference",
}};

} // namespace
} // namespace linkspice::measure
