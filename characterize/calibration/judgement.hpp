#pragma once

#include "linkspice/characterize/calibration/fit.hpp"

namespace linkspice::characterize {

/// Completes the fit's result with its checks and its verdict, and returns its record for the JSON. `subject` is
/// "block" or "loop".
Value judge(Fit& fit, double tolerance, const std::string& subject);

} // namespace linkspice::characterize
