#pragma once

#include "linkspice/analysis/loop/loop.hpp"

#include <span>

namespace linkspice::analysis {

/// What a current into a loop filter gives, at one frequency.
struct FilterResponse {
    double frequency;
    std::complex<double> at_pump; ///< Ohms.
    std::complex<double> at_vco;
};

FilterResponse response_of(const LoopFilter& filter, double frequency);

/// The passive filter that comes nearest, in relative terms: of second order if that is within `tolerance` at the VCO,
/// else of third. The frequencies rise, from well below the filter's zero.
LoopFilter fit_filter(std::span<const FilterResponse> responses, double tolerance);

} // namespace linkspice::analysis
