#pragma once

#include "linkspice/characterize/calibration/workbench.hpp"

// Where an oscillator can be disturbed.
namespace linkspice::characterize {

/// Some of the nodes that no source holds, the outermost first.
std::vector<std::string> free_nodes(const std::vector<BenchPart>& parts);

/// One node of each of a few loops of transistors, the longest loop first.
std::vector<std::string> ring_nodes(const std::vector<BenchPart>& parts);

} // namespace linkspice::characterize
