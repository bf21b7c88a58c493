#include "linkspice/analysis/statistics/importance.hpp"

#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/analysis/statistics/spread.hpp"
#include "linkspice/core/random.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::analysis {
namespace {

constexpr double wide_sigma = 2.5;

double length_of(const std::vector<double>& sigmas) {
    return std::sqrt(std::inner_product(sigmas.begin(), sigmas.end(), sigmas.begin(), 0.0));
}

/// Of the modes, and last of the wide draw. The unlikely modes get some too, since their distance is only estimated.
std::vector<double> shares_of(const Rows& modes) {
    std::vector<double> shares;
    for (const std::vector<double>& mode : modes) {
        shares.push_back(std::sqrt(2 * gaussian_tail(length_of(mode))) + 1e-300);
    }
    const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
    std::ranges::transform(shares, shares.begin(), [&](double share) { return 0.9 * share / sum; });
    shares.push_back(modes.empty() ? 1 : 0.1);
    return shares;
}

SteeredSample drawn_about(const Rows& modes, std::size_t inputs, const RandomStream& stream) {
    const std::vector<double> shares = shares_of(modes);
    std::size_t chosen = 0;
    for (double left = stream.uniform(inputs); chosen < modes.size() && (left -= shares[chosen]) > 0;) {
        ++chosen;
    }
    SteeredSample sample{std::vector<double>(inputs)};
    for (std::size_t i = 0; i < inputs; ++i) {
        sample.sigmas[i] = chosen < modes.size() ? modes[chosen][i] + stream.normal(i) : wide_sigma * stream.normal(i);
    }
    const double square = std::pow(length_of(sample.sigmas), 2);
    double density = shares.back() * std::exp(square / 2 * (1 - 1 / (wide_sigma * wide_sigma)) -
                                              static_cast<double>(inputs) * std::log(wide_sigma));
    for (std::size_t k = 0; k < modes.size(); ++k) {
        density +=
            shares[k] * std::exp(std::inner_product(modes[k].begin(), modes[k].end(), sample.sigmas.begin(), 0.0) -
                                 std::pow(length_of(modes[k]), 2) / 2);
    }
    sample.weight = 1 / density;
    return sample;
}

/// The weights add up to the count only on average, which would leave a yield where every run fails.
void estimate_common_failure(std::span<const SteeredSample> samples, double confidence, RareFailures& found) {
    double all = 0;
    double passing = 0;
    double square = 0;
    for (const SteeredSample& sample : samples) {
        all += sample.weight;
        passing += sample.failed ? 0 : sample.weight;
        square += sample.weight * sample.weight;
    }
    const double effective = std::max(std::floor(all * all / square), 1.0);
    const YieldInterval yield =
        yield_interval(passing / all * effective, static_cast<std::size_t>(effective), confidence);
    found.probability = 1 - passing / all;
    found.low = 1 - yield.high;
    found.high = 1 - yield.low;
}

void estimate_from(std::span<const SteeredSample> last, std::span<const SteeredSample> all, double confidence,
                   RareFailures& found) {
    constexpr double fewest_effective = 20;
    double sum = 0;
    double square = 0;
    for (const SteeredSample& sample : last) {
        sum += sample.failed ? sample.weight : 0;
        square += sample.failed ? sample.weight * sample.weight : 0;
    }
    const auto count = static_cast<double>(last.size());
    found.effective_failures = square > 0 ? sum * sum / square : 0;
    found.failures = std::ranges::count_if(all, &SteeredSample::failed);
    const auto wide = all.first(all.size() / 4);
    const auto astray = std::ranges::count_if(wide, [&](const SteeredSample& sample) {
        return sample.failed && !is_near_a_mode(found.modes, sample.sigmas);
    });
    if (found.failures == 0) {
        found.doubt = "no steered run failed";
    } else if (astray >= 3 && 5 * astray > std::ranges::count_if(wide, &SteeredSample::failed)) {
        found.doubt = "there are more ways to fail than these runs can tell apart";
    } else if (sum > count / 2) {
        estimate_common_failure(last, confidence, found);
    } else if (found.effective_failures < fewest_effective) {
        found.doubt = "a few failures outweigh all the others";
    } else {
        // The weights are skewed, so the interval is taken on a logarithmic scale.
        const double error = std::sqrt(std::max(1 / found.effective_failures - 1 / count, 0.0));
        const double factor = std::exp(normal_quantile((1 + confidence) / 2) * error);
        found.probability = std::min(sum / count, 1.0);
        found.low = std::min(sum / count / factor, 1.0);
        found.high = std::min(sum / count * factor, 1.0);
    }
}

} // namespace

RareFailures estimate_rare_failures(std::size_t inputs, std::size_t runs, std::uint64_t seed, double confidence,
                                    const SampleRunner& run) {
    RareFailures found;
    std::vector<SteeredSample> samples;
    const auto run_up_to = [&](std::size_t end) {
        const std::size_t first = samples.size();
        while (samples.size() < end) {
            samples.push_back(drawn_about(found.modes, inputs, {seed, "steered " + std::to_string(samples.size())}));
        }
        run(std::span(samples).subspan(first), first);
        return std::span<const SteeredSample>(samples).subspan(first);
    };
    found.modes = failure_modes(run_up_to(runs / 4));
    for (std::size_t round = 1; round <= 3; ++round) {
        const std::span<const SteeredSample> newest = run_up_to(runs / 4 + round * runs / 10);
        found.modes = found.modes.empty() ? failure_modes(samples) : refined_modes(found.modes, newest);
    }
    std::ranges::sort(found.modes, {}, length_of);
    const std::span<const SteeredSample> last = run_up_to(runs);
    estimate_from(last, samples, confidence, found);
    return found;
}

} // namespace linkspice::analysis
