#pragma once

#include "linkspice/models/parts/filter_modes.hpp"

#include <array>
#include <cmath>
#include <string_view>
#include <utility>

namespace linkspice::analysis {

/// `c2`, and `r1` in series with `c1`, go from the detector to ground, or in an active filter across an op-amp. In a
/// third-order filter `r3` leads on to `c3`, and in a fourth-order one `r4` on to `c4`. A part that is absent is 0.
struct LoopFilter {
    double r1 = 0;
    double c1 = 0;
    double c2 = 0;
    double r3 = 0;
    double c3 = 0;
    double r4 = 0;
    double c4 = 0;
    double r0 = 0; ///< From a detector with a voltage output to the filter, or from a pump to an op-amp.
    double c0 = 0; ///< From that pump to ground.
    bool active = false;
    double gain_bandwidth = 0; ///< Of the op-amp, in hertz; 0 for an ideal one.

    /// Of a passive filter of at most third order.
    [[nodiscard]] models::FilterModes modes() const { return {r1, c1, c2, r3, c3}; }
};

/// From the detector to the VCO.
constexpr std::array<std::pair<std::string_view, double LoopFilter::*>, 9> filter_parts{{{"c0", &LoopFilter::c0},
                                                                                         {"r0", &LoopFilter::r0},
                                                                                         {"r1", &LoopFilter::r1},
                                                                                         {"c1", &LoopFilter::c1},
                                                                                         {"c2", &LoopFilter::c2},
                                                                                         {"r3", &LoopFilter::r3},
                                                                                         {"c3", &LoopFilter::c3},
                                                                                         {"r4", &LoopFilter::r4},
                                                                                         {"c4", &LoopFilter::c4}}};

enum class Detector {
    pump,    ///< A three-state detector with a charge pump.
    voltage, ///< A three-state detector that switches `r0` to its supply or to ground.
    exclusive_or,
    mixer, ///< A sine reference, switched by the feedback.
    tdc,   ///< Sampled, it is a pump into `r1` and `c1` whose proportional kick is spread over the cycle.
};

/// A PLL. Whatever the sign of the VCO's gain and of the filter, the feedback is taken to be negative.
struct Loop {
    double fref = 0;
    double n = 1;
    double icp = 0;
    double kvco = 0; ///< Hz/V
    LoopFilter filter;
    Detector detector = Detector::pump;
    double swing = 0; ///< The supply of a voltage or XOR detector, or a mixer's volts a radian.
    double delay = 0; ///< Around the loop.

    [[nodiscard]] double fout() const { return n * fref; }
    /// True if the detector drives the filter all the time, and reads both edges of the feedback.
    [[nodiscard]] bool multiplies() const { return detector == Detector::exclusive_or || detector == Detector::mixer; }
    [[nodiscard]] double comparison_rate() const { return multiplies() ? 2 * fref : fref; }
    /// The mean current into a short circuit that a phase error of one cycle would give.
    [[nodiscard]] double drive() const;
    /// The open-loop gain is this times Z(s) / s: the detector's 1 / 2 pi cancels the VCO's 2 pi.
    [[nodiscard]] double gain() const { return drive() * std::abs(kvco) / n; }
    /// What a pulse from a voltage detector meets at once: `r0`, and what a missing `c2` leaves in series with it.
    [[nodiscard]] double pulse_resistance() const;
};

} // namespace linkspice::analysis
