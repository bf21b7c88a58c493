#include "linkspice/analysis/lock/settling.hpp"

#include "linkspice/analysis/lock/averaging.hpp"
#include "linkspice/analysis/lock/drift.hpp"
#include "linkspice/analysis/lock/free_drift.hpp"
#include "linkspice/analysis/lock/lock_entry.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::analysis {
namespace {

/// The phase error with the edges paired one to one, back from the end, so that a slip shows as a whole period.
struct UnwrappedErrors {
    std::size_t first = 0; ///< The reference edge of the first.
    std::vector<double> errors;
};

UnwrappedErrors unwrap_errors(const LoopEdges& edges, std::span<const double> nearest) {
    const auto paired_with = [&](std::ptrdiff_t shift) {
        UnwrappedErrors paired{static_cast<std::size_t>(std::max<std::ptrdiff_t>(-shift, 0))};
        for (std::size_t k = paired.first; k < edges.reference.size() && k + shift < edges.feedback.size(); ++k) {
            paired.errors.push_back(edges.feedback[k + shift] - edges.reference[k]);
        }
        return paired;
    };
    const std::ptrdiff_t last = std::ssize(nearest) - 1;
    const double partner = edges.reference[last] + nearest.back() - 1e-6 * edges.period();
    const std::ptrdiff_t shift = std::ranges::lower_bound(edges.feedback, partner) - edges.feedback.begin() - last;
    UnwrappedErrors paired = paired_with(shift);
    // A divider with a small ratio can throw the last edge nearer to a neighbour.
    const double periods = mean_of(last_part(paired.errors, 0, 8)) / edges.period();
    return std::abs(periods) > 0.6 && std::abs(periods) < 1.4 ? paired_with(shift - std::lround(periods)) : paired;
}

/// How fast the errors in lock ramp, in seconds a cycle; empty if they do not.
std::optional<double> ramp_of(std::span<const double> in_lock, double tolerance, double reference_swing) {
    for (const double share : {0.25, 0.5, 1.0}) {
        const std::span<const double> part = last_part(in_lock, share, 8);
        const Drift drift = drift_of(part);
        const double pace = drift.change / (part.size() - 1);
        if (!drift.significant()) {
            continue;
        }
        // A slow drift stays within any tolerance for a while. Carried on for half as long again, it must do so too.
        const double sure_pace = std::abs(pace) * (1 - Drift::critical_t * drift.doubt / std::abs(drift.change));
        if (share == 0.25 && 1.5 * sure_pace * in_lock.size() > tolerance) {
            return pace;
        }
        // Ringing and noise are straight for a while too, but do not go where they have not been.
        const std::size_t width = part.size() / 32 + 1;
        const std::vector<double> means = averaged(in_lock, width);
        const auto [low, high] = std::ranges::minmax(std::span(means).first(means.size() - part.size() / 2));
        const bool new_ground = pace > 0 ? means.back() > high : means.back() < low;
        const bool goes_on = drift.remaining > tolerance && (!drift.bends || share == 1);
        if (new_ground && goes_on && std::abs(drift.change) > 0.01 * tolerance && std::abs(pace) > reference_swing) {
            return pace;
        }
    }
    return std::nullopt;
}

/// The end of a noisy ramp is within the tolerance of its last value, and too short to show a slope of its own. It is a
/// ramp all the same if a longer stretch is straight, and the end's slope does not differ from that one's.
std::optional<double> ramp_into(std::span<const double> errors, std::size_t held, double reference_swing) {
    if (2 * errors.size() <= 3 * held) {
        return std::nullopt;
    }
    const Drift end = drift_of(errors.last(held));
    for (const std::size_t times : {2, 4, 8}) {
        const std::span<const double> longer = last_part(errors, 0, times * held);
        const Drift drift = drift_of(longer);
        const double pace = drift.change / (longer.size() - 1);
        const bool same_pace = std::abs(end.change - pace * (held - 1)) < 3 * end.doubt;
        if (drift.significant() && !drift.bends && same_pace && std::abs(pace) > reference_swing) {
            return pace;
        }
    }
    return std::nullopt;
}

/// Judges the errors, with the last `noise_cycles` of them as the sample of their scatter. Returns the cycle from which
/// both tolerances hold.
double judge_errors(const LoopEdges& edges, std::span<const double> errors, std::size_t noise_cycles,
                    const LockCriteria& criteria, Settling& settling) {
    const double period = edges.period();
    LockBound phase{settling.phase_tolerance};
    LockBound pace{settling.frequency_tolerance * period, criteria.average};
    const Scatter& scatter = settling.scatter =
        scatter_of(edges, errors, noise_cycles, phase.tolerance, pace.tolerance);
    const bool in_zone = scatter.kind == Scatter::Kind::dead_zone;
    settling.jittering = scatter.kind == Scatter::Kind::noise;
    if (settling.jittering || in_zone) {
        phase.noise_cycles = criteria.fixed_average && criteria.phase_tolerance ? 0 : noise_cycles;
        pace.noise_cycles = criteria.fixed_average && criteria.frequency_tolerance ? 0 : noise_cycles;
    }
    double level = in_zone ? scatter.centre : mean_of(last_part(errors, 0.1));
    if (settling.jittering) {
        level = mean_of(averaged(errors.last(noise_cycles), noise_cycles / 16));
    }

    // Before the last slip there is nothing to average. A divider with a ratio of 4 throws an edge by half a period.
    std::size_t first = errors.size();
    while (first > 0 && std::abs(errors[first - 1] - level) < std::max(0.75 * period, phase.tolerance)) {
        --first;
    }
    first -= std::min(first, criteria.average + 1);
    if (errors.size() - first < noise_cycles) {
        phase.noise_cycles = pace.noise_cycles = 0;
    }
    const LockEntry by_phase = find_lock_entry(errors.subspan(first), level, phase);
    const LockEntry by_pace = find_lock_entry(errors.subspan(first), level, pace);
    const double entry = first + std::max(by_phase.cycle, by_pace.cycle);
    settling.phase_width = by_phase.width;
    settling.frequency_width = by_pace.width;
    settling.resolved = by_phase.resolved && by_pace.resolved;
    settling.held = errors.size() - static_cast<std::size_t>(std::ceil(entry));

    // Ringing passes through the tolerances too, but not for a tenth of the record.
    const std::size_t widest = std::max(by_phase.width, by_pace.width);
    const bool long_enough = settling.held >= std::max({criteria.hold, std::size_t{3}, averaging_span(widest)}) &&
                             10 * settling.held >= edges.reference.size();
    settling.ramp.reset();
    if (settling.held >= 8 && !in_zone) {
        const double swing = frequency_swing(last_part(edges.reference, 0, settling.held));
        std::optional<double> ramp = ramp_of(errors.last(settling.held), phase.tolerance, swing * period);
        ramp = ramp ? ramp : ramp_into(errors, settling.held, swing * period);
        if (ramp) {
            settling.ramp = *ramp / period;
        }
    }
    const bool grows = scatter.kind == Scatter::Kind::oscillation && scatter.growth > 1.15;
    settling.locked = long_enough && !settling.ramp && !grows;
    return entry;
}

void take_steady_figures(const LoopEdges& edges, const UnwrappedErrors& paired, Settling& settling) {
    const std::span<const double> settled = last_part(std::span(paired.errors).last(settling.held), 0.25);
    const std::size_t from = paired.first + paired.errors.size() - settled.size();
    settling.settled_from = edges.reference[from];
    // The ends of a plain mean or line would let a divider's noise through.
    const std::size_t width = std::min(settling.phase_width, settled.size() / 8 + 1);
    settling.static_error = mean_of(averaged(settled, width));
    double power = 0;
    std::vector<double> partners;
    for (std::size_t i = 0; i < settled.size(); ++i) {
        power += std::pow(settled[i] - settling.static_error, 2);
        partners.push_back(edges.reference[from + i] + settled[i]);
    }
    settling.error_rms = std::sqrt(power / settled.size());
    settling.frequency = 1 / trend_of(averaged(partners, width)).slope;
}

} // namespace

