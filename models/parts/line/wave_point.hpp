#pragma once

namespace linkspice::models {

/// A point of a smooth waveform. Two of them give the cubic that runs between them.
struct WavePoint {
    double time = 0;
    double value = 0;
    double slope = 0;
};

inline WavePoint cubic_between(const WavePoint& from, const WavePoint& to, double time) {
    const double step = to.time - from.time;
    const double x = (time - from.time) / step;
    const double rise = to.value - from.value;
    const double first = step * from.slope;
    const double third = first + step * to.slope - 2 * rise;
    const double second = rise - first - third;
    return {time, from.value + x * (first + x * (second + x * third)),
            (first + x * (2 * second + 3 * x * third)) / step};
}

} // namespace linkspice::models
