#pragma once

#include <array>

namespace linkspice::models {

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
    [[nodiscard]] double frequency(double time) const { return at(time).frequency; }
    [[nodiscard]] double cycles(double time) const { return at(time).cycles; }
    /// When that many cycles have passed; infinite if never. From `horizon` on the frequency is taken to stay.
    [[nodiscard]] double time_to(double count, double horizon) const;
};

} // namespace linkspice::models
