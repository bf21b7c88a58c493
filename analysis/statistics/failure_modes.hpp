#pragma once

#include "linkspice/analysis/statistics/sampling.hpp"

#include <span>

namespace linkspice::analysis {

/// A run whose random inputs were chosen.
struct SteeredSample {
    std::vector<double> sigmas;  ///< Each input, as a standard normal number.
    std::vector<double> margins; ///< To each limit; below 0 beyond it, and NaN if it was not measured.
    bool failed = false;
    double weight = 0; ///< Its true probability density over the one that it was drawn from.
};

/// The likeliest failing input of each way to fail that the samples show. A margin is fitted by the least of a few
/// planes, and the failures that none of those accounts for are clustered.
Rows failure_modes(std::span<const SteeredSample> samples);

/// Moves each mode to the weighted mean of the failures that are nearest to it, where there are enough of them: the
/// cross-entropy step (R. Y. Rubinstein, 1997).
Rows refined_modes(Rows modes, std::span<const SteeredSample> samples);

/// Whether the input lies beyond one of the modes, or less than two sigmas short of it.
bool is_near_a_mode(const Rows& modes, const std::vector<double>& sigmas);

} // namespace linkspice::analysis