Settling find_settling(const LoopEdges& edges, const LockCriteria& criteria) {
    Settling settling;
    // Pairing the edges around the final error keeps one of half a period from jumping between two partners.
    settling.errors = phase_errors(edges, std::clamp(phase_errors(edges).back(), -edges.period(), edges.period()));
    settling.phase_tolerance = criteria.phase_tolerance.value_or(0.01 * edges.period());
    settling.frequency_tolerance = criteria.frequency_tolerance.value_or(1e-3);
    const UnwrappedErrors paired = unwrap_errors(edges, settling.errors);
    const std::span<const double> errors = paired.errors;
    if (errors.size() < 3) {
        return settling;
    }

    // The scatter is first taken from the last quarter. A longer sample gives a surer sigma and allows a longer
    // average, so it then grows to the later part of the time in lock, or to half if that might show a lock.
    std::size_t noise_cycles = last_part(errors, 0.25, 24).size();
    double entry = judge_errors(edges, errors, noise_cycles, criteria, settling);
    for (int pass = 0; pass < 3 && settling.scatter.kind != Scatter::Kind::dead_zone; ++pass) {
        const std::size_t longer = std::max(settling.held * 3 / 4, settling.locked ? 0 : errors.size() / 2);
        if (longer < noise_cycles + noise_cycles / 4) {
            break;
        }
        Settling again = settling;
        const double entry_again = judge_errors(edges, errors, longer, criteria, again);
        const bool swings = again.scatter.kind == Scatter::Kind::oscillation;
        if (!again.locked && (settling.locked || !swings)) {
            break;
        }
        settling = std::move(again);
        entry = entry_again;
        noise_cycles = longer;
    }
    settling.dead_zone = settling.scatter.kind == Scatter::Kind::dead_zone
                             ? 2 * settling.scatter.amplitude
                             : find_free_drift(edges, errors, settling.phase_tolerance);
    settling.locked = settling.locked && settling.dead_zone.value_or(0) <= settling.phase_tolerance;
    if (settling.locked) {
        const std::size_t before = paired.first + static_cast<std::size_t>(entry);
        settling.lock_time = std::lerp(edges.reference[before], edges.reference[before + 1], entry - std::floor(entry));
        settling.errors.resize(paired.first + errors.size());
        std::ranges::copy(errors.last(settling.held), settling.errors.end() - settling.held);
        take_steady_figures(edges, paired, settling);
    }
    return settling;
}

std::optional<Overshoot> find_overshoot(const LoopEdges& edges, const Settling& settling, std::size_t average) {
    const std::vector<double> feedback = averaged(edges.feedback, settling.frequency_width);
    if (feedback.size() < 2) {
        return std::nullopt;
    }
    const double distance = settling.frequency - 1 / (feedback[1] - feedback[0]);
    if (std::abs(distance) <= settling.frequency_tolerance * settling.frequency) {
        return std::nullopt;
    }
    double peak = 0;
    for (std::size_t i = average; i < feedback.size() && feedback[i] < settling.settled_from; ++i) {
        peak = std::max(peak, (average / (feedback[i] - feedback[i - average]) - settling.frequency) / distance);
    }
    return Overshoot{peak * std::abs(distance), peak};
}

} // namespace linkspice::analysis
