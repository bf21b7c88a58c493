#include "linkspice/characterize/noise/phase_noise.hpp"

#include "linkspice/characterize/noise/inner_resistances.hpp"
#include "linkspice/characterize/noise/noise_report.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

constexpr std::size_t most_steps = 20'000;
/// A result holds if parting the steps moves no listed level further, and its sensitivities deviate no more.
constexpr double holding_db = 0.15;
constexpr double holding_deviation = 0.02;
/// Beyond this they are too wrong to be worth reading the noise for, or to be reported.
constexpr double useless_deviation = 0.1;
/// By how much the frequency may have still to move: without a longer run, and at all.
constexpr double settled_shift = 0.003;
constexpr double unsettled_shift = 0.02;

struct Analysis {
    sim::Simulation simulation;
    const Options& options;
    measure::Detail detail;
    std::size_t jobs;
};

/// What one orbit gave.
struct Attempt {
    Result result;
    bool holds = false;
    double shift_to_come = 0;
};

/// The source that is named, else the one that gives the most power.
std::string supply_of(const Orbit& orbit, const Options& options) {
    std::string best;
    double most = 0;
    std::vector<std::string> known;
    for (const auto& [name, power] : source_powers(orbit)) {
        if (name.starts_with('v') && !is_for_inner_node(name)) {
            known.push_back(sim::Part{name}.path());
            const bool chosen = options.given("supply") ? known.back() == lower_case(options.text("supply"))
                                                        : power > std::max(most, 1e-15);
            best = chosen ? name : best;
            most = std::max(most, power);
        }
    }
    if (options.given("supply") && best.empty()) {
        throw InputError(fmt::format("no voltage source \"{}\"{}", options.text("supply"),
                                     suggestion(options.text("supply"), known)));
    }
    return best;
}

/// The largest change at a listed offset or of the random walk. A flicker part counts as far as it is part of the
/// level.
double change_in_db(const OscillatorNoise& coarse, const OscillatorNoise& fine, const NoiseOffsets& offsets,
                    double frequency) {
    if (coarse.sources.empty() || fine.sources.empty()) {
        return INFINITY;
    }
    const std::array white{coarse.total(&SourceNoise::white), fine.total(&SourceNoise::white)};
    const std::array flicker{coarse.total(&SourceNoise::flicker), fine.total(&SourceNoise::flicker)};
    const std::size_t walk = offsets.place_of(walk_offset_share * frequency);
    double largest = std::abs(std::log10(white[1][walk] / white[0][walk]));
    for (const double offset : offsets.listed) {
        const std::size_t k = offsets.place_of(offset);
        largest =
            std::max(largest, std::abs(std::log10((white[1][k] + flicker[1][k]) / (white[0][k] + flicker[0][k]))));
    }
    return 10 * largest;
}

double floor_doubt_in_db(const OscillatorNoise& noise) {
    return noise.edge_gain > 0 ? std::abs(20 * std::log10(noise.edge_gain)) : INFINITY;
}

/// How far that doubt reaches into the listed levels and the random walk. The floor is at most the last offset's level.
double listed_doubt_in_db(const OscillatorNoise& noise, const NoiseOffsets& offsets, double frequency) {
    const std::vector<double> white = noise.total(&SourceNoise::white);
    const double highest = std::max(std::ranges::max(offsets.listed), walk_offset_share * frequency);
    const double share = white.back() / white[offsets.place_of(highest)];
    return 10 * std::log10(1 + share * (std::pow(10, floor_doubt_in_db(noise) / 10) - 1));
}

/// In a job.
Attempt attempt_on(const Analysis& asked, const Orbit& orbit, double fineness) {
    const Options& options = asked.options;
    const double frequency = 1 / orbit.oscillation.period;
    const NoiseOffsets offsets(options, frequency);
    const Unknowns unknowns(orbit.course);
    if (unknowns.all.empty() || unknowns.all.size() > most_unknowns) {
        return {
            refused_noise_result(options, fmt::format("the circuit has {} free nodes, and from 1 to {} can be analysed",
                                                      unknowns.all.size(), most_unknowns)),
            true};
    }
    const std::string supply = supply_of(orbit, options);
    HeldCircuit circuit(asked.simulation, orbit.course, unknowns, supply, frequency);
    for (const auto& [name, value] : orbit.sources) {
        circuit.set_source(name, value);
    }
    StretchProbe probe(circuit, options.text("signal"), asked.jobs);
    const double end = orbit.oscillation.last_rise;
    std::vector<double> ends =
        step_ends(orbit.course.waveforms, unknowns, end - orbit.oscillation.period, end, fineness);
    OscillatorNoise noise;
    double change = INFINITY;
    const auto holds = [&] { return change < holding_db && noise.deviation < holding_deviation; };
    for (int refinements = 0; refinements < 5 && !holds() && noise.refusal.empty();
         ++refinements, ends = noise.finer_ends) {
        OscillatorNoise finer = analyse_orbit(probe, orbit, ends, offsets.all, useless_deviation);
        change = change_in_db(noise, finer, offsets, frequency);
        // Shorter steps do not help where the waveforms themselves are too coarse.
        const bool stalled =
            finer.finer_ends.size() > most_steps ||
            (refinements > 1 && finer.deviation > holding_deviation && finer.deviation > 0.7 * noise.deviation);
        noise = std::move(finer);
        if (stalled || std::abs(noise.shift_to_come) > unsettled_shift) {
            break;
        }
    }
    if (!noise.refusal.empty()) {
        return {refused_noise_result(options, noise.refusal), true};
    }
    if (noise.sources.empty()) {
        return {refused_noise_result(
            options,
            fmt::format(
                "the analysis fails its own check{}; the oscillator may be locked to something, have a device with "
                "a slow node inside, or depend on what has no small-signal form: an ideal switch, a delay "
                "line, `time`, an event node or a behavioural inductor",
                noise.deviation < 10 ? fmt::format(" by {:.0f}%", 100 * noise.deviation) : ""))};
    }
    change = std::max(change, listed_doubt_in_db(noise, offsets, frequency));
    Attempt attempt{noise_result({orbit, unknowns, offsets, noise, supply, change}, options, asked.detail), holds(),
                    noise.shift_to_come};
    if (const double doubt = floor_doubt_in_db(noise); holds() && doubt > 1) {
        attempt.result.warnings.push_back(fmt::format(
            "the signal's edge is so fast that the floor, which its buffers add far from the carrier and "
            "to the total period jitter, is uncertain by {:.0f} dB; list an offset there to have it refined",
            doubt));
    }
    if (!holds()) {
        attempt.result.passed = false;
        attempt.result.warnings.push_back(fmt::format(
            "the result has not converged: its own check is off by {:.1f}%{}", 100 * noise.deviation,
            std::isfinite(change) ? fmt::format(", and the last refinement moved it by {:.2f} dB", change) : ""));
    }
    return attempt;
}

