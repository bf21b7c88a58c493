#include "linkspice/characterize/noise/inner_resistances.hpp"

#include "linkspice/characterize/noise/held_circuit.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>
#include <utility>

namespace linkspice::characterize {
namespace {

/// As ngspice's models name the node behind a terminal, and the noise source of the resistance before it.
struct InnerNode {
    char letter;
    std::size_t terminal;
    std::string_view node;
    std::string_view source;
};

// A MOS transistor's drain and source are left out: BSIM4 may put part of the channel's noise into their resistances.
constexpr std::array<InnerNode, 10> inner_nodes{{{'m', 1, "gate", "rg"},
                                                 {'q', 0, "collCX", "rc"},
                                                 {'q', 0, "collector", "rc"},
                                                 {'q', 1, "base", "rb"},
                                                 {'q', 1, "baseBX", "rb"},
                                                 {'q', 2, "emitter", "re"},
                                                 {'q', 2, "emitEI", "re"},
                                                 {'j', 0, "drain", "rd"},
                                                 {'j', 2, "source", "rs"},
                                                 {'d', 0, "internal", "rs"}}};

/// For the instances of a line that have no such resistance.
constexpr double stand_in_ohms = 0.01;
constexpr std::string_view inner_mark = "linkspice_inner_";

/// That of its line: "m1" for "m.x1.m1".
std::string keyword_of_device(const std::string& device) {
    return device.substr(device.rfind('.') + 1);
}

/// As ngspice names the element of that letter that stands beside the device, or with no letter the node.
std::string name_beside(const InnerResistance& resistance, std::string_view letter) {
    const std::string& device = resistance.device;
    const std::string path = sim::Part{device}.path();
    const std::string around = path.substr(0, path.rfind('.') + 1);
    return fmt::format("{}{}{}{}{}_{}", around.empty() || letter.empty() ? "" : std::string(letter) + ".", around,
                       letter, inner_mark, keyword_of_device(device), resistance.terminal);
}

/// The nodes NAME, NAME_between and NAME_terminal lead from the resistor to the device.
void part_terminal(sim::Card& card, std::size_t terminal, std::vector<sim::Card>& added) {
    std::vector<std::string> words = sim::split_words(card.text);
    const std::string name = fmt::format("{}{}_{}", inner_mark, card.keyword(), terminal);
    const std::string outer = std::exchange(words.at(terminal + 1), name + "_terminal");
    card.rewrite(joined(words, " "));
    for (const std::string& text :
         {fmt::format("r{0} {1} {0} {2}", name, outer, stand_in_ohms), fmt::format("v{0} {0}_between {0} 0", name),
          fmt::format("h{0} {0}_terminal {0}_between v{0} {1}", name, -stand_in_ohms)}) {
        added.push_back({.text = text, .where = card.where, .translated = card.translated});
    }
}

void part_terminals(sim::Netlist& netlist, const std::vector<InnerResistance>& resistances) {
    std::map<std::string, std::set<std::size_t>> terminals;
    for (const InnerResistance& resistance : resistances) {
        terminals[keyword_of_device(resistance.device)].insert(resistance.terminal);
    }
    std::vector<sim::Card> cards;
    for (sim::Card& card : netlist.cards) {
        if (const auto found = terminals.find(card.keyword()); found != terminals.end()) {
            for (const std::size_t terminal : found->second) {
                part_terminal(card, terminal, cards);
            }
        }
        cards.push_back(std::move(card));
    }
    netlist.cards = std::move(cards);
}

struct Candidate {
    InnerResistance resistance;
    std::array<std::string, 3> vectors; ///< The terminal, the inner node and the current out of the device.
    std::vector<std::pair<std::complex<double>, std::complex<double>>> drops_and_currents;

