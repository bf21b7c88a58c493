#pragma once

#include <array>
#include <cmath>

namespace linkspice::models {

/// exp(-x) - 1 to a part in 1e13, in half the time of the library's expm1.
inline double decayed_by(double x) {
    return std::abs(x) < 1e-3 ? x * (x * (1.0 / 2 - x * (1.0 / 6 - x * (1.0 / 24))) - 1) : std::exp(-x) - 1;
}

/// An oscillator's frequency from some instant on, as a passive filter moves it:
/// f(t) = initial + slope t + sum of size (exp(-t / tau) - 1).
struct FrequencyCourse {
    struct Decay {
        double size = 0;
        double tau = 1;
    };

    double initial = 0;
    double slope = 0;
    std::array<Decay, 2> decays{};

    struct Point {
        double cycles;
        double frequency;
    };

    [[nodiscard]] Point at(double time) const;
    /// The same from what `decayed_by` gives for each decay.
    [[nodiscard]] Point at(double time, const std::array<double, 2>& changes) const {
        Point point{(initial + slope * time / 2) * time, initial + slope * time};
        for (std::size_t i = 0; i < decays.size(); ++i) {
            point.cycles -= decays[i].size * (time + decays[i].tau * changes[i]);
            point.frequency += decays[i].size * changes[i];
        }
        return point;
    }
    /// Never less than `cycles`, and much cheaper.
    [[nodiscard]] double most_cycles(double time) const {
        return (initial + std::abs(slope) * time + std::abs(decays[0].size) + std::abs(decays[1].size)) * time;
    }
    [[nodiscard]] double frequency(double time) const { return at(time).frequency; }
    [[nodiscard]] double cycles(double time) const { return at(time).cycles; }
    /// When that many cycles have passed; infinite if never. From `horizon` on the frequency is taken to stay.
    [[nodiscard]] double time_to(double count, double horizon) const;
};

} // namespace linkspice::models
