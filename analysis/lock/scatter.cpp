#include "linkspice/analysis/lock/scatter.hpp"

#include "linkspice/analysis/lock/averaging.hpp"
#include "linkspice/analysis/moments.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

namespace linkspice::analysis {
namespace {

using ScatterKind = Scatter::Kind;

/// Rms of x[i - lag] - 2 x[i] + x[i + lag], which is blind to a straight line.
double bending_of(std::span<const double> values, std::size_t lag) {
    double power = 0;
    for (std::size_t i = lag; i + lag < values.size(); ++i) {
        power += std::pow(values[i - lag] - 2 * values[i] + values[i + lag], 2);
    }
    return values.size() > 2 * lag ? std::sqrt(power / (values.size() - 2 * lag)) : 0;
}

/// The stretches in which the values stay on one side, with a hysteresis of `threshold`.
struct Lobe {
    std::size_t first;
    std::size_t last; ///< Beyond the threshold.
    double peak;
};

std::vector<Lobe> lobes_of(std::span<const double> values, double threshold) {
    std::vector<Lobe> lobes;
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (std::abs(values[i]) <= threshold) {
            continue;
        }
        if (lobes.empty() || lobes.back().peak * values[i] < 0) {
            lobes.push_back({i, i, values[i]});
        }
        lobes.back().last = i;
        lobes.back().peak = std::abs(values[i]) > std::abs(lobes.back().peak) ? values[i] : lobes.back().peak;
    }
    return lobes;
}

double correlation_at(std::span<const double> values, std::size_t lag) {
    const std::span<const double> early = values.first(values.size() - lag);
    const std::span<const double> late = values.last(early.size());
    return std::inner_product(early.begin(), early.end(), late.begin(), 0.0) / early.size() /
           (rms_of(early) * rms_of(late));
}

/// A swing that repeats itself. Noise through a loop with 20 degrees of margin correlates by less than 0.5 with itself
/// a period later.
std::optional<Scatter> regular_swing(std::span<const double> errors, std::size_t width) {
    const Trend trend = trend_of(averaged(errors, width));
    const std::span<const double> swing = trend.residuals;
    const std::vector<Lobe> lobes = lobes_of(swing, 0.5 * trend.scatter);
    if (lobes.size() < 4) {
        return std::nullopt;
    }
    const double period = 2.0 * (lobes.back().first - lobes[1].first) / (lobes.size() - 2);
    // A short period is no whole number of cycles, but some multiple of it nearly is.
    const auto longest = std::min(static_cast<std::size_t>(std::max(1.3 * period, 12.0)), swing.size() * 3 / 5);
    for (auto lag = static_cast<std::size_t>(std::max(0.8 * period, 2.0)); lag <= longest; lag += 1 + lag / 32) {
        if (correlation_at(swing, lag) > 0.85) {
            const std::size_t half = std::max<std::size_t>(swing.size() / 2 / lag, 1) * lag;
            return Scatter{.kind = ScatterKind::oscillation,
                           .amplitude = std::numbers::sqrt2 * trend.scatter,
                           .centre = trend.mean,
                           .period = period,
                           .growth = rms_of(swing.last(half)) / rms_of(swing.first(half))};
        }
    }
    return std::nullopt;
}

double median_jump(std::span<const double> edges) {
    std::vector<double> jumps;
    for (std::size_t i = 2; i < edges.size(); ++i) {
        jumps.push_back(std::abs(std::log((edges[i] - edges[i - 1]) / (edges[i - 1] - edges[i - 2]))));
    }
    return quantile_in_place(jumps, 0.5);
}

/// How much the output's phase is thrown about from one cycle of this feedback to the next; empty if that is not known.
std::optional<double> output_bending(const LoopEdges& edges, std::span<const double> feedback) {
    const std::span<const double> output(std::ranges::lower_bound(edges.output, feedback.front()), edges.output.end());
    const std::size_t ratio = (output.size() + feedback.size() / 2) / feedback.size();
    return ratio > 0 ? std::optional(bending_of(output, ratio)) : std::nullopt;
}

/// True if the feedback is thrown about from cycle to cycle, and the output that it is divided from is not.
bool output_is_steadier(const LoopEdges& edges, std::span<const double> feedback) {
    const std::optional<double> bending = output_bending(edges, feedback);
    return bending && 2 * *bending < bending_of(feedback, 1);
}

/// A loop with too much gain swings at half the reference, where a modulator's noise hides it in the feedback. It shows
/// in the output, whose frequency a sound loop does not move by 15% from cycle to cycle.
double wild_swing_of(const LoopEdges& edges, std::span<const double> feedback) {
    const double by_reference = 3 * bending_of(last_part(edges.reference, 0, feedback.size()), 1);
    const double bending = output_bending(edges, feedback).value_or(0);
    return bending > std::max(0.15 * edges.period(), by_reference) ? bending / edges.period() : 0;
}

/// A first-order modulator, or a simple fraction, makes a regular swing too.
bool divider_explains(const LoopEdges& edges, std::size_t count, const Scatter& swing) {
    const std::span<const double> feedback = last_part(edges.feedback, 0, count);
    if (swing.period < 6) {
        if (!edges.output.empty()) {
            return output_is_steadier(edges, feedback);
        }
        // Without the output: a divider hops alike from its first cycle on, and a limit cycle has to build up, unless
        // it is a large one.
        const double at_first = median_jump(std::span(edges.feedback).first(std::min<std::size_t>(count, 16)));
        return std::abs(at_first / median_jump(feedback) - 1) < 0.25 && swing.amplitude < 0.06 * edges.period();
    }
    // A slower one is a sawtooth: one odd period now and then takes back all of it.
    const Trend periods = trend_of(differences_of(feedback));
    const auto [shortest, longest] = std::ranges::minmax(periods.residuals);
    return std::max(-shortest, longest) > 1.3 * swing.amplitude &&
           std::max(-shortest, longest) > 2 * std::min(-shortest, longest);
}

/// In a dead zone nothing pulls the error back until it meets a wall, so it turns at the same two levels each time.
std::optional<Scatter> dead_zone_wander(const LoopEdges& edges, std::span<const double> errors) {
    const double least_zone = 1e-5 * edges.period();
    if (const auto [low, high] = std::ranges::minmax(errors); (high - low) / 2 < least_zone) {
        return std::nullopt;
    }
    const std::size_t width = errors.size() / 256 + 1;
    std::vector<double> place = averaged(errors, width);
    const auto [low, high] = std::ranges::minmax(place);
    Scatter zone{.kind = ScatterKind::dead_zone, .amplitude = (high - low) / 2, .centre = std::midpoint(low, high)};
    if (zone.amplitude < least_zone || zone.amplitude > 0.25 * edges.period()) {
        return std::nullopt;
    }
    for (double& each : place) {
        each = (each - zone.centre) / zone.amplitude;
    }
    const std::vector<Lobe> lobes = lobes_of(place, 0.5);
    std::size_t at_walls = 0;
    for (std::size_t i = 1; i < lobes.size(); ++i) {
        // A bang-bang loop and a divider turn sharply too, but cross in a few cycles.
        if (lobes[i].first - lobes[i - 1].last < std::max<std::size_t>(8, 2 * width)) {
            return std::nullopt;
        }
        at_walls += i + 1 < lobes.size() && std::abs(lobes[i].peak) > 0.85 ? 1 : 0;
    }
    if (at_walls < 3 || at_walls < 0.7 * (lobes.size() - 2)) {
        return std::nullopt;
    }
    zone.period = 2.0 * (lobes.back().first - lobes[1].first) / (lobes.size() - 2);
    // The pull of a linear loop is in proportion to the error, near the middle as at the ends.
    const auto lag = static_cast<std::size_t>(zone.period / 16) + 1;
    const auto stiffness = [&](double from, double to) {
        double pull = 0;
        double power = 0;
        for (std::size_t i = lag; i + lag < place.size(); ++i) {
            if (std::abs(place[i]) >= from && std::abs(place[i]) <= to) {
                pull += place[i] * (2 * place[i] - place[i - lag] - place[i + lag]);
                power += place[i] * place[i];
            }
        }
        return pull / power;
    };
    const bool free_inside = stiffness(0, 0.7) < 0.3 * stiffness(0.85, 1);
    return free_inside && !reference_explains(edges, errors, width, zone.period) ? std::optional(zone) : std::nullopt;
}

} // namespace

