#include "linkspice/characterize/noise/noise_sources.hpp"

#include "linkspice/characterize/noise/inner_resistances.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace linkspice::characterize {
namespace {

/// A/√Hz. The thermal noise of 1 TΩ is a hundred times this.
constexpr double faintest = 1e-18;

/// The part's own nodes, and those of the sources that copy the current of an ammeter on them. That is how ngspice
/// makes a behavioural resistor noisy.
std::vector<std::string> reached_nodes(const sim::Part& part,
                                       const std::map<std::string, std::vector<std::string>>& copied_to) {
    std::vector<std::string> nodes = part.nodes;
    for (const std::string& node : part.nodes) {
        if (const auto copies = copied_to.find(node); copies != copied_to.end()) {
            nodes.insert(nodes.end(), copies->second.begin(), copies->second.end());
        }
    }
    return nodes;
}

std::map<std::string, std::vector<std::string>> copies_of_currents(const std::vector<sim::Part>& parts) {
    std::map<std::string, std::vector<std::string>> copied_to;
    for (const sim::Part& meter : parts) {
        for (std::size_t i = 0; meter.letter() == 'v' && i < parts.size(); ++i) {
            const sim::Part& copy = parts[i];
            const bool copies = (copy.letter() == 'f' && copy.text.find(" " + meter.name + " ") != std::string::npos) ||
                                (copy.letter() == 'b' && copy.text.find("(" + meter.name + ")") != std::string::npos);
            for (const std::string& node : copies ? meter.nodes : std::vector<std::string>()) {
                copied_to[node].insert(copied_to[node].end(), copy.nodes.begin(), copy.nodes.end());
            }
        }
    }
    copied_to.erase("0");
    return copied_to;
}

bool is_transistor(const sim::Part& part) {
    return sim::is_transistor_letter(part.letter()) && (part.letter() != 'n' || part.nodes.size() > 3);
}

/// The resistor that ngspice has turned into this source, since its value is an expression of voltages.
bool is_behavioural_resistor(const sim::Part& part) {
    return part.letter() == 'b' && part.path().substr(part.path().rfind('.') + 1).starts_with("br") &&
           part.text.find("reciproctc=1") != std::string::npos;
}

std::string some_of(std::vector<std::string> names) {
    constexpr std::size_t most_named = 4;
    const std::string more = names.size() > most_named ? fmt::format(" and {} more", names.size() - most_named) : "";
    names.resize(std::min(names.size(), most_named));
    return joined(names) + more;
}

} // namespace

NoiseSources::NoiseSources(HeldCircuit& circuit, const std::vector<bool>& matter, double frequency)
    : circuit_(circuit), frequency_(frequency) {
    for (std::size_t k = 0; k < matter.size(); ++k) {
        if (!matter[k]) {
            circuit.ignore(k);
        }
    }
    const auto copied_to = copies_of_currents(circuit.course.parts);
    for (const sim::Part& part : circuit.course.parts) {
        std::set<std::size_t> reached;
        for (const std::string& node : reached_nodes(part, copied_to)) {
            if (const std::optional<std::size_t> unknown = circuit.unknowns.of_node(node);
                unknown && matter[*unknown]) {
                reached.insert(*unknown);
            }
        }
        reaches_[&part].unknowns.assign(reached.begin(), reached.end());
    }
    name_sources(circuit.noise(1));
}

std::complex<double> NoiseSources::Source::delay_for(const Injection& injection,
                                                     std::span<const std::complex<double>> delays, std::size_t count,
                                                     std::size_t offset) const {
    std::complex<double> delay = 0;
    for (std::size_t i = 0; i < injection.currents.size(); ++i) {
        delay += delays[unknowns[i] * count + offset] * injection.currents[i];
    }
    return delay;
}

void NoiseSources::take_note(const Injection& injection) {
    Source& source = sources[injection.source];
    source.exponent = std::max(source.exponent, injection.exponent);
    source.was_heard = true;
    untraced = injection.currents.empty() ? source.part->path() : untraced;
}

