#include "linkspice/analysis/ber/step_wave.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::analysis {
namespace {

/// One pole's exact response to the straight lines between the values.
std::vector<double> behind_pole(const std::vector<double>& values, double frequency, double step) {
    const double length = 2 * std::numbers::pi * frequency * step;
    const double to_step = -std::expm1(-length);
    std::vector<double> lagged(values.size());
    for (std::size_t i = 1; i < values.size(); ++i) {
        lagged[i] =
            std::lerp(lagged[i - 1], values[i - 1], to_step) + (values[i] - values[i - 1]) * (1 - to_step / length);
    }
    return lagged;
}

} // namespace

double StepWave::at(double when) const {
    const auto after = static_cast<std::size_t>(std::ranges::upper_bound(time, when) - time.begin());
    if (after == 0 || after == time.size()) {
        return after == 0 ? 0 : value.back();
    }
    return value[after - 1] +
           (value[after] - value[after - 1]) * (when - time[after - 1]) / (time[after] - time[after - 1]);
}

StepWave equalized(const StepWave& wave, const LinearEqualizer& equalizer, double step) {
    const double settling = 3 / std::min(equalizer.pole, equalizer.bandwidth);
    const auto count = static_cast<std::size_t>((wave.time.back() - wave.time.front() + settling) / step) + 2;
    StepWave out{std::vector<double>(count), std::vector<double>(count)};
    for (std::size_t i = 0; i < count; ++i) {
        out.time[i] = wave.time.front() + static_cast<double>(i) * step;
        out.value[i] = wave.at(out.time[i]);
    }
    const std::vector<double> low = behind_pole(out.value, equalizer.pole, step);
    const double peaking = std::pow(10, equalizer.boost_db / 20);
    for (std::size_t i = 0; i < count; ++i) {
        out.value[i] = equalizer.gain * (low[i] + peaking * (out.value[i] - low[i]));
    }
    out.value = behind_pole(out.value, equalizer.bandwidth, step);
    return out;
}

double BitPulse::at(double time) const {
    double sum = 0;
    for (const double tap : taps) {
        sum += tap * (wave.at(time) - wave.at(time - interval)) / 2;
        time -= interval;
    }
    return sum;
}

std::vector<double> BitPulse::cursors(double time, std::size_t& main) const {
    main = static_cast<std::size_t>(std::max((time - wave.time.front()) / interval, 0.0));
    const auto later = static_cast<std::size_t>(std::max((wave.time.back() - time) / interval, 0.0)) + taps.size() + 1;
    std::vector<double> all(main + 1 + later);
    for (std::size_t i = 0; i < all.size(); ++i) {
        all[i] = at(time + (static_cast<double>(i) - static_cast<double>(main)) * interval);
    }
    return all;
}

double BitPulse::peak_time() const {
    const double step = interval / 32;
    const auto count = static_cast<std::size_t>((wave.time.back() - wave.time.front()) / step) + 32 * taps.size();
    double best = wave.time.front();
    double peak = 0;
    for (std::size_t i = 0; i <= count; ++i) {
        const double time = wave.time.front() + static_cast<double>(i) * step;
        if (const double value = at(time); value > peak) {
            peak = value;
            best = time;
        }
    }
    return best;
}

} // namespace linkspice::analysis
