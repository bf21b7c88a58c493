#include "linkspice/characterize/noise/held_circuit.hpp"

#include "linkspice/core/random.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::characterize {
namespace {

/// Of the sweep that separates the columns, relative to its frequency: too narrow for a device to change across it.
constexpr double sweep_span = 1e-9;

/// The new node between an inductor and the source that holds its current.
std::string parted_node(const std::string& inductor) {
    return inductor + "_linkspice";
}

/// Parts each inductor from its first node, and takes out what would fight the holding sources: starting values, and
/// code models if they have events or voltage outputs.
void prepare_cards(sim::Netlist& netlist, const CircuitCourse& course) {
    const bool without_code_models =
        course.has_event_nodes || std::ranges::any_of(course.waveforms.names(), [](const std::string& name) {
            return name.starts_with('a') && name.find("#branch") != std::string::npos;
        });
    std::erase_if(netlist.cards, [&](const sim::Card& card) {
        const std::string keyword = card.keyword();
        return keyword == ".ic" || keyword == ".nodeset" || (without_code_models && keyword.starts_with('a'));
    });
    for (sim::Card& card : netlist.cards) {
        const std::string keyword = card.keyword();
        const auto is_it = [&](const sim::Part& part) {
            return part.is_real_inductor() && (part.name == keyword || part.name.ends_with("." + keyword));
        };
        if (keyword.starts_with('l') && std::ranges::any_of(course.parts, is_it)) {
            const std::size_t first = card.text.find_first_not_of(" \t", keyword.size());
            card.rewrite(keyword + " " + parted_node(keyword) +
                         card.text.substr(std::min(card.text.find_first_of(" \t", first), card.text.size())));
        }
    }
}

/// Periods of the circuit's frequency, between the taps of the line that mixes the sums into probes.
constexpr double mixing_delay = 100;

double weight_in_sum(std::size_t sum, std::size_t unknown) {
    static const RandomStream weights(1, "probes");
    return std::round(1e4 * weights.normal(unknown * HeldCircuit::most_probes + sum)) / 1e4;
}

/// Each analysis costs far more than a further frequency does. So sum p enters a matched line p taps to each side of
/// its middle, and its end sees the sums weighed by the cosine of p times a phase that turns with the frequency.
std::string mixing_line(double frequency) {
    constexpr std::size_t middle = HeldCircuit::most_probes - 1;
    std::string text;
    for (std::size_t tap = 0; tap < 2 * middle; ++tap) {
        text += fmt::format("tlinkspice_mix{0} linkspice_mix{0} 0 linkspice_mix{1} 0 z0=1 td={2}\n", tap, tap + 1,
                            mixing_delay / frequency);
    }
    for (const std::size_t tap : {std::size_t{0}, 2 * middle}) {
        text += fmt::format("glinkspice_match{0} linkspice_mix{0} 0 linkspice_mix{0} 0 1\n", tap);
    }
    for (std::size_t sum = 0; sum <= middle; ++sum) {
        text += fmt::format("glinkspice_sum{0} linkspice_sum{0} 0 linkspice_sum{0} 0 1\n"
                            "glinkspice_near{0} 0 linkspice_mix{1} linkspice_sum{0} 0 1\n"
                            "glinkspice_far{0} 0 linkspice_mix{2} linkspice_sum{0} 0 1\n",
                            sum, middle - sum, middle + sum);
    }
    return text;
}

} // namespace

double HeldCircuit::weight(std::size_t probe, std::size_t count, std::size_t unknown) {
    double mixed = 0;
    for (std::size_t sum = 0; sum < most_probes; ++sum) {
        mixed += weight_in_sum(sum, unknown) *
                 std::cos(std::numbers::pi * static_cast<double>(sum * (probe + 1)) / static_cast<double>(count + 1));
    }
    return mixed;
}

/// A chain of delay lines drives the unknowns, so that one sweep turns the phase of each at its own pace. Its input is
/// in phase with the supply, which so is one more column.
sim::Simulation HeldCircuit::with_holders(sim::Simulation simulation) const {
    prepare_cards(simulation.netlist, course);
    std::string text = "vlinkspice_drive linkspice_tap0 0 dc 0 ac 1\n";
    for (std::size_t k = 1; k < columns(); ++k) {
        text += fmt::format("tlinkspice_{0} linkspice_tap{1} 0 linkspice_tap{0} 0 z0=1 td={2}\n", k, k - 1,
                            1 / (sweep_span * frequency_));
    }
    text += fmt::format("glinkspice_end linkspice_tap{0} 0 linkspice_tap{0} 0 1\n", columns() - 1);
    for (std::size_t k = 0; k < unknowns.all.size(); ++k) {
        const Unknowns::Unknown& unknown = unknowns.all[k];
        const std::string tap = fmt::format("linkspice_tap{}", k + 1);
        if (unknown.inductor != nullptr) {
            text += fmt::format("ilinkspice_hold{0} {1} {2} dc 0\nglinkspice_hold{0} {1} {2} {3} 0 1\n", k,
                                unknown.inductor->nodes[0], parted_node(unknown.inductor->path()), tap);
            continue;
        }
        text += fmt::format(
            "vlinkspice_hold{0} {1} linkspice_foot{0} dc 0\nelinkspice_hold{0} linkspice_foot{0} 0 {2} 0 1\n", k,
            unknown.vector, tap);
        for (std::size_t sum = 0; sum < most_probes; ++sum) {
            text += fmt::format("flinkspice_{0}_{1} 0 linkspice_sum{0} vlinkspice_hold{1} {2}\n", sum, k,
                                weight_in_sum(sum, k));
        }
    }
    text += mixing_line(frequency_);
    for (const sim::Card& card : sim::split_cards(text, simulation.netlist.origin, false)) {
        simulation.netlist.cards.push_back({card.text, simulation.netlist.origin});
    }
    return simulation;
}

