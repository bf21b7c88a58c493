#include "linkspice/analysis/loop/noise.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

namespace linkspice::analysis {
namespace {

constexpr double radians_a_cycle = 2 * std::numbers::pi;

/// Noise that starts in the VCO's phase: that at the offset itself, and with it all that the divider folds onto it.
struct FoldedNoise {
    double own;
    double all;
};

/// That many to either side are summed one by one. Noise from the control voltage falls at least 20 dB a decade.
constexpr int summed_aliases = 8;

template <class Level>
double sum_of_aliases(const Level& level, double offset, double rate, double highest) {
    double sum = 0;
    for (int alias = -summed_aliases; alias <= summed_aliases; ++alias) {
        const double frequency = std::abs(std::remainder(offset, rate) + alias * rate);
        sum += frequency <= highest ? level(frequency) : 0;
    }
    return sum;
}

/// A random walk of the phase, seen at `rate`, has a density of its level times this.
double random_walk_seen_at(double rate, double offset) {
    return std::pow(rate / std::numbers::pi * std::sin(std::numbers::pi * std::remainder(offset, rate) / rate), -2);
}

FoldedNoise free_vco_noise(const Loop& loop, const BlockNoise& noise, double offset) {
    const double level = std::pow(noise.vco_jitter, 2) * std::pow(loop.fout(), 3);
    const auto seen_at = [&](double rate) {
        const double folded = std::abs(std::remainder(offset, rate));
        return level * (random_walk_seen_at(rate, offset) + noise.vco_flicker_corner / std::pow(folded, 3));
    };
    const double rate = loop.comparison_rate();
    const NoiseTable& table = noise.vco_table;
    const double tabulated = sum_of_aliases([&](double f) { return table.at(f); }, offset, rate, loop.fout() / 2) +
                             2 / rate * table.integral((summed_aliases + 0.5) * rate, loop.fout() / 2);
    return {seen_at(loop.fout()) + table.at(offset), seen_at(rate) + tabulated};
}

/// From a one-sided density of the control voltage, in V^2/Hz.
template <class Density>
FoldedNoise free_control_noise(const Loop& loop, const Density& density, double offset) {
    const auto level = [&](double f) { return density(filter_noise(loop, f)) * std::pow(loop.kvco / f, 2) / 2; };
    constexpr double any = std::numeric_limits<double>::infinity();
    return {sum_of_aliases(level, offset, loop.fout(), any),
            sum_of_aliases(level, offset, loop.comparison_rate(), any)};
}

/// An error of the frequency that is uniform over a step, and held for a cycle (Staszewski and Balsara, 2006).
FoldedNoise free_dco_noise(const Loop& loop, double step, double offset) {
    const double level = step * step / (12 * loop.fref);
    const double angle = std::numbers::pi * offset / loop.fref;
    return {level * std::pow(std::sin(angle) / angle / offset, 2), level * random_walk_seen_at(loop.fref, offset)};
}

ByContributor phase_noise_with(const LoopGain& gain, const Loop& loop, const BlockNoise& noise, double offset) {
    constexpr double boltzmann = 1.380649e-23;
    // At a multiple of the reference, noise without bound meets a transfer of 0.
    offset += std::abs(std::remainder(offset, loop.fref)) < 1e-12 * offset ? 1e-9 * offset : 0;
    const std::complex<double> transfer = gain.jitter_transfer(offset);
    const auto from_detector = [&](double variance) {
        return std::pow(radians_a_cycle * loop.fout(), 2) * variance / loop.comparison_rate() * std::norm(transfer);
    };
    const auto from_vco = [&](FoldedNoise free) {
        return free.own * std::norm(1.0 - transfer) + std::max(free.all - free.own, 0.0) * std::norm(transfer);
    };
    // The modulator's error is uniform over one output period, and is differenced once less than its order.
    const double shaping =
        std::pow(2 * std::sin(std::numbers::pi * offset / loop.fref), 2 * (noise.modulator_order - 1));
    const auto thermal = [&](const FilterNoise& filter) { return 4 * boltzmann * noise.kelvin * filter.ohms; };
    const auto opamp = [&](const FilterNoise& filter) {
        return std::pow(noise.opamp_voltage, 2) * filter.from_voltage +
               std::pow(noise.opamp_current, 2) * filter.from_current;
    };
    const double tabulated = noise.reference_table.at(std::abs(std::remainder(offset, loop.comparison_rate())));
    return {from_detector(std::pow(noise.reference_jitter, 2)) + tabulated * std::norm(loop.n * transfer),
            from_detector(std::pow(noise.divider_jitter, 2)),
            from_detector(noise.modulator_order > 0 ? shaping / (12 * loop.fout() * loop.fout()) : 0),
            from_detector(std::pow(noise.pump_noise / loop.drive(), 2) * noise.reset_delay),
            noise.kelvin > 0 ? from_vco(free_control_noise(loop, thermal, offset)) : 0,
            from_vco(free_vco_noise(loop, noise, offset)),
            loop.filter.active ? from_vco(free_control_noise(loop, opamp, offset)) : 0,
            from_detector(std::pow(noise.tdc_resolution, 2) / 12),
            from_vco(free_dco_noise(loop, noise.dco_step, offset))};
}

} // namespace

ByContributor output_phase_noise(const Loop& loop, const BlockNoise& noise, double offset) {
    return phase_noise_with(LoopGain(loop), loop, noise, offset);
}

ByContributor output_jitter_variance(const Loop& loop, const BlockNoise& noise, double from, double to) {
    const std::vector<double> edges = log_spaced(from, to, 400);
    const LoopGain gain(loop);
    ByContributor variance{};
    for (std::size_t i = 1; i < edges.size(); ++i) {
        const ByContributor level = phase_noise_with(gain, loop, noise, std::sqrt(edges[i - 1] * edges[i]));
        for (std::size_t k = 0; k < level.size(); ++k) {
            variance[k] += 2 * level[k] * (edges[i] - edges[i - 1]) / std::pow(radians_a_cycle * loop.fout(), 2);
        }
    }
    return variance;
}

double period_jitter_of(double dbc_hz, double offset, double flicker_corner, double carrier) {
    return offset * std::sqrt(std::pow(10, dbc_hz / 10) / (1 + flicker_corner / offset) / std::pow(carrier, 3));
}

double edge_jitter_of(double dbc_hz, double carrier) {
    return std::sqrt(std::pow(10, dbc_hz / 10) / carrier) / radians_a_cycle;
}

} // namespace linkspice::analysis
