#pragma once

#include "linkspice/analysis/lock/phase_error.hpp"

#include <limits>
#include <optional>

namespace linkspice::analysis {

/// How far, peak to peak, the phase error drifts with no correction after the loop has pulled in, as it does inside a
/// dead zone; empty if it does not. The errors belong to the last reference edges.
///
/// A loop that pulled in within some time forgets an error within that time too, so means over it are independent of
/// each other. Von Neumann's ratio of their mean square step to their variance is then near 2, and for a drift near 0
/// (Annals of Mathematical Statistics 12, 1941).
std::optional<double> find_free_drift(const LoopEdges& edges, std::span<const double> errors,
                                      double tolerance = std::numeric_limits<double>::infinity());

} // namespace linkspice::analysis
