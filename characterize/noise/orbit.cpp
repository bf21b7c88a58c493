#include "linkspice/characterize/noise/orbit.hpp"

#include "linkspice/characterize/noise/bench_sources.hpp"
#include "linkspice/characterize/oscillation/search.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {
namespace {

/// Even, for a divider's sake, and few enough to lie within the record of any settled oscillation.
constexpr int cycles_of_drift = 4;

Value record_of_numbers(const std::map<std::string, double>& numbers) {
    Value record = Value::record();
    for (const auto& [name, number] : numbers) {
        record.set(name, number);
    }
    return record;
}

std::map<std::string, double> numbers_by_name(const Value& record) {
    std::map<std::string, double> numbers;
    for (std::size_t i = 0; i < record.keys().size(); ++i) {
        numbers[record.keys()[i]] = record.items()[i].number();
    }
    return numbers;
}

/// The time near `time` at which the signal is at its threshold, on the same curve as all values are read from.
double crossing_near(const Waveforms& waveforms, const std::string& signal, double threshold, double time,
                     double period) {
    std::vector<std::string> nodes = nodes_of(signal);
    nodes.resize(2, "0");
    const double first = time;
    for (int i = 0; i < 4; ++i) {
        time -= (waveforms.value(nodes[0], time) - waveforms.value(nodes[1], time) - threshold) /
                (waveforms.slope(nodes[0], time) - waveforms.slope(nodes[1], time));
    }
    return std::abs(time - first) < period / 50 ? time : first;
}

/// In a job: what the watch found and, if that has settled, its last cycle and its drift.
[[noreturn]] void watch_orbit(sim::Circuit& circuit, const OscillationSearch& search, bool uic) {
    const Expectation& expected = search.expectation();
    const Waveforms* waveforms = nullptr;
    const auto finish = [&](Oscillation found) {
        std::map<std::string, double> drift;
        if (found.settled()) {
            const auto crossing = [&](double time) {
                return crossing_near(*waveforms, expected.signal, found.threshold, time, found.period);
            };
            found.last_rise = crossing(found.last_rise);
            const double earlier = crossing(found.last_rise - cycles_of_drift * found.period);
            for (const std::string& vector : waveforms->names()) {
                drift[vector] =
                    (waveforms->value(vector, found.last_rise) - waveforms->value(vector, earlier)) / cycles_of_drift;
            }
        }
        const Value cycle = found.settled() ? waveforms->stored(found.last_rise - 1.01 * found.period) : Value();
        sim::end_job(sim::JobOutcome::Kind::done,
                     to_json(Value::list({stored_oscillation(found), cycle, record_of_numbers(drift)})));
    };
    OscillationWatch watch(expected, finish);
    WaveformWatch keeper(expected.only_find ? 0 : 1.3 * (cycles_of_drift + 3) * expected.period, &watch);
    waveforms = &keeper.waveforms;
    circuit.replace_transient({.step = format_exact(search.step()), .stop = format_exact(search.stop()), .uic = uic},
                              {});
    circuit.run(&keeper);
    finish({.state = Oscillation::State::unsettled});
    throw std::logic_error("the job has ended");
}

std::string why_no_orbit(const Oscillation& found, const BenchSources& sources, const std::string& signal) {
    if (found.state == Oscillation::State::silent) {
        return fmt::format(
            "{} does not oscillate within {}; a circuit that rests in balance needs an .ic or a short pulse to start, "
            "and a slower one a .tran line with its time scale",
            signal, format_quantity(found.time, "s", 2));
    }
    if (!found.settled()) {
        return fmt::format("{} has not settled after {}: its period or a swing keeps changing", signal,
                           format_quantity(found.time, "s"));
    }
    return found.time > sources.next_change ? fmt::format("{} has not settled when a source changes again at {}",
                                                          signal, format_quantity(sources.next_change, "s"))
                                            : "";
}

Value search_for_orbit(const sim::Simulation& simulation, const OrbitRequest& request) {
    sim::Circuit circuit(simulation);
    const sim::Circuit::Times own = circuit.times();
    const std::vector<sim::Part> parts = circuit.parts();
    const BenchSources sources = survey_sources(circuit, parts, own.stop);
    if (!sources.driver.empty()) {
        return fmt::format(
            "the circuit is driven: its source {} does not come to rest, and only a free oscillator can be analysed",
            sources.driver);
    }
    OscillationSearch search(
        {.signal = request.signal,
         .period = request.period > 0 ? request.period : std::min(100 * own.max_step, own.stop / 10),
         .least_swing = 1e-3,
         .earliest = std::max(request.earliest, sources.last_change)},
        request.points_in_a_period, 5);
    Value answer;
    Oscillation found;
    do {
        answer = parse_json(sim::run_job({.job = [&](const std::string&) -> std::string {
                                watch_orbit(circuit, search, own.uic);
                            }}).value(),
                            "a bench");
        found = restored_oscillation(answer[0]);
    } while (search.again_after(found));
    if (std::string refusal = why_no_orbit(found, sources, request.signal); !refusal.empty()) {
        return refusal;
    }
    return Value::list(
        {stored_course(parts, answer[1], circuit), answer[0], record_of_numbers(sources.final_values), answer[2]});
}

} // namespace

Value stored_course(const std::vector<sim::Part>& parts, const Value& waveforms, sim::Circuit& circuit) {
    Value listed = Value::list();
    for (const sim::Part& part : parts) {
        listed.push_back(part.text);
    }
    return Value::list({listed, waveforms, circuit.warnings(), circuit.has_event_nodes()});
}

CircuitCourse restored_course(const Value& stored) {
    CircuitCourse course{{}, Waveforms::restored(stored[1]), {}, stored[3].truth()};
    for (const Value& line : stored[0].items()) {
        course.parts.push_back(sim::listed_part("0 : " + line.text()).value());
    }
    for (const Value& warning : stored[2].items()) {
        course.warnings.push_back(warning.text());
    }
    return course;
}

void ensure_transient(sim::Netlist& netlist) {
    if (netlist.transient.stop.empty() && !netlist.has_transient_card &&
        std::ranges::count(netlist.script, "tran", &sim::Card::keyword) == 0) {
        netlist.transient = {.step = "10p", .stop = "1m"};
    }
}

Orbit find_orbit(sim::Simulation simulation, const OrbitRequest& request) {
    // The last one counts. ngspice's usual trtol of 7 lets a fast gate inside a slow block err by percents.
    simulation.netlist.cards.push_back(
        {request.precise ? ".options trtol=1 reltol=1e-6" : ".options trtol=1", simulation.netlist.origin});
    const Value found = parse_json(
        sim::run_job({.job = [&](const std::string&) { return to_json(search_for_orbit(simulation, request)); }})
            .value(),
        simulation.netlist.origin);
    if (found.type() == Value::Type::text) {
        return {.refusal = found.text()};
    }
    return {"", restored_course(found[0]), restored_oscillation(found[1]), numbers_by_name(found[2]),
            numbers_by_name(found[3])};
}

} // namespace linkspice::characterize
