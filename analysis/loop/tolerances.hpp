#pragma once

#include "linkspice/analysis/loop/margins.hpp"

#include <string>

namespace linkspice::analysis {

/// Each a share of the value, to either side.
struct LoopTolerances {
    double resistors = 0;
    double capacitors = 0;
    double gain = 0; ///< Of the detector and the VCO together.
};

/// Of the sampled loop, over every combination of the extremes, with each part on its own.
struct MarginSpread {
    std::size_t corners = 0;
    std::size_t unstable = 0;
    /// Those that follow are of the stable corners.
    double least_phase_margin = 180;
    double least_gain_margin = 1000;
    double least_bandwidth = 1e30;
    double most_bandwidth = 0;
    std::string worst; ///< An unstable corner, or else that of least phase margin: "gain high, r1 low".
};

MarginSpread margins_over(const Loop& loop, const LoopTolerances& tolerances);

} // namespace linkspice::analysis
