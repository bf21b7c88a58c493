#pragma once

#include "linkspice/characterize/calibration/fit.hpp"

#include <cstdint>

namespace linkspice::characterize {

/// The seed of one of a block's Monte Carlo runs.
std::uint32_t mismatch_seed(const Block& block, std::size_t run);

/// Of the values over their mean.
double relative_variance(const std::vector<double>& values);

/// Whether the runs can give a sigma: `values` has one figure for each in which the block did what `verb` says. If not,
/// the result says why, for the keys of `report_sigma` and for `more_keys`.
bool has_spread(Fit& fit, const Block& block, const std::vector<double>& values, const std::string& verb,
                const std::vector<std::string>& more_keys = {});

/// Sets `mismatch` and its 95% limits.
void report_sigma(Fit& fit, double sigma, double degrees_of_freedom);

} // namespace linkspice::characterize
