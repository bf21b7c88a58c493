#pragma once

#include "linkspice/analysis/loop/loop_parts.hpp"

#include <complex>
#include <vector>

namespace linkspice::analysis {

/// From the detector's short-circuit current to the control voltage, without its sign, in partial fractions:
/// Z(s) = integral / s + direct + sum of ohms / (1 + s tau).
class FilterTransfer {
public:
    struct Mode {
        std::complex<double> tau;
        std::complex<double> ohms;
        double at_detector; ///< In a passive filter, this mode's voltage at the input over that at the output.
    };

    explicit FilterTransfer(const Loop& loop);

    [[nodiscard]] std::complex<double> at(double frequency) const;

    double integral = 0; ///< 0 in a type I loop, whose detector drains the filter.
    double direct = 0;
    std::vector<Mode> modes; ///< The slowest first. An op-amp can make conjugate pairs.

private:
    double zero_time_;
    std::vector<double> denominator_; ///< The coefficients of rising powers of s.
};

/// The resistance whose thermal noise the filter's resistors give the control voltage, and what the op-amp's two noise
/// sources gain on their way there.
struct FilterNoise {
    double ohms = 0;
    double from_voltage = 0; ///< Squared.
    double from_current = 0; ///< Squared, in ohm^2.
};

FilterNoise filter_noise(const Loop& loop, double frequency);

} // namespace linkspice::analysis