/// The noise of a resistance that was brought out of its device is that of the resistor outside.
void NoiseSources::add_source(const sim::Part& part, const std::string& name, std::size_t vector) {
    const std::vector<InnerResistance>& brought_out = circuit_.course.brought_out;
    const auto is_replaced = [&](const InnerResistance& inner) {
        return inner.device == part.name && name == inner.source;
    };
    const auto inner = std::ranges::find(brought_out, part.name, &InnerResistance::resistor);
    if (inner != brought_out.end() && name != "1overf") {
        sources.push_back({&part, inner->source, sim::Part{inner->device}.path()});
    } else if (!is_for_inner_node(part.name) && std::ranges::none_of(brought_out, is_replaced)) {
        sources.push_back({&part, name, part.path()});
    } else {
        return;
    }
    vectors_.push_back(vector);
}

void NoiseSources::name_sources(const sim::Sweep& sweep) {
    std::map<std::string, const sim::Part*> parts;
    for (const sim::Part& part : circuit_.course.parts) {
        parts[part.name] = &part;
    }
    std::map<const sim::Part*, std::size_t> totals;
    for (std::size_t i = 0; i < sweep.names.size(); ++i) {
        const std::string name = sweep.names[i].starts_with("onoise") ? lower_case(sweep.names[i]).substr(7) : "";
        std::size_t end = name.size();
        while (end > 0 && end != std::string::npos && !parts.contains(name.substr(0, end))) {
            end = name.find_last_of("._", end - 1);
        }
        if (end == name.size() && end > 0) {
            totals[parts.at(name)] = i;
        } else if (end > 0 && end != std::string::npos) {
            add_source(*parts.at(name.substr(0, end)), name.substr(end + 1), i);
        }
    }
    for (const auto& [part, vector] : totals) {
        if (std::ranges::count(sources, part, &Source::part) == 0) {
            add_source(*part, "total", vector);
        }
    }
    for (const Source& source : sources) {
        probes_ = std::clamp(reaches_.at(source.part).unknowns.size() + 1, probes_, HeldCircuit::most_probes);
    }
    for (Source& source : sources) {
        Reach& reach = reaches_.at(source.part);
        reach.unknowns.resize(std::min(reach.unknowns.size(), probes_ - 1));
        source.unknowns = reach.unknowns;
        std::vector<std::vector<double>> weights(probes_);
        for (std::size_t probe = 0; probe < probes_; ++probe) {
            for (const std::size_t unknown : reach.unknowns) {
                weights[probe].push_back(HeldCircuit::weight(probe, probes_, unknown));
            }
        }
        reach.solver.emplace(std::move(weights));
    }
}

/// Flicker noise modulates a device's current, and so turns round with it. In a bipolar transistor it is the base's.
double NoiseSources::direction(const sim::Part& part, const Injection& injection, double time) const {
    const std::string& one = part.nodes.at(part.letter() == 'q' ? 1 : 0);
    const std::string& other = part.nodes.at(is_transistor(part) ? 2 : 1);
    double along = 0;
    for (std::size_t i = 0; i < injection.currents.size(); ++i) {
        const std::size_t unknown = sources[injection.source].unknowns[i];
        along += injection.currents[i] * ((circuit_.unknowns.of_node(one) == unknown ? 1 : 0) -
                                          (circuit_.unknowns.of_node(other) == unknown ? 1 : 0));
    }
    const Waveforms& waveforms = circuit_.course.waveforms;
    const double volts = waveforms.value(one, time) - waveforms.value(other, time);
    return std::copysign(1.0, (along != 0 ? along : injection.currents.at(0)) * volts);
}

