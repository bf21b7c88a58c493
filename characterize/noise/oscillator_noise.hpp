#pragma once

#include "linkspice/characterize/noise/stretch_probe.hpp"

namespace linkspice::characterize {

/// What one noise source adds to the phase noise L at each offset, as a ratio per hertz.
struct SourceNoise {
    std::string device; ///< Its path.
    std::string name;
    std::vector<double> white;
    std::vector<double> flicker;
};

struct OscillatorNoise {
    std::string refusal;  ///< If there is one, the rest is not complete.
    double deviation = 0; ///< The rms error of the identity that the sensitivities must satisfy, as a ratio.
    double edge_gain = 1; ///< The noise that does not accumulate is as uncertain as the square of this is far from 1.
    double shift_to_come = 0;       ///< By what ratio the frequency has still to move.
    std::vector<double> finer_ends; ///< The steps to try next.

    std::vector<SourceNoise> sources;
    std::vector<std::string> warnings;

    std::vector<double> times;                    ///< After the rising edge.
    std::vector<double> weights;                  ///< Of each in an integral over time.
    std::vector<std::vector<double>> sensitivity; ///< The lasting delay for each coulomb, by unknown and time.
    std::vector<double> supply_sensitivity;       ///< The same for each volt-second on the supply.
    double pushing = 0;                           ///< Hz/V

    /// The sum of one part over the sources, at each offset.
    [[nodiscard]] std::vector<double> total(std::vector<double> SourceNoise::*part) const;
};

/// The offset at which an oscillator's jitter is taken as that of its own random walk: above the poles of its bias, and
/// below where its buffers count.
constexpr double walk_offset_share = 0.01;

/// The noise of the signal's rising edges, over the steps `ends` of the orbit's cycle. `offsets` has
/// `walk_offset_share` of the frequency among them. The noise sources are read only if the sensitivities deviate by
/// less than `most_deviation`.
OscillatorNoise analyse_orbit(StretchProbe& probe, const Orbit& orbit, std::span<const double> ends,
                              const std::vector<double>& offsets, double most_deviation);

} // namespace linkspice::characterize
