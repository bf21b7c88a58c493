#include "linkspice/analysis/statistics/importance.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace linkspice::test {
namespace {

using Inputs = std::vector<double>;

struct RareCase {
    std::string name;
    std::size_t inputs;
    std::function<double(const Inputs&)> margin;
    double truth;
    bool shows_margin = true;
};

double normal_tail(double sigmas) {
    return std::erfc(sigmas / std::numbers::sqrt2) / 2;
}

double scaled_sum(const Inputs& inputs) {
    return std::accumulate(inputs.begin(), inputs.end(), 0.0) / std::sqrt(inputs.size());
}

struct RareTally {
    int estimates = 0;
    int covered = 0;
    int near = 0;
};

RareTally tally_of(const RareCase& rare, int seeds) {
    RareTally tally;
    for (int seed = 1; seed <= seeds; ++seed) {
        const analysis::RareFailures found = analysis::estimate_rare_failures(
            rare.inputs, 1900, seed, 0.95, [&](std::span<analysis::SteeredSample> samples, std::size_t /*first*/) {
                for (analysis::SteeredSample& sample : samples) {
                    sample.margins = {rare.shows_margin ? rare.margin(sample.sigmas) : NAN};
                    sample.failed = rare.margin(sample.sigmas) < 0;
                }
            });
        tally.estimates += found.probability ? 1 : 0;
        tally.covered += found.probability && found.low <= rare.truth && rare.truth <= found.high ? 1 : 0;
        tally.near += std::abs(found.probability.value_or(0) / rare.truth - 1) < 0.3 ? 1 : 0;
    }
    fmt::print("{}: of {} seeds {} give an estimate, {} within 30%, and {} intervals hold the truth\n", rare.name,
               seeds, tally.estimates, tally.near, tally.covered);
    return tally;
}

TEST(ImportanceSampling, FindsClosedFormsWithHonestIntervals) {
    const double tail = normal_tail(4.5);
    for (const RareCase& rare : std::vector<RareCase>{
             {"a sum of 14", 14, [](const Inputs& z) { return 4.5 - scaled_sum(z); }, tail},
             {"a curved one", 14, [](const Inputs& z) { return std::exp(0.9) - std::exp(scaled_sum(z) / 5); }, tail},
             {"its magnitude", 14, [](const Inputs& z) { return 4.5 - std::abs(scaled_sum(z)); }, 2 * tail},
             {"the worst of 4", 4, [](const Inputs& z) { return 4.5 - std::ranges::max(z); }, 4 * tail},
             {"pass or fail alone", 7, [](const Inputs& z) { return 4.5 - scaled_sum(z); }, tail, false},
             {"a common failure", 3, [](const Inputs& z) { return 1 - z[0]; }, normal_tail(1)}}) {
        const RareTally tally = tally_of(rare, 20);
        EXPECT_GE(tally.near, 19) << rare.name;
        EXPECT_GE(tally.covered, 17) << rare.name;
    }
}

TEST(ImportanceSampling, GivesNoEstimateRatherThanAWrongOne) {
    const auto largest = [](const Inputs& z) { return std::max(std::ranges::max(z), -std::ranges::min(z)); };
    for (const RareCase& rare : std::vector<RareCase>{
             {"the largest of 28", 28, [&](const Inputs& z) { return 4.5 - largest(z); }, 56 * normal_tail(4.5)},
             {"the largest of 7", 7, [&](const Inputs& z) { return 4.5 - largest(z); }, 14 * normal_tail(4.5)},
             {"a sum of 150, pass or fail alone", 150, [](const Inputs& z) { return 4.5 - scaled_sum(z); },
              normal_tail(4.5), false},
             {"a circle", 2, [](const Inputs& z) { return 5 - std::hypot(z[0], z[1]); }, std::exp(-12.5)}}) {
        const RareTally tally = tally_of(rare, 12);
        EXPECT_LE(tally.estimates - tally.covered, 2) << rare.name;
    }
}

} // namespace
} // namespace linkspice::test
