#include "linkspice/analysis/loop/loop.hpp"

#include <algorithm>
#include <numbers>

namespace linkspice::analysis {
namespace {

/// exp(j angle) - 1, written so that it keeps its digits in a narrow loop, where the angle is small.
std::complex<double> turned_less_1(double angle) {
    return std::complex(0.0, 2 * std::sin(angle / 2)) * std::polar(1.0, angle / 2);
}

} // namespace

double Loop::drive() const {
    switch (detector) {
    case Detector::voltage:
        return swing / 2 / pulse_resistance();
    case Detector::exclusive_or:
        return 2 * swing / filter.r0;
    case Detector::mixer:
        return 2 * std::numbers::pi * swing / filter.r0;
    default:
        return icp;
    }
}

double Loop::pulse_resistance() const {
    if (filter.active || filter.c2 > 0) {
        return filter.r0;
    }
    return filter.r0 + (filter.c3 > 0 ? filter.r1 * filter.r3 / (filter.r1 + filter.r3) : filter.r1);
}

SplitDelay split_delay(double delay, double period) {
    // A delay of whole periods must not fall short of them by rounding.
    const double periods = std::floor(delay / period + 1e-9);
    return {static_cast<std::size_t>(periods), std::min((periods + 1) * period - delay, period)};
}

std::complex<double> settled_share(double time, std::complex<double> tau) {
    const std::complex<double> exponent = -time / tau;
    return -std::expm1(exponent.real()) - std::exp(exponent.real()) * turned_less_1(exponent.imag());
}

std::complex<double> LoopGain::continuous(double frequency) const {
    const std::complex<double> s(0, 2 * std::numbers::pi * frequency);
    std::complex<double> impedance = filter_.at(frequency);
    if (loop_.detector == Detector::tdc) {
        impedance += filter_.direct * (-turned_less_1(-s.imag() / loop_.fref) * loop_.fref / s - 1.0);
    }
    return loop_.gain() * impedance / s * std::polar(1.0, -s.imag() * loop_.delay);
}

// The impulse response of G is g(t) = K (integral t + direct + sum of R (1 - exp(-t / tau))), and this is T times the
// z-transform of g(kT - delay). It equals the sum of G over all the aliases of the frequency.
std::complex<double> LoopGain::seen_at(double rate, double frequency) const {
    const double period = 1 / rate;
    const double angle = 2 * std::numbers::pi * frequency * period;
    const std::complex<double> z_less_1 = turned_less_1(angle);
    const SplitDelay delay = split_delay(loop_.delay, period);
    const std::complex<double> integrated = delay.rest + period / z_less_1;
    // A kick that is spread over a cycle is a ramp, minus the same ramp a cycle later.
    const std::complex<double> held =
        loop_.detector == Detector::tdc ? -turned_less_1(-angle * rate / loop_.fref) * loop_.fref * integrated : 1;
    std::complex<double> sum = filter_.integral * integrated + filter_.direct * held;
    for (const FilterTransfer::Mode& mode : filter_.modes) {
        const std::complex<double> settled = settled_share(period, mode.tau);
        const std::complex<double> at_first = loop_.delay > 0 ? settled_share(delay.rest, mode.tau) : settled;
        sum += mode.ohms * (z_less_1 * at_first + settled) / (z_less_1 + settled);
    }
    return loop_.gain() * period * sum / z_less_1 * std::polar(1.0, -angle * static_cast<double>(delay.periods));
}

std::complex<double> LoopGain::closed_continuous(double frequency) const {
    const std::complex<double> gain = continuous(frequency);
    return gain / (1.0 + gain);
}

std::complex<double> LoopGain::jitter_transfer(double frequency) const {
    return seen_at(std::max(loop_.fout(), loop_.comparison_rate()), frequency) / (1.0 + sampled(frequency));
}

double degrees_of_margin(std::complex<double> gain) {
    return std::arg(-gain) * 180 / std::numbers::pi;
}

std::vector<double> log_spaced(double from, double to, double per_decade) {
    const int steps = std::max(1, static_cast<int>(std::ceil(std::log10(to / from) * per_decade)));
    std::vector<double> points;
    points.reserve(steps + 1);
    for (int i = 0; i < steps; ++i) {
        points.push_back(from * std::pow(to / from, static_cast<double>(i) / steps));
    }
    points.push_back(to);
    return points;
}

} // namespace linkspice::analysis
