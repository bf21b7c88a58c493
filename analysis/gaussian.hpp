#pragma once

#include <cmath>
#include <numbers>

namespace linkspice::analysis {

/// The probability that a Gaussian lies more than this many sigmas above its mean.
inline double gaussian_tail(double sigmas) {
    return std::erfc(sigmas / std::numbers::sqrt2) / 2;
}

/// The sigmas that a Gaussian edge takes from 20% to 80%.
constexpr double sigmas_of_rise = 1.683;

} // namespace linkspice::analysis
