#pragma once

#include "linkspice/characterize/noise/oscillator_noise.hpp"
#include "linkspice/characterize/noise/phase_noise.hpp"

namespace linkspice::characterize {

/// The offsets of one analysis.
struct NoiseOffsets {
    NoiseOffsets(const Options& options, double frequency);

    std::vector<double> listed; ///< Those that the result lists; the first has the contributions.
    double band_from = 0;
    double band_to = 0;
    std::vector<double> all; ///< Rising, up to half the frequency.

    [[nodiscard]] std::size_t place_of(double offset) const;
};

/// The mean power that each independent source gives over the cycle, by its part's name.
std::map<std::string, double> source_powers(const Orbit& orbit);

struct NoiseFindings {
    const Orbit& orbit;
    const Unknowns& unknowns;
    const NoiseOffsets& offsets;
    const OscillatorNoise& noise;
    std::string supply; ///< Its part's name; empty if there is none.
    double refinement_db = 0;
};

Result noise_result(const NoiseFindings& found, const Options& options, measure::Detail detail);
/// With every key null.
Result refused_noise_result(const Options& options, const std::string& reason);

} // namespace linkspice::characterize