HeldCircuit::HeldCircuit(sim::Simulation simulation, const CircuitCourse& course, const Unknowns& unknowns,
                         const std::string& supply, double frequency)
    : course(course), unknowns(unknowns), frequency_(frequency), circuit_(with_holders(std::move(simulation))) {
    for (const sim::Part& part : course.parts) {
        if (part.letter() == 'v' || part.letter() == 'i') {
            circuit_.alter("@" + part.name + "[acmag]", part.name == supply ? 1 : 0);
        }
    }
    if (!supply.empty()) {
        circuit_.alter("@" + supply + "[acphase]", 0);
    }
}

void HeldCircuit::set_source(const std::string& name, double value) {
    circuit_.alter("@" + name + "[dc]", value);
}

void HeldCircuit::hold_at(double time) {
    for (std::size_t k = 0; k < unknowns.all.size(); ++k) {
        const Unknowns::Unknown& unknown = unknowns.all[k];
        set_source(fmt::format("{}linkspice_hold{}", unknown.inductor != nullptr ? 'i' : 'v', k),
                   course.waveforms.value(unknown.vector, time));
    }
}

void HeldCircuit::find_vectors(const sim::Sweep& sweep, const std::string& signal) {
    const auto index = [&](const std::string& name) { return sim::vector_index(sweep.names, name); };
    for (std::size_t k = 0; k < unknowns.all.size(); ++k) {
        const sim::Part* inductor = unknowns.all[k].inductor;
        rows_.push_back(
            inductor != nullptr
                ? std::array{index(parted_node(inductor->path())), index(inductor->nodes[0])}
                : std::array{std::optional<std::size_t>(), index(fmt::format("vlinkspice_hold{}#branch", k))});
    }
    std::vector<std::string> nodes = nodes_of(signal);
    nodes.resize(2, "0");
    rows_.push_back({index(nodes[0]), index(nodes[1])});

    std::vector<double> frequencies;
    std::vector<std::vector<std::complex<double>>> drives(columns());
    for (std::size_t k = 0; k < columns(); ++k) {
        frequencies.push_back(sweep.rows.at(k)[index("frequency").value()].real());
        const std::size_t tap = index(fmt::format("linkspice_tap{}", k)).value();
        for (std::size_t j = 0; j < columns(); ++j) {
            drives[j].push_back(sweep.rows.at(j)[tap]);
        }
    }
    separator_ = std::make_unique<analysis::ColumnSeparator>(frequencies, drives);
}

HeldCircuit::SmallSignal HeldCircuit::small_signal(const std::string& signal) {
    // One point more than is needed, since rounding may cost the last.
    const sim::Sweep sweep =
        circuit_.sweep(fmt::format("ac lin {} {} {}", columns() + 1, frequency_, frequency_ * (1 + sweep_span)));
    if (!separator_) {
        find_vectors(sweep, signal);
    }
    std::vector<std::vector<std::complex<double>>> responses(columns());
    for (std::size_t j = 0; j < columns(); ++j) {
        for (const auto& [plus, minus] : rows_) {
            responses[j].push_back((plus ? sweep.rows.at(j)[*plus] : 0) - (minus ? sweep.rows.at(j)[*minus] : 0));
        }
    }
    SmallSignal found{.output = std::vector<double>(unknowns.all.size())};
    for (analysis::Coupling coupling : separator_->couplings(responses)) {
        const bool is_supply = coupling.column-- == 0;
        if (coupling.row < unknowns.all.size() && (is_supply || coupling.column < unknowns.all.size())) {
            (is_supply ? found.of_supply : found.couplings).push_back(coupling);
        } else if (!is_supply && coupling.column < unknowns.all.size()) {
            found.output[coupling.column] = coupling.conductance;
        }
    }
    return found;
}

sim::Sweep HeldCircuit::slow_response() {
    // The golden angle from tap to tap gives no two the same phase.
    constexpr double turns = 1000.382;
    return circuit_.sweep(fmt::format("ac lin 1 {0} {0}", turns * sweep_span * frequency_));
}

void HeldCircuit::ignore(std::size_t unknown) {
    for (std::size_t probe = 0; unknowns.all[unknown].inductor == nullptr && probe < most_probes; ++probe) {
        circuit_.alter(fmt::format("@flinkspice_{}_{}[gain]", probe, unknown), 0);
    }
}

sim::Sweep HeldCircuit::noise(std::size_t count) {
    const double spacing = frequency_ / (mixing_delay * 2 * static_cast<double>(count + 1));
    return circuit_.sweep(fmt::format("noise v(linkspice_mix0) vlinkspice_drive lin {} {} {} 1", 2 * count + 1, spacing,
                                      static_cast<double>(2 * count + 1) * spacing));
}

} // namespace linkspice::characterize
