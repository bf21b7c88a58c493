#include "linkspice/characterize/noise/oscillator_noise.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::characterize {
namespace {

using Delays = std::span<const std::complex<double>>;

constexpr double radians_in_a_turn = 2 * std::numbers::pi;
/// Flicker noise at these multiples of the frequency is folded down too.
constexpr std::size_t folded_harmonics = 24;

/// The sums of one source over a cycle.
struct SourceSums {
    std::vector<double> variance;                ///< Of the period, from white noise modulated at each offset.
    std::vector<std::complex<double>> delay;     ///< For flicker noise of 1 A/√Hz there.
    std::vector<std::complex<double>> harmonics; ///< Of what makes up that delay.
    double lagging = 0;                          ///< The variance of the random walk, weighed by the square of its lag.
};

/// What a divider behind the signal drives does not repeat in each cycle, and acts back too little to matter.
bool does_not_repeat(const Orbit& orbit, const std::string& vector) {
    const Waveforms& waveforms = orbit.course.waveforms;
    const auto [least, most] = std::ranges::minmax(waveforms.samples(vector));
    const double end = orbit.oscillation.last_rise;
    const double change =
        std::abs(waveforms.value(vector, end) - waveforms.value(vector, end - orbit.oscillation.period));
    return vector.find('#') == std::string::npos && change > 0.02 && change > 0.2 * (most - least);
}

/// Whether a node of the signal has no capacitance, so that nothing limits the band of the white noise on it.
bool is_unfiltered(const analysis::LinearStretch& cycle) {
    const analysis::Linearisation& edge = cycle.instants.back();
    std::vector<double> conductances(cycle.output.size());
    std::vector<double> capacitances(cycle.output.size());
    for (const analysis::Coupling& coupling : edge.couplings) {
        conductances[coupling.column] += std::abs(coupling.conductance);
        capacitances[coupling.column] += std::abs(coupling.capacitance);
    }
    constexpr double rounding = 1e-7;
    const double length = edge.time - cycle.instants.front().time;
    for (std::size_t k = 0; k < cycle.output.size(); ++k) {
        if (cycle.output[k] != 0 && capacitances[k] < rounding * length * conductances[k]) {
            return true;
        }
    }
    return false;
}

/// A shift in time is a solution too, and delays the edge by just itself: p' C dx/dt = -1 at every instant.
std::vector<double> identity_of(const analysis::LinearStretch& cycle,
                                const std::vector<std::vector<double>>& sensitivity) {
    std::vector<double> products(cycle.instants.size());
    for (std::size_t i = 0; i < products.size(); ++i) {
        for (const analysis::Coupling& coupling : cycle.instants[i].couplings) {
            products[i] -=
                sensitivity[coupling.row][i] * coupling.capacitance * cycle.instants[i].slopes[coupling.column];
        }
    }
    return products;
}

/// Each step is parted. One across which the identity jumps, as it does where a latch flips, is parted into `pieces`, a
/// multiple of 3.
std::vector<double> ends_after(std::span<const double> ends, const std::vector<double>& identity, int pieces) {
    std::vector<double> changes(ends.size() - 1);
    for (std::size_t step = 1; step < changes.size(); ++step) {
        changes[step] = std::abs(identity[2 * step + 1] / identity[2 * step - 1] - 1);
    }
    std::vector<double> sorted = changes;
    std::ranges::replace_if(
        sorted, [](double change) { return std::isnan(change); }, 0);
    std::ranges::sort(sorted);
    // The slopes that are read from the waveforms make it ripple everywhere, which no shorter step mends.
    const double jump = std::max(2e-3, 10 * sorted[sorted.size() / 2]);
    std::vector<double> finer = analysis::finer_ends(ends);
    for (std::size_t step = 1; step + 1 < ends.size(); ++step) {
        for (int k = 1; k < pieces && changes[step] > jump; ++k) {
            finer.insert(finer.end(), 3 * k == pieces ? 0 : 1,
                         std::lerp(ends[step], ends[step + 1], static_cast<double>(k) / pieces));
        }
    }
    std::ranges::sort(finer);
    return finer;
}

/// A volt on the supply sends -G - d/dt C into the nodes. The second term is integrated by parts.
void find_supply_sensitivity(OscillatorNoise& noise, const analysis::LinearStretch& cycle, const StretchProbe& probe,
                             double period) {
    const std::size_t count = cycle.instants.size();
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t before = (i + count - 2) % count;
        const std::size_t after = (i + 2) % count;
        const double span = std::fmod(noise.times[after] - noise.times[before] + period, period);
        double delay = 0;
        for (const analysis::Coupling& coupling : probe.of_supply(cycle.instants[i].time)) {
            const std::vector<double>& own = noise.sensitivity[coupling.row];
            delay -= own[i] * coupling.conductance;
            noise.pushing += own[i] * coupling.conductance * cycle.instants[i].weight / (period * period);
            delay += (own[after] - own[before]) / span * coupling.capacitance;
            noise.pushing -=
                (own[(i + 1) % count] - own[(i + count - 1) % count]) / 2 * coupling.capacitance / (period * period);
        }
        noise.supply_sensitivity.push_back(delay);
    }
}

