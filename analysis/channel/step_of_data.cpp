#include "linkspice/analysis/channel/step_of_data.hpp"

#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/analysis/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::analysis {
namespace {

/// The time after which the response repeats that evenly spaced frequencies give; 0 if they are uneven.
double period_of_sweep(const std::vector<double>& frequency) {
    if (frequency.size() < 3) {
        return 0;
    }
    // The first point is often set apart, at 0 or at the lowest frequency of an instrument.
    const double spacing = (frequency.back() - frequency[1]) / static_cast<double>(frequency.size() - 2);
    const auto is_uneven = [&](double low, double high) { return std::abs(high - low - spacing) > 0.01 * spacing; };
    return std::adjacent_find(frequency.begin() + 1, frequency.end(), is_uneven) == frequency.end() ? 1 / spacing : 0;
}

} // namespace

StepWave step_of_data(const Response& response, double interval, double rise) {
    constexpr double pi = std::numbers::pi;
    constexpr double samples_a_bit = 64;
    const std::vector<double>& frequency = response.frequency;
    const double top = frequency.back();
    const double delay = phase_delay(response, std::min(top, 1 / interval));
    // Without its delay the phase turns slowly, so it can be interpolated. The curves are those of a step's samples.
    StepWave magnitude;
    StepWave phase;
    for (std::size_t i = 0; i < frequency.size(); ++i) {
        const double angle = std::arg(response.value[i] * std::polar(1.0, 2 * pi * frequency[i] * delay));
        if (i == 0 && frequency[0] > 0) {
            magnitude = {{0}, {std::abs(response.value[0])}};
            phase = {{0}, {pi * std::round(angle / pi)}};
        }
        magnitude.value.push_back(std::abs(response.value[i]));
        phase.value.push_back(
            phase.value.empty() ? angle : phase.value.back() + std::remainder(angle - phase.value.back(), 2 * pi));
        magnitude.time.push_back(frequency[i]);
    }
    phase.time = magnitude.time;

    const double sigma = rise / sigmas_of_rise;
    const double longest = 512 * interval + std::min(8 * std::abs(delay), 8000 * interval);
    double length = std::clamp(static_cast<double>(frequency.size()) / top, 128 * interval, longest);
    // A late echo turns the phase too far between two frequencies to be interpolated, so those of the data are taken.
    if (const double period = period_of_sweep(frequency); period >= std::max(16 * interval, 48 * sigma)) {
        length = period / std::max(std::floor(period / longest), 1.0);
    }
    const double lead = std::min(16 * interval, length / 8);
    const std::size_t count = fast_fft_size(static_cast<std::size_t>(length / interval * samples_a_bit));
    const double step = length / static_cast<double>(count);
    std::vector<Complex> bins(count / 2 + 1);
    for (std::size_t k = 0; k < bins.size(); ++k) {
        const double f = static_cast<double>(k) / (static_cast<double>(count) * step);
        const double taper = std::pow(std::sin(pi / 2 * std::clamp((top - f) / (top / 10), 0.0, 1.0)), 2);
        bins[k] = std::polar(magnitude.at(f) * taper * std::exp(-2 * std::pow(pi * f * sigma, 2)),
                             phase.at(f) - 2 * pi * f * lead);
    }
    const std::vector<double> impulse = inverse_real_fft(bins, count);
    StepWave wave{{delay - lead - step / 2}, {0}};
    for (std::size_t i = 0; i < count; ++i) {
        wave.time.push_back(wave.time[0] + static_cast<double>(i + 1) * step);
        wave.value.push_back(wave.value.back() + impulse[i]);
    }
    return wave;
}

} // namespace linkspice::analysis
