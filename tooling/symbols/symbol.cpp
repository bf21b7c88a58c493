#include "linkspice/tooling/symbols/symbol.hpp"

#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::tooling {

SymbolPin pin_of_kind(models::PortKind kind) {
    using enum models::PortKind;
    const bool drives = kind == digital_out || kind == real_out || kind == voltage_out;
    return {.flow = kind == terminal ? Flow::both
                    : drives         ? Flow::out
                                     : Flow::in,
            .analog = kind == voltage_in || kind == control_in || kind == voltage_out || kind == terminal,
            .on_the_right = drives || kind == terminal};
}

void lay_out(Symbol& symbol) {
    std::array<int, 2> rows{};
    std::array<std::size_t, 2> longest{};
    for (SymbolPin& pin : symbol.pins) {
        const std::size_t side = pin.on_the_right ? 1 : 0;
        pin.row = rows[side]++;
        longest[side] = std::max(longest[side], pin.name.size());
    }
    symbol.rows = std::max(rows[0], rows[1]);
    symbol.characters = longest[0] + longest[1];
}

Symbol symbol_of(const models::DeviceOutline& device, const std::map<std::string, int>& wires) {
    Symbol symbol{
        .name = device.name, .device = device.name, .summary = device.summary, .parameters = device.parameters};
    std::vector<std::string> connections;
    for (const models::DeviceOutline::Connector& port : device.ports) {
        const bool widened = port.bus && wires.contains(port.name);
        const std::size_t width = widened ? wires.at(port.name) : std::max<std::size_t>(port.fixed_width, 1);
        symbol.name += widened ? fmt::format("_{}{}", port.name, width) : "";
        for (std::size_t wire = 0; wire < width; ++wire) {
            symbol.pins.push_back(pin_of_kind(port.kind));
            symbol.pins.back().name = port.bus ? port.name + std::to_string(wire) : port.name;
        }
        const std::string marks = joined(std::vector<std::string>(width, "?"), " ");
        connections.push_back(port.bus ? "[ " + marks + " ]" : marks);
    }
    symbol.connections = joined(connections, " ");
    lay_out(symbol);
    return symbol;
}

Symbol symbol_of(const models::DeviceType& type, const std::map<std::string, int>& wires) {
    return symbol_of(outline_of(type), wires);
}

} // namespace linkspice::tooling
