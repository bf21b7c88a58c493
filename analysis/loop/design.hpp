#pragma once

#include "linkspice/analysis/loop/margins.hpp"

namespace linkspice::analysis {

/// The passive filter that gives a `loop` with a pump the target in the continuous model, with the peak of the phase at
/// the bandwidth, so that a change of gain costs the least margin. `pole_ratio` is the lower of the filter's two poles
/// over the higher, below 1; 0 asks for a second-order filter. The margin must lie between 0 and 90 degrees.
LoopFilter design_filter(const Loop& loop, Crossover target, double pole_ratio);

/// What a design is free to choose.
struct FilterShape {
    int order = 2;
    double pole_ratio = 0.2; ///< Of each pole over the next higher one; roughly so for the fourth.
};

/// The same for any loop. Its detector and delay, and its filter's `r0`, `c0` and op-amp, are kept and made up for.
/// Empty if they lag too much for the margin, or if the detector has too little gain for the bandwidth.
std::optional<LoopFilter> design_around(const Loop& loop, Crossover target, FilterShape shape);

/// Sets `r1` and `c1` of a loop with a TDC, so that its sampled gain meets the target. Empty if none do.
std::optional<LoopFilter> design_digital_filter(const Loop& loop, Crossover target);

/// The highest bandwidth at which the sampled loop of such a design is stable.
double highest_stable_bandwidth(const Loop& loop, double phase_margin, double pole_ratio);

/// The values of an E series (3, 6, 12, 24, 48, 96 or 192 to a decade) next below and above `value`.
std::pair<double, double> standard_neighbours(double value, int series);

/// The loop's filter with each part moved to a neighbour in its series, in the combination that comes closest to the
/// target. A series of 0 leaves its parts as they are.
LoopFilter rounded_filter(const Loop& loop, Crossover target, int resistor_series, int capacitor_series);

} // namespace linkspice::analysis
