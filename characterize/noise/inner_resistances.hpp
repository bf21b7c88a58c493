#pragma once

#include "linkspice/characterize/noise/unknowns.hpp"

// No source can hold the node behind a device's gate or base resistance, and at each instant it would be taken as being
// at rest. So the terminal gets R and -R in series. That changes nothing, but the node between the two has the voltage
// of the inner one, and takes a current as it would.
namespace linkspice::characterize {

/// The constant series resistances at the devices' terminals, read along the orbit in a process of its own.
std::vector<InnerResistance> find_inner_resistances(const sim::Simulation& simulation, const Orbit& orbit);

/// The same circuit, with their inner nodes brought out.
sim::Simulation with_inner_nodes(sim::Simulation simulation, const std::vector<InnerResistance>& resistances);

/// Whether a node or a part is one of those that this adds.
bool is_for_inner_node(const std::string& name);

} // namespace linkspice::characterize
