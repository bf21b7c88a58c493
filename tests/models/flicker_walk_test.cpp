#include "linkspice/models/parts/flicker_walk.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace linkspice::test {
namespace {

// For a density of h / f the Allan variance is 2 h ln 2 at every averaging time.
TEST(FlickerWalk, HasTheAllanVarianceOfFlickerAtEveryScale) {
    for (const double cycles : {30.0, 1000.0, 47000.0}) {
        const models::FlickerWalk walk(RandomStream(3, "walk"));
        constexpr int count = 20000;
        double sum = 0;
        for (int i = 0; i < count; ++i) {
            const double start = 3.1 * i * cycles;
            sum +=
                std::pow((walk.at(start + 2 * cycles) - 2 * walk.at(start + cycles) + walk.at(start)) / cycles, 2) / 2;
        }
        EXPECT_NEAR(sum / count / (4 * std::numbers::ln2), 1, 0.04) << cycles;
    }
}

TEST(FlickerWalk, DoesNotDependOnWhatWasReadBefore) {
    const models::FlickerWalk stepped(RandomStream(1, "walk"));
    for (int cycle = 0; cycle < 5000; cycle += 7) {
        EXPECT_EQ(stepped.at(cycle), models::FlickerWalk(RandomStream(1, "walk")).at(cycle));
        EXPECT_NE(stepped.at(cycle / 2.0 + 1), 0);
    }
}

} // namespace
} // namespace linkspice::test
