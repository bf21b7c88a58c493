// Symbols of subcircuits. A netlist does not say which way a pin points, so that is read from what it is wired to.

#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/study/slips/outline.hpp"
#include "linkspice/tooling/symbols/symbol.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::tooling {
namespace {

class PinReader {
public:
    PinReader() {
        for (const models::DeviceType& type : models::all_devices()) {
            devices_[type.name] = outline_of(type);
        }
    }

    std::vector<SymbolPin> pins_of(const study::Scope& scope) {
        Uses uses;
        for (const study::DeviceLine& line : scope.devices) {
            if (!line.models.empty() && devices_.contains(line.models[0]->type)) {
                note_device(line, devices_.at(line.models[0]->type), uses);
            }
        }
        for (const study::SubcircuitCall& call : scope.calls) {
            const std::vector<SymbolPin> inner =
                call.definition != nullptr ? pins_of(*call.definition) : std::vector<SymbolPin>();
            for (std::size_t i = 0; i < std::min(inner.size(), call.nodes.size()); ++i) {
                note(uses, call.nodes[i], inner[i]);
            }
        }
        std::vector<SymbolPin> pins;
        for (const std::string& name : scope.pins) {
            SymbolPin& pin =
                pins.emplace_back(uses.contains(name) ? uses.at(name) : SymbolPin{.flow = Flow::both, .analog = true});
            pin.name = name;
            pin.on_the_right = pin.on_the_right || (pin.flow == Flow::both && name.starts_with("out"));
        }
        return pins;
    }

private:
    using Uses = std::map<std::string, SymbolPin>;

    /// What drives a node tells more than what reads it.
    static void note(Uses& uses, const std::string& node, const SymbolPin& pin) {
        const auto rank = [](const SymbolPin& use) {
            return use.flow == Flow::out ? 3 : use.on_the_right ? 2 : use.flow == Flow::both ? 1 : 0;
        };
        SymbolPin& known = uses.try_emplace(node, pin).first->second;
        known = rank(pin) > rank(known) ? pin : known;
    }

    static void note_device(const study::DeviceLine& line, const models::DeviceOutline& device, Uses& uses) {
        std::size_t port = 0;
        bool in_bus = false;
        int nodes_left = 1;
        bool real = false;
        for (const std::string& word : line.connections) {
            if (word.starts_with('%')) {
                real = word == "%real";
                nodes_left = word.size() == 3 && word.back() == 'd' ? 2 : 1;
                continue;
            }
            if (word == "[" || word == "]") {
                in_bus = word == "[";
            } else if (port < device.ports.size()) {
                SymbolPin pin = pin_of_kind(device.ports[port].kind);
                pin.analog = pin.analog && !real;
                note(uses, word, pin);
            }
            if (!in_bus && --nodes_left == 0) {
                ++port;
                nodes_left = 1;
                real = false;
            }
        }
    }

    std::map<std::string, models::DeviceOutline> devices_;
};

} // namespace

std::vector<Symbol> subcircuit_symbols(sim::Netlist netlist) {
    // An outline looks only into the subcircuits that are called.
    std::vector<sim::Card> calls;
    const study::Outline definitions(netlist);
    for (const auto& [name, scope] : definitions.top().subcircuits) {
        calls.push_back({fmt::format("xsymbol{} {} {}", calls.size(), joined(scope->pins, " "), name), netlist.origin});
    }
    netlist.cards.insert(netlist.cards.end(), calls.begin(), calls.end());
    const study::Outline outline(netlist);

    PinReader reader;
    std::vector<Symbol> symbols;
    for (const auto& [name, scope] : outline.top().subcircuits) {
        Symbol& symbol = symbols.emplace_back(
            Symbol{.name = name,
                   .device = name,
                   .summary = "Subcircuit of " + study::file_of(*scope->heading.card).filename().string(),
                   .pins = reader.pins_of(*scope),
                   .connections = joined(std::vector<std::string>(scope->pins.size(), "?"), " "),
                   .is_subcircuit = true});
        for (const auto& [parameter, value] : sim::assignments_of(scope->heading.card->text)) {
            symbol.parameters.push_back(parameter);
        }
        lay_out(symbol);
    }
    return symbols;
}

} // namespace linkspice::tooling