std::vector<NoiseSources::Injection> NoiseSources::read(double time) const {
    const sim::Sweep sweep = circuit_.noise(probes_);
    const std::size_t frequency = sim::vector_index(sweep.names, "frequency").value();
    const auto low = [&](std::size_t probe, std::size_t vector) { return sweep.rows.at(probe)[vector].real(); };
    const auto high = [&](std::size_t probe, std::size_t vector) { return low(2 * probes_ - probe, vector); };
    double loudest = 0;
    for (const std::size_t vector : vectors_) {
        loudest = std::max(loudest, high(0, vector));
    }
    std::vector<Injection> injections;
    for (std::size_t s = 0; s < sources.size(); ++s) {
        const std::size_t vector = vectors_[s];
        const std::size_t clearest = high(0, vector) > high(1, vector) / 10 ? 0 : 1;
        if (high(clearest, vector) < faintest) {
            continue;
        }
        const double fall = 2 * std::log(low(clearest, vector) / high(clearest, vector)) /
                            std::log(high(clearest, frequency) / low(clearest, frequency));
        const double exponent = fall > 0.2 ? fall : 0;
        // What reaches the nodes through a capacitance, as a gate's resistance does, rises with the frequency. It
        // counts as a further source, with its size at the frequency of the edges.
        std::vector<double> sizes(probes_);
        std::vector<double> rising(probes_);
        double bend = 0;
        for (std::size_t probe = 0; probe < probes_; ++probe) {
            const double power = std::pow(low(probe, vector), 2);
            const double hertz = low(probe, frequency);
            const double change =
                (std::pow(high(probe, vector), 2) - power) / (std::pow(high(probe, frequency), 2) - hertz * hertz);
            const double rise = std::max(change, 0.0);
            bend = std::max(bend, std::sqrt(std::abs(change)) * frequency_);
            rising[probe] = std::sqrt(rise) * frequency_;
            sizes[probe] = std::sqrt(std::max(power - rise * hertz * hertz, 0.0) * std::pow(hertz, exponent));
        }
        const analysis::SignlessSolver& solver = reaches_.at(sources[s].part).solver.value();
        if (const analysis::SignlessSolver::Solution main = solver.solve(sizes); main.misfit < 1e-3) {
            Injection& injection = injections.emplace_back(
                Injection{s, exponent, main.vector, exponent > 0 ? 0 : std::min(bend / std::ranges::max(sizes), 1.0)});
            const double sign = exponent > 0 ? direction(*sources[s].part, injection, time) : 1;
            std::ranges::for_each(injection.currents, [&](double& current) { current *= sign; });
        } else if (low(clearest, vector) > 1e-2 * loudest && low(clearest, vector) > 0.9 * high(clearest, vector)) {
            injections.push_back({s, 0, {}});
        }
        if (std::ranges::max(rising) > 1e-3 * std::ranges::max(sizes)) {
            if (const analysis::SignlessSolver::Solution coupled = solver.solve(rising); coupled.misfit < 0.02) {
                injections.push_back({s, 0, coupled.vector, 1});
            }
        }
    }
    return injections;
}

std::vector<std::string> NoiseSources::warnings() const {
    std::set<const sim::Part*> heard;
    std::set<const sim::Part*> flickering;
    for (const Source& source : sources) {
        heard.insert(source.was_heard ? source.part : nullptr);
        flickering.insert(source.exponent > 0 ? source.part : nullptr);
    }
    // One that never conducts has no flicker noise either, so a model counts as without it only if none of its devices
    // has any.
    std::map<std::string, std::pair<bool, std::string>> models;
    std::vector<std::string> silent;
    for (const sim::Part& part : circuit_.course.parts) {
        const std::vector<std::size_t>& reached = reaches_.at(&part).unknowns;
        if (is_transistor(part) && heard.contains(&part)) {
            std::string model = sim::split_words(part.text).at(part.nodes.size() + 1);
            auto& [flickers, example] = models[model.substr(model.rfind(':') + 1)];
            flickers = flickers || flickering.contains(&part);
            example = example.empty() ? part.path() : example;
        }
        const bool has_noisy_twin = std::ranges::count(circuit_.course.parts, part.name + "_1", &sim::Part::name) > 0;
        const bool is_resistor = part.letter() == 'r' || (is_behavioural_resistor(part) && !has_noisy_twin);
        if (is_resistor && !heard.contains(&part) && !reached.empty() && part.nodes[0] != part.nodes[1] &&
            (part.letter() == 'b' || part.text.find("noisy=0") != std::string::npos ||
             part.text.find("noise=0") != std::string::npos)) {
            silent.push_back(part.path());
        }
    }
    std::vector<std::string> without;
    for (const auto& [model, found] : models) {
        if (!found.first) {
            without.push_back(fmt::format("{} (as in {})", model, found.second));
        }
    }
    std::vector<std::string> all;
    if (!without.empty()) {
        all.push_back(
            fmt::format("no flicker noise parameters in the models {}, so the noise near the carrier is too low",
                        some_of(without)));
    }
    if (!silent.empty()) {
        all.push_back(fmt::format("the resistors {} are silent; ngspice gives one whose value is an expression its "
                                  "thermal noise only with noisy=1",
                                  some_of(silent)));
    }
    return all;
}

} // namespace linkspice::characterize
