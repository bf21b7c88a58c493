#pragma once

#include "linkspice/models/interface/device_outline.hpp"
#include "linkspice/sim/netlist.hpp"

#include <map>

namespace linkspice::tooling {

enum class Flow { in, out, both };

struct SymbolPin {
    std::string name; ///< A bus has one pin for each wire: `phases0`.
    Flow flow = Flow::in;
    bool analog = false;
    bool on_the_right = false;
    int row = 0; ///< From the top of its side.
};

/// A device as a box with inputs on the left and outputs on the right, for any schematic editor.
struct Symbol {
    std::string name; ///< The device's, with each bus that was given a width: `ls_vco_phases4`.
    std::string device;
    std::string summary;
    std::vector<SymbolPin> pins;
    /// The ports of the netlist line, with a `?` for each pin in turn: "? [ ? ? ]".
    std::string connections;
    std::vector<std::string> parameters;
    int rows = 0;
    std::size_t characters = 0; ///< The longest pin name on the left and the longest on the right, together.
    bool is_subcircuit = false;
};

SymbolPin pin_of_kind(models::PortKind kind);
/// Gives the pins their rows, and the box its size.
void lay_out(Symbol& symbol);

/// `wires` gives the width of a bus by its name; it is 1 otherwise.
Symbol symbol_of(const models::DeviceType& type, const std::map<std::string, int>& wires);
Symbol symbol_of(const models::DeviceOutline& device, const std::map<std::string, int>& wires);
/// Of each subcircuit that a netlist defines at its top level.
std::vector<Symbol> subcircuit_symbols(sim::Netlist netlist);

/// A `.sym` file. A device netlists as an `a` line with a `.model` card of its own.
std::string xschem_symbol(const Symbol& symbol);

/// A `.kicad_sym` file. Each symbol netlists as a line whose model or subcircuit is the symbol's value.
std::string kicad_library(std::span<const Symbol> symbols);

} // namespace linkspice::tooling
