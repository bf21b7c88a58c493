#pragma once

#include <vector>

namespace linkspice::analysis {

/// The response to a step from the low to the high level of the data, as a change from where it starts. Straight lines
/// join its samples, and it is level beyond its ends.
struct StepWave {
    std::vector<double> time;
    std::vector<double> value;

    [[nodiscard]] double at(double when) const;
};

/// gain (1 + s / wz) / ((1 + s / wp) (1 + s / wb)), as in `ls_ctle_stage`.
struct LinearEqualizer {
    double gain = 1;
    double boost_db = 0; ///< wp / wz
    double pole = 0;     ///< Hz
    double bandwidth = 0;
};

/// The step behind the equaliser, at times `step` apart.
StepWave equalized(const StepWave& wave, const LinearEqualizer& equalizer, double step);

/// What one bit adds to the samples, for symbols of +1 and -1.
struct BitPulse {
    StepWave wave;
    double interval = 0;
    std::vector<double> taps{1}; ///< Of the transmitter's filter, the earliest first.

    [[nodiscard]] double at(double time) const;
    /// At `time` and at every whole number of bits from it, the earliest first. `main` gets the place of the former.
    [[nodiscard]] std::vector<double> cursors(double time, std::size_t& main) const;
    [[nodiscard]] double peak_time() const;
};

} // namespace linkspice::analysis
