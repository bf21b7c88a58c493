#pragma once

#include "linkspice/characterize/calibration/plan.hpp"

namespace linkspice::characterize {

/// Nodes by role. A role that is left out has a node of its own name.
using NodesByRole = std::map<std::string, std::string>;

/// The lines of one copy of a subject, as the instance xINSTANCE: its sources, its global nodes and its start.
std::string placed(const Subject& subject, const std::string& instance, const NodesByRole& nodes);

/// The lines of one copy of each.
std::string placed_loads(const std::vector<Subject>& loads, const std::string& instance, const NodesByRole& nodes);

/// Those of a VCO.
std::string placed_active_loads(const Block& block, bool with_dividers);

/// The `.subckt` lines that were made for the block and its loads.
std::string definitions_of(const Block& block);

/// A subject with the block's own copy of its bias and with its loads, for a bench that is another block's.
std::string placed_with_bias(const Block& block, const std::string& instance, NodesByRole nodes);

} // namespace linkspice::characterize