void add_injection(SourceSums& sums, const NoiseSources::Source& source, const NoiseSources::Injection& injection,
                   Delays delays, const std::vector<std::complex<double>>& turns, std::size_t walk, double weight,
                   double phase) {
    const std::size_t count = turns.size();
    const bool flickers = injection.exponent > 0;
    sums.variance.resize(count);
    sums.delay.resize(count);
    sums.harmonics.resize(flickers ? folded_harmonics : sums.harmonics.size());
    for (std::size_t k = 0; k < count; ++k) {
        const std::complex<double> delay = source.delay_for(injection, delays, count, k);
        if (!flickers) {
            // A one-sided density S, integrated for a time t, has the variance S t / 2.
            sums.variance[k] += std::norm(delay) * weight / 2;
            sums.lagging += k == walk ? std::norm(delay * injection.lag) * weight / 2 : 0;
            continue;
        }
        sums.delay[k] += delay * turns[k] * weight;
        for (std::size_t harmonic = 0; k == walk && harmonic < folded_harmonics; ++harmonic) {
            sums.harmonics[harmonic] += delay * std::polar(weight, phase * static_cast<double>(harmonic + 1));
        }
    }
}

/// A device's noise is taken to reach its terminals at once. Empty if that is nearly so.
std::string warning_of_lag(const NoiseSources& sources, const std::vector<SourceSums>& sums, std::size_t walk) {
    // In a Colpitts oscillator that moves the level by 0.3 dB.
    constexpr double notable_lag = 0.03;
    double variance = 0;
    double lagging = 0;
    for (const SourceSums& own : sums) {
        variance += own.variance.empty() ? 0 : own.variance[walk];
        lagging += own.lagging;
    }
    if (!(lagging > notable_lag * notable_lag * variance)) {
        return "";
    }
    const auto worst = std::ranges::max_element(sums, {}, &SourceSums::lagging) - sums.begin();
    return fmt::format("the nodes inside {} are taken as fast, but they delay the noise by {:.0f}° of a cycle, so the "
                       "levels may be off by a decibel or more",
                       sources.sources[worst].device, 360 / radians_in_a_turn * std::sqrt(lagging / variance));
}

/// The edges sum the periods, and L is half of the one-sided density of their phase.
SourceNoise noise_of(const NoiseSources::Source& source, const SourceSums& sums, const std::vector<double>& offsets,
                     double period) {
    double folded = 0;
    for (std::size_t harmonic = 0; harmonic < sums.harmonics.size(); ++harmonic) {
        folded += std::norm(sums.harmonics[harmonic]) / period *
                  std::pow(static_cast<double>(harmonic + 1) / period, -source.exponent);
    }
    SourceNoise noise{source.device, source.name};
    for (std::size_t k = 0; k < offsets.size(); ++k) {
        const double to_phase =
            std::pow(radians_in_a_turn / period / (2 * std::sin(std::numbers::pi * offsets[k] * period)), 2);
        noise.white.push_back(to_phase * (sums.variance[k] + folded) * period);
        noise.flicker.push_back(to_phase * std::norm(sums.delay[k]) * std::pow(offsets[k], -source.exponent) / 2);
    }
    return noise;
}

} // namespace

std::vector<double> OscillatorNoise::total(std::vector<double> SourceNoise::*part) const {
    std::vector<double> sums(sources.empty() ? 0 : (sources.front().*part).size());
    for (const SourceNoise& source : sources) {
        std::ranges::transform(sums, source.*part, sums.begin(), std::plus());
    }
    return sums;
}