Attempt attempt_in_job(const Analysis& asked, const Orbit& orbit, double fineness) {
    const auto job = [&](const std::string& /*request*/) {
        const Attempt attempt = attempt_on(asked, orbit, fineness);
        return to_json(Value::list({stored_form(attempt.result), attempt.holds, attempt.shift_to_come}));
    };
    const Value stored = parse_json(sim::run_job({.job = job}).value(), asked.simulation.netlist.origin);
    return {restored_result(stored[0]), stored[1].truth(), stored[2].is_null() ? 0 : stored[2].number()};
}

} // namespace

std::vector<OptionSpec> phase_noise_options() {
    const Range offset = from_to(1e-6, 1e15);
    return {
        {.name = "signal",
         .type = OptionType::signal,
         .meaning = "the oscillator's output, a node or a pair",
         .required = true},
        {.name = "offsets",
         .meaning = "where to list the phase noise; the first has the contributions. Else four decades around f / 1000",
         .unit = "Hz",
         .range = offset,
         .list = true},
        {.name = "band_from",
         .meaning = "lowest offset of the integrated jitter; else about f / 100,000",
         .unit = "Hz",
         .range = offset},
        {.name = "band_to", .meaning = "its highest offset; else half the frequency", .unit = "Hz", .range = offset},
        {.name = "nodes",
         .type = OptionType::text,
         .meaning = "a node whose impulse sensitivity function is wanted; else the three most sensitive",
         .list = true},
        {.name = "supply",
         .type = OptionType::text,
         .meaning = "the voltage source whose sensitivity is wanted; else the one that gives most power"}};
}

Result phase_noise(const sim::Simulation& simulation, const Options& options, measure::Detail detail,
                   std::size_t jobs) {
    sim::Simulation own{.netlist = simulation.netlist, .seed = simulation.seed};
    ensure_transient(own.netlist);
    OrbitRequest request{options.text("signal"), 300};
    std::optional<Result> rougher;
    std::optional<std::vector<InnerResistance>> brought_out;
    for (int longer_runs = 0;;) {
        Orbit orbit;
        try {
            orbit = find_orbit(own, request);
        } catch (const SimulationError&) {
            // Not every model converges to the tighter tolerance. The first result says that it does not hold.
            if (!rougher) {
                throw;
            }
            return *rougher;
        }
        if (!orbit.refusal.empty()) {
            return refused_noise_result(options, orbit.refusal);
        }
        request.period = orbit.oscillation.period;
        if (!brought_out) {
            brought_out = find_inner_resistances(own, orbit);
            if (!brought_out->empty()) {
                own = with_inner_nodes(std::move(own), *brought_out);
                continue;
            }
        }
        orbit.course.brought_out = *brought_out;
        Attempt attempt = attempt_in_job({own, options, detail, jobs}, orbit, request.precise ? 2 : 1);
        const double shift = std::abs(attempt.shift_to_come);
        if (shift > settled_shift && longer_runs++ < 3) {
            request.earliest = 6 * orbit.oscillation.time;
            continue;
        }
        const std::string moving = fmt::format(
            "after {} a slow node has still to move the frequency by {:.1f}%; start it near its final voltage with .ic",
            format_quantity(orbit.oscillation.time, "s"), 100 * shift);
        if (shift > unsettled_shift) {
            return refused_noise_result(options, "the oscillator has not settled: " + moving);
        }
        if (!attempt.holds && !request.precise) {
            request.points_in_a_period *= 5;
            request.precise = true;
            rougher = std::move(attempt.result);
            continue;
        }
        std::vector<std::string>& warnings = attempt.result.warnings;
        warnings.insert(warnings.end(), shift > settled_shift ? 1 : 0, moving);
        warnings.insert(warnings.end(), orbit.course.warnings.begin(), orbit.course.warnings.end());
        return std::move(attempt.result);
    }
}

} // namespace linkspice::characterize
