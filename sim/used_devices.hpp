#pragma once

#include "linkspice/sim/netlist.hpp"

#include <set>

namespace linkspice::sim {

/// The words that begin with `ls_` in the netlist's circuit and in the subcircuits that it may use, among which are
/// the plugin's devices that it needs; and "stock" if it may need a code model of ngspice's own other than a bridge.
/// Empty if a script or a start-up file could bring in others.
std::optional<std::set<std::string>> plugin_words_of(const Netlist& netlist);

/// ngspice walks through every kind of device that it knows, used or not, seven times for each point. So a process
/// that will simulate only these netlists says so before it starts libngspice, and gets only their devices.
void load_only_devices_of(const std::vector<const Netlist*>& netlists);

/// In such a process: takes out the subcircuits of linkspice's library that none of those netlists uses, which ngspice
/// would read anew for each run.
void drop_unused_library_blocks(Netlist& netlist);

} // namespace linkspice::sim
