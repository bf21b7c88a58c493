#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace linkspice::tooling {

struct SymbolFiles {
    std::vector<std::filesystem::path> xschem; ///< One for each symbol.
    std::filesystem::path kicad;               ///< One library for all of them.
};

/// The symbols of every device, with one pin for each bus, and of the library's subcircuits.
SymbolFiles write_all_symbols(const std::filesystem::path& folder);

/// The symbol of one device or subcircuit. Each of `wires` gives a bus its width, as "phases=4". Throws InputError.
SymbolFiles write_symbol(const std::filesystem::path& folder, const std::string& device,
                         const std::vector<std::string>& wires = {});

/// The symbols of what a user's file holds: the devices of a `.cm` file, or the subcircuits of a netlist. With
/// `device`, of that one alone.
SymbolFiles write_symbols_from(const std::filesystem::path& folder, const std::filesystem::path& file,
                               const std::string& device, const std::vector<std::string>& wires);

} // namespace linkspice::tooling
