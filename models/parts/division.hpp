#pragma once

#include "linkspice/models/interface/ports.hpp"
#include "linkspice/models/parts/delta_sigma.hpp"

namespace linkspice::models {

/// A divider as the oscillator that clocks it sees it. The oscillator can then count for itself, and go from one edge
/// that moves the divider's output straight to the next.
struct Division : NodeReader {
    /// Of the output cycle that begins at this time.
    [[nodiscard]] virtual int next_ratio(DeltaSigma& modulator, double time) const = 0;

    /// Set by the oscillator: the node changes only when the divider's output is to change.
    bool counted_ahead = false;
};

} // namespace linkspice::models
