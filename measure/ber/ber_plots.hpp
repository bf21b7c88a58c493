#pragma once

#include "linkspice/analysis/ber/statistical_eye.hpp"
#include "linkspice/core/plot.hpp"

namespace linkspice::measure {

/// The contours, both bathtubs and the pulse, about the sampling time `best`.
std::vector<Plot> ber_plots(analysis::StatisticalEye& eye, const analysis::SamplingJitter& jitter, double best,
                            double target);

} // namespace linkspice::measure
