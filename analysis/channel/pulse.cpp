#include "linkspice/analysis/channel/pulse.hpp"

#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/analysis/spectrum.hpp"

#include <algorithm>
#include <bit>
#include <numbers>

namespace linkspice::analysis {

PulseResponse pulse_response(const DelayedRational& through, double rate) {
    constexpr std::size_t samples_a_bit = 32;
    constexpr double lead_bits = 2;
    constexpr double edge_sigma = 0.25 / sigmas_of_rise;
    constexpr double pi = std::numbers::pi;
    double last = 0;
    for (const DelayedTerm& term : through.terms) {
        last = std::max(last, term.delay * rate);
    }
    if (last > 4000) {
        return {};
    }
    const std::size_t bits = std::bit_ceil(static_cast<std::size_t>(last) + 66);
    const std::size_t count = bits * samples_a_bit;
    std::vector<std::complex<double>> spectrum(count / 2 + 1);
    for (std::size_t k = 0; k < spectrum.size(); ++k) {
        const double x = pi * static_cast<double>(k) / static_cast<double>(bits); // pi f UI
        const double bit = samples_a_bit * (k == 0 ? 1 : std::sin(x) / x) * std::exp(-2 * std::pow(x * edge_sigma, 2));
        spectrum[k] = through(x / pi * rate) * bit * std::polar(1.0, -x * (1 + 2 * lead_bits));
    }
    PulseResponse pulse{.value = inverse_real_fft(spectrum, count)};
    const std::size_t peak = std::max_element(pulse.value.begin(), pulse.value.end(),
                                              [](double a, double b) { return std::abs(a) < std::abs(b); }) -
                             pulse.value.begin();
    pulse.main_cursor = pulse.value[peak];
    for (std::size_t k = 0; k < count; ++k) {
        pulse.time.push_back((static_cast<double>(k) / samples_a_bit - lead_bits) / rate);
        if (k % samples_a_bit == peak % samples_a_bit) {
            pulse.cursor_time.push_back(pulse.time[k]);
            pulse.cursor.push_back(pulse.value[k]);
            pulse.interference += k == peak ? 0 : std::abs(pulse.value[k]);
        }
    }
    return pulse;
}

} // namespace linkspice::analysis