    /// Empty unless it is the same real number wherever the terminal takes much of a current.
    [[nodiscard]] std::optional<double> constant_ohms() const {
        const auto size = [](const auto& reading) { return std::abs(reading.second); };
        const auto largest = std::ranges::max_element(drops_and_currents, {}, size);
        if (largest == drops_and_currents.end() || size(*largest) == 0) {
            return std::nullopt;
        }
        const double ohms = (-largest->first / largest->second).real();
        const auto agrees = [&](const auto& reading) {
            return size(reading) < 0.01 * size(*largest) ||
                   std::abs(reading.first / reading.second + ohms) < 0.02 * ohms;
        };
        return ohms > stand_in_ohms && std::ranges::all_of(drops_and_currents, agrees) ? std::optional(ohms)
                                                                                       : std::nullopt;
    }
};

std::vector<Candidate> candidates_in(const CircuitCourse& course) {
    std::vector<Candidate> candidates;
    for (const sim::Part& part : course.parts) {
        for (const InnerNode& inner : inner_nodes) {
            if (inner.letter == part.letter()) {
                InnerResistance resistance{part.name, inner.terminal, std::string(inner.source)};
                resistance.resistor = name_beside(resistance, "r");
                candidates.push_back(
                    {resistance,
                     {name_beside(resistance, "") + "_terminal", fmt::format("{}#{}", part.name, inner.node),
                      name_beside(resistance, "v") + "#branch"}});
            }
        }
    }
    return candidates;
}

/// In a job. The ohms of each, or null.
Value read_ohms(sim::Simulation simulation, const Orbit& orbit, std::vector<Candidate> candidates) {
    std::vector<InnerResistance> all;
    for (const Candidate& candidate : candidates) {
        all.push_back(candidate.resistance);
        for (const std::string& vector : candidate.vectors) {
            simulation.probes.push_back({vector, simulation.netlist.origin});
        }
    }
    part_terminals(simulation.netlist, all);
    const Unknowns unknowns(orbit.course);
    const double period = orbit.oscillation.period;
    HeldCircuit circuit(std::move(simulation), orbit.course, unknowns, "", 1 / period);
    for (const auto& [name, value] : orbit.sources) {
        circuit.set_source(name, value);
    }
    constexpr int instants = 24;
    for (int i = 0; i < instants; ++i) {
        circuit.hold_at(orbit.oscillation.last_rise - period * i / instants);
        const sim::Sweep sweep = circuit.slow_response();
        for (Candidate& candidate : candidates) {
            std::vector<std::complex<double>> values;
            for (const std::string& vector : candidate.vectors) {
                if (const std::optional<std::size_t> index = sim::vector_index(sweep.names, lower_case(vector))) {
                    values.push_back(sweep.rows.front()[*index]);
                }
            }
            if (values.size() == candidate.vectors.size()) {
                candidate.drops_and_currents.emplace_back(values[0] - values[1], values[2]);
            }
        }
    }
    Value ohms = Value::list();
    for (const Candidate& candidate : candidates) {
        ohms.push_back(candidate.constant_ohms());
    }
    return ohms;
}

} // namespace

std::vector<InnerResistance> find_inner_resistances(const sim::Simulation& simulation, const Orbit& orbit) {
    const std::vector<Candidate> candidates = candidates_in(orbit.course);
    std::vector<InnerResistance> found;
    if (candidates.empty() || Unknowns(orbit.course).all.size() > most_unknowns) {
        return found;
    }
    const auto job = [&](const std::string& /*request*/) { return to_json(read_ohms(simulation, orbit, candidates)); };
    const Value ohms = parse_json(sim::run_job({.job = job}).value(), simulation.netlist.origin);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        if (!ohms[i].is_null() && (found.empty() || found.back().resistor != candidates[i].resistance.resistor)) {
            found.emplace_back(candidates[i].resistance).ohms = ohms[i].number();
        }
    }
    return found;
}

sim::Simulation with_inner_nodes(sim::Simulation simulation, const std::vector<InnerResistance>& resistances) {
    part_terminals(simulation.netlist, resistances);
    std::vector<std::string>& commands = simulation.netlist.after_loading;
    for (const InnerResistance& resistance : resistances) {
        // The resistance is that of all the devices that a subcircuit's m stands for.
        commands.push_back(fmt::format("alter @{}[m] = 1", resistance.resistor));
        commands.push_back(fmt::format("alter @{}[resistance] = {}", resistance.resistor, resistance.ohms));
        commands.push_back(fmt::format("alter @{}[gain] = {}", name_beside(resistance, "h"), -resistance.ohms));
    }
    return simulation;
}

bool is_for_inner_node(const std::string& name) {
    return name.find(inner_mark) != std::string::npos;
}

} // namespace linkspice::characterize
