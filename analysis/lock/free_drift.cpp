#include "linkspice/analysis/lock/free_drift.hpp"

#include "linkspice/analysis/lock/averaging.hpp"
#include "linkspice/analysis/lock/scatter.hpp"
#include "linkspice/analysis/moments.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::analysis {
namespace {

/// The cycles that the error took to come near the band in which it then stays; 0 unless it came from far outside.
std::size_t pull_in_cycles(std::span<const double> errors) {
    const auto [low, high] = std::ranges::minmax(last_part(errors, 0.875));
    const double middle = (low + high) / 2;
    std::size_t cycles = 0;
    double farthest = 0;
    for (std::size_t i = 0; i < errors.size(); ++i) {
        farthest = std::max(farthest, std::abs(errors[i] - middle));
        cycles = std::abs(errors[i] - middle) > 2 * (high - low) ? i + 1 : cycles;
    }
    return farthest > 8 * (high - low) ? cycles : 0;
}

std::vector<double> batch_means(std::span<const double> values, std::size_t length) {
    std::vector<double> means;
    for (std::size_t i = values.size() % length; i < values.size(); i += length) {
        means.push_back(mean_of(values.subspan(i, length)));
    }
    return means;
}

double largest_size(std::span<const double> values) {
    const auto [low, high] = std::ranges::minmax(values);
    return std::max(-low, high);
}

/// The median size of the third differences, which is blind to a smooth course and to a few corners.
double roughness_of(std::span<const double> values) {
    std::vector<double> sizes = differences_of(differences_of(differences_of(values)));
    for (double& size : sizes) {
        size = std::abs(size);
    }
    return quantile_in_place(sizes, 0.5);
}

/// The range of the means of that length, if their von Neumann ratio is under `most_ratio` and nothing but a free drift
/// explains that.
std::optional<double> drift_of_batches(const LoopEdges& edges, std::span<const double> drifting, std::size_t length,
                                       double most_ratio) {
    const std::vector<double> means = batch_means(drifting, length);
    const std::vector<double> steps = differences_of(means);
    const Moments spread(means);
    const double range = spread.span();
    if (range < 1e-5 * edges.period() || frequency_swing(last_part(edges.reference, 0, drifting.size())) > 0) {
        return std::nullopt;
    }
    const bool wanders = rms_of(steps) < std::sqrt(most_ratio) * spread.sigma();
    // A step of the static error, as when a leakage sets in, goes most of its way at once and stays there.
    const double way =
        std::transform_reduce(steps.begin(), steps.end(), 0.0, std::plus(), [](double step) { return std::abs(step); });
    const bool one_step = largest_size(steps) > 0.4 * range && way < 2 * range;
    const bool dies_down = rms_of(last_part(steps, 0.5)) < 0.25 * rms_of(steps);
    // An error that only grows has lost its loop, and has not met a wall.
    const std::span<const double> earlier = std::span(means).first(means.size() * 3 / 4);
    const bool escapes = largest_size(means) > 1.15 * largest_size(earlier);
    if (!wanders || one_step || dies_down || escapes) {
        return std::nullopt;
    }
    // The long tail of an overdamped loop is a slow drift too, but it only nears 0, and its noise averages out: means
    // four times as long are half as rough, where those of a free oscillator are twice as rough.
    const bool passes_zero = std::min(-spread.min(), spread.max()) > 0.1 * range;
    const bool turns_back = range > 1.2 * std::abs(means.back() - means.front());
    const bool walks = roughness_of(means) > 1.2 * roughness_of(batch_means(drifting, length / 4)) &&
                       roughness_of(means) > 0.005 * range;
    return passes_zero || turns_back || walks ? std::optional(range) : std::nullopt;
}

} // namespace

std::optional<double> find_free_drift(const LoopEdges& edges, std::span<const double> errors, double tolerance) {
    constexpr std::size_t fewest_batches = 16;
    const std::size_t pull_in = pull_in_cycles(errors);
    if (pull_in < 4 || errors.size() < (fewest_batches + 2) * pull_in) {
        return std::nullopt;
    }
    const std::span<const double> drifting = errors.subspan(2 * pull_in);
    std::size_t length = std::max(pull_in, drifting.size() / 32);
    // Independent means fall below this ratio in one record of 10,000 if there are 16, and far more rarely if 32.
    std::optional<double> range = drift_of_batches(edges, drifting, length, 0.45);
    // An error that crosses its zone within a few batches needs shorter ones. Those also show a slow tone, so they
    // count only for a drift that the tolerance does not allow, and that the reference does not make.
    while (!range && length > pull_in) {
        length = std::max(pull_in, length / 4);
        range = drift_of_batches(edges, drifting, length, 0.25);
        if (range && (*range <= tolerance || reference_explains(edges, drifting, length / 2, 4.0 * length))) {
            return std::nullopt;
        }
    }
    return range;
}

} // namespace linkspice::analysis