bool reference_explains(const LoopEdges& edges, std::span<const double> errors, std::size_t width, double period) {
    // A loop with any margin answers a modulation with an error of less than 2.5 times its size.
    const auto lag = static_cast<std::size_t>(std::max(period / 2, 1.0));
    const std::vector<double> reference = averaged(std::span(edges.reference).last(errors.size()), width);
    return 2.5 * bending_of(reference, lag) > bending_of(averaged(errors, width), lag);
}

bool has_rough_periods(std::span<const double> edges) {
    // Noise that has passed a filter's pole of 100 cycles still leaves 0.1.
    return edges.size() >= 16 && randomness_of(trend_of(differences_of(edges)).residuals) > 0.07;
}

bool has_shaped_noise(std::span<const double> edges) {
    // This average leaves 0.02 of the period jitter of white phase noise, and 0.004 of a second-order modulator's.
    constexpr std::size_t width = 8;
    if (edges.size() < averaging_span(width) + 8) {
        return false;
    }
    return bending_of(averaged(edges, width), 1) < 0.0025 * bending_of(edges, 1);
}

Scatter scatter_of(const LoopEdges& edges, std::span<const double> errors, std::size_t count, double phase_tolerance,
                   double pace_tolerance) {
    const std::span<const double> tail = errors.last(count);
    const std::span<const double> feedback = last_part(edges.feedback, 0, count);
    if (count < 16) {
        return {};
    }
    for (const double share : {0.9, 0.75, 0.5, 0.25}) {
        if (const auto zone = dead_zone_wander(edges, last_part(errors, share, 16))) {
            return *zone;
        }
    }
    const bool rough = has_rough_periods(feedback);
    Scatter found{.kind = rough ? ScatterKind::noise : ScatterKind::smooth};
    // An average strays no further from a line than the errors do, so a quiet loop needs no search.
    const double least_swing = 1e-3 * phase_tolerance;
    const Trend trend = trend_of(tail);
    const auto [below, above] = std::ranges::minmax(trend.residuals);
    const bool may_swing = std::numbers::sqrt2 * std::max(-below, above) >= least_swing;
    for (std::size_t width = 1; may_swing && 16 * width <= count; width *= 2) {
        const std::optional<Scatter> swing = regular_swing(tail, width);
        if (!swing || swing->amplitude < least_swing) {
            continue;
        }
        const double pace = 2 * swing->amplitude * std::sin(std::numbers::pi / swing->period);
        const bool small = swing->amplitude < phase_tolerance;
        const bool steady = swing->growth > 0.85 && swing->growth < 1.15;
        const bool dither = small && steady && (rough || swing->period < 6);
        if (reference_explains(edges, tail, width, swing->period)) {
            found = {.kind = ScatterKind::noise, .follows_reference = true};
        } else if (dither || (steady && divider_explains(edges, count, *swing))) {
            found.kind = ScatterKind::noise;
        } else if (!small || (width == 1 && pace > pace_tolerance) || (!rough && swing->growth > 1.15)) {
            return *swing;
        }
    }
    // An unstable loop may be chaotic, and is then as irregular as noise. No sound one is this noisy.
    const bool wild = trend.scatter > 0.1 * edges.period();
    const bool explained = found.follows_reference || has_shaped_noise(feedback) || output_is_steadier(edges, feedback);
    found.wild_swing = wild_swing_of(edges, feedback);
    if ((wild && !explained) || found.wild_swing > 0) {
        found.kind = ScatterKind::smooth;
    }
    return found;
}

} // namespace linkspice::analysis
