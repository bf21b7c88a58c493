#pragma once

#include "linkspice/characterize/calibration/plan.hpp"

namespace linkspice::characterize {

/// Nodes by role. A role that is left out has a node of its own name.
using NodesByRole = std::map<std::string, std::string>;

/// The lines of one copy of a subject, as the instance xINSTANCE: its sources, its global nodes and its start.
std::string placed(const Subject& subject, const std::string& instance, const NodesByRole& nodes);

/// Its `loads`.
std::string placed_loads(const Block& block, const std::string& instance, const NodesByRole& nodes);

/// A subject with the block's own copy of its bias and with its loads, for a bench that is another block's.
std::string placed_with_bias(const Block& block, const std::string& instance, NodesByRole nodes);

} // namespace linkspice::characterize
