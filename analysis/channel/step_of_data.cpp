#include "linkspice/analysis/channel/step_of_data.hpp"

#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/analysis/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::analysis {

StepWave step_of_data(const Response& response, double interval, double rise) {
    constexpr double pi = std::numbers::pi;
    constexpr double samples_a_bit = 64;
    constexpr double lead_bits = 16;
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

    const double resolved = static_cast<double>(frequency.size()) / top;
    const double bits = std::clamp(resolved / interval, 128.0, 512 + std::min(8 * std::abs(delay) / interval, 8000.0));
    const std::size_t count = fast_fft_size(static_cast<std::size_t>(bits * samples_a_bit));
    const double step = interval / samples_a_bit;
    const double sigma = rise / sigmas_of_rise;
    std::vector<Complex> bins(count / 2 + 1);
    for (std::size_t k = 0; k < bins.size(); ++k) {
        const double f = static_cast<double>(k) / (static_cast<double>(count) * step);
        const double taper = std::pow(std::sin(pi / 2 * std::clamp((top - f) / (top / 10), 0.0, 1.0)), 2);
        bins[k] = std::polar(magnitude.at(f) * taper * std::exp(-2 * std::pow(pi * f * sigma, 2)),
                             phase.at(f) - 2 * pi * f * lead_bits * interval);
    }
    const std::vector<double> impulse = inverse_real_fft(bins, count);
    StepWave wave{{delay - lead_bits * interval - step / 2}, {0}};
    for (std::size_t i = 0; i < count; ++i) {
        wave.time.push_back(wave.time[0] + static_cast<double>(i + 1) * step);
        wave.value.push_back(wave.value.back() + impulse[i]);
    }
    return wave;
}

} // namespace linkspice::analysis