OscillatorNoise analyse_orbit(StretchProbe& probe, const Orbit& orbit, std::span<const double> ends,
                              const std::vector<double>& offsets, double most_deviation) {
    const Unknowns& unknowns = probe.circuit.unknowns;
    const double period = orbit.oscillation.period;
    const double start = ends.front();
    const analysis::LinearStretch cycle = probe.linearised(ends);
    OscillatorNoise noise;
    if (std::ranges::all_of(cycle.output, [](double gain) { return gain == 0; })) {
        noise.refusal =
            "the signal does not follow the circuit's analog nodes smoothly; choose a node of the oscillator itself";
        return noise;
    }
    std::vector<bool> repeats;
    for (const Unknowns::Unknown& unknown : unknowns.all) {
        repeats.push_back(!does_not_repeat(orbit, unknown.vector));
    }
    const analysis::CycleSensitivity adjoint(cycle, repeats);
    noise.sensitivity.assign(unknowns.all.size(), std::vector<double>(cycle.instants.size()));
    std::vector<double> largest(unknowns.all.size());
    adjoint.visit(std::array{0.0, 0.4 / period}, [&](std::size_t instant, Delays delays) {
        for (std::size_t k = 0; k < unknowns.all.size(); ++k) {
            noise.sensitivity[k][instant] = delays[2 * k].real();
            largest[k] = std::max({largest[k], std::abs(delays[2 * k]), std::abs(delays[2 * k + 1])});
        }
    });
    for (const analysis::Linearisation& instant : cycle.instants) {
        noise.times.push_back(instant.time - start);
        noise.weights.push_back(instant.weight);
    }
    const std::vector<double> identity = identity_of(cycle, noise.sensitivity);
    double squares = 0;
    for (std::size_t i = 0; i < identity.size(); ++i) {
        squares += std::pow(identity[i] - 1, 2) * noise.weights[i] / period;
    }
    noise.deviation = std::max(std::sqrt(squares), std::abs(adjoint.kept_shift() - 1));
    noise.edge_gain = adjoint.edge_gain();
    constexpr double nearly_right = 0.03;
    noise.finer_ends = ends_after(ends, identity, noise.deviation < nearly_right ? 6 : 9);
    if (!(noise.deviation < most_deviation)) {
        return noise;
    }
    std::vector<double> drift;
    drift.reserve(unknowns.all.size());
    for (const auto& unknown : unknowns.all) {
        drift.push_back(orbit.drift.at(unknown.vector));
    }
    noise.shift_to_come = -adjoint.period_to_come(drift) / period;
    find_supply_sensitivity(noise, cycle, probe, period);

    probe.read_noise(cycle, largest, 1 / period);
    const NoiseSources& sources = probe.sources();
    std::vector<SourceSums> sums(sources.sources.size());
    const auto walk = static_cast<std::size_t>(
        std::ranges::lower_bound(offsets, 0.999999 * walk_offset_share / period) - offsets.begin());
    // That noise all falls into the last step, and would grow without end as it is parted.
    const bool unfiltered = is_unfiltered(cycle);
    adjoint.visit(offsets, [&](std::size_t instant, Delays delays) {
        const analysis::Linearisation& at = cycle.instants[instant];
        std::vector<std::complex<double>> turns;
        turns.reserve(offsets.size());
        for (const double offset : offsets) {
            turns.push_back(std::polar(1.0, radians_in_a_turn * offset * noise.times[instant]));
        }
        for (const NoiseSources::Injection& injection : probe.injections(at.time)) {
            const bool is_left_out = unfiltered && injection.exponent == 0 && instant + 2 >= cycle.instants.size();
            add_injection(sums[injection.source], sources.sources[injection.source], injection, delays, turns, walk,
                          is_left_out ? 0 : at.weight, radians_in_a_turn * noise.times[instant] / period);
        }
    });
    for (std::size_t s = 0; s < sums.size(); ++s) {
        if (!sums[s].variance.empty()) {
            noise.sources.push_back(noise_of(sources.sources[s], sums[s], offsets, period));
        }
    }
    noise.warnings = sources.warnings();
    if (std::string warning = warning_of_lag(sources, sums, walk); !warning.empty()) {
        noise.warnings.push_back(std::move(warning));
    }
    if (unfiltered) {
        noise.warnings.emplace_back("the signal's node has no capacitance, so the floor lacks the white noise that "
                                    "resistors put right on it; give it its load");
    }
    if (!sources.untraced.empty()) {
        noise.refusal = fmt::format("the noise of {} reaches the circuit through a source that senses its current, "
                                    "which cannot be followed; sense a voltage there",
                                    sources.untraced);
    } else if (noise.sources.empty()) {
        noise.refusal = "no device that moves the signal has any noise";
    }
    return noise;
}

} // namespace linkspice::characterize
