#include "linkspice/analysis/ber/statistical_eye.hpp"
#include "linkspice/core/random.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace linkspice::test {
namespace {

using analysis::BitPulse;
using analysis::StatisticalEye;

double gaussian_above(double sigmas) {
    return std::erfc(sigmas / std::numbers::sqrt2) / 2;
}

/// A step of 1 V that rises in about a bit of 1 s, with a random tail up to that many bits.
BitPulse made_pulse(int seed, int bits) {
    const RandomStream stream(seed, "pulse");
    BitPulse pulse{{{0, 0.3, 0.8}, {0, 0.35, 0.8}}, 1};
    for (int i = 1; i < bits; ++i) {
        pulse.wave.time.push_back(0.8 + i);
        pulse.wave.value.push_back(pulse.wave.value.back() + 0.09 * stream.normal(i) / i);
    }
    return pulse;
}

/// Over every pattern.
double enumerated_ber(const BitPulse& pulse, double time, double noise) {
    std::size_t main = 0;
    const std::vector<double> cursors = pulse.cursors(time, main);
    std::vector<double> samples{cursors[main]};
    for (std::size_t k = 0; k < cursors.size(); ++k) {
        for (std::size_t i = 0, count = k == main || cursors[k] == 0 ? 0 : samples.size(); i < count; ++i) {
            samples.push_back(samples[i] - cursors[k]);
            samples[i] += cursors[k];
        }
    }
    double sum = 0;
    for (const double sample : samples) {
        sum += noise > 0 ? gaussian_above(sample / noise) : sample < 0 ? 1 : 0;
    }
    return sum / static_cast<double>(samples.size());
}

TEST(StatisticalEye, AgreesWithEnumerationUnderNoise) {
    double worst = 1;
    int deep = 0;
    for (int seed = 1; seed <= 12; ++seed) {
        const BitPulse pulse = made_pulse(seed, 15);
        for (double noise = 0.002; noise < 0.1; noise *= 1.3) {
            StatisticalEye eye({.pulse = pulse, .noise = noise});
            for (const double time : {0.5, 0.62, 0.9}) {
                if (const double exact = enumerated_ber(pulse, time, noise); exact > 1e-17) {
                    worst = std::max(worst, std::exp(std::abs(std::log(eye.error_ratio(time, 0, {}) / exact))));
                    deep += exact < 1e-12 ? 1 : 0;
                }
            }
        }
    }
    fmt::print("off by a factor of {:.3f} at most; {} cases lie under 1e-12\n", worst, deep);
    EXPECT_LT(worst, 1.1);
    EXPECT_GT(deep, 20);
}

TEST(StatisticalEye, AgreesWithEnumerationUnderJitterWithAndWithoutNoise) {
    double worst = 1;
    double lowest = 1;
    for (int seed = 1; seed <= 3; ++seed) {
        const BitPulse pulse = made_pulse(seed, 9);
        for (const auto& [noise, sigma] : {std::pair{0.0, 0.045}, {0.0, 0.08}, {0.02, 0.03}, {0.004, 0.05}}) {
            double exact = 0;
            for (int i = -1500; i <= 1500; ++i) {
                exact += (gaussian_above((std::abs(i) - 0.5) / 125) - gaussian_above((std::abs(i) + 0.5) / 125)) *
                         enumerated_ber(pulse, 0.85 + sigma * i / 125, noise);
            }
            StatisticalEye eye({.pulse = pulse, .noise = noise});
            worst = std::max(worst, std::exp(std::abs(std::log(eye.error_ratio(0.85, 0, {.sigma = sigma}) / exact))));
            lowest = std::min(lowest, exact);
        }
    }
    fmt::print("off by a factor of {:.3f} at most, down to {:.1e}\n", worst, lowest);
    EXPECT_LT(worst, 1.1);
    EXPECT_LT(lowest, 1e-15);
}

TEST(StatisticalEye, ManySmallCursorsHaveTheBinomialTail) {
    constexpr int count = 400;
    const analysis::Interference sum(std::vector(count, 1.0), 3);
    double exact = 0;
    for (int ones = 0; ones <= count; ++ones) {
        exact += std::exp(std::lgamma(count + 1) - std::lgamma(ones + 1) - std::lgamma(count - ones + 1) -
                          count * std::numbers::ln2) *
                 gaussian_above((158.0 - (2 * ones - count)) / 3);
    }
    EXPECT_LT(exact, 1e-14);
    EXPECT_NEAR(sum.share_above(158) / exact, 1, 0.1);
}

TEST(StatisticalEye, TheWorstPatternOpposesEveryCursor) {
    const BitPulse pulse{{{0, 0.1, 1, 1.1, 2, 2.1}, {0, 0.8, 0.8, 1.1, 1.1, 1}}, 1};
    EXPECT_NEAR(StatisticalEye({.pulse = pulse}).worst_height(0.5), 0.4, 1e-12);
    EXPECT_EQ(StatisticalEye({.pulse = pulse}).worst_pattern(0.5), "10[1]");
    EXPECT_NEAR(StatisticalEye({.pulse = pulse, .crosstalk = {-0.02}, .feedback = {0.15}}).worst_height(0.5), 0.66,
                1e-12);
    EXPECT_EQ(StatisticalEye({.pulse = pulse}).error_ratio(0.5, 0.199, {}), 0);
    EXPECT_EQ(StatisticalEye({.pulse = pulse}).error_ratio(0.5, 0.201, {}), 0.125);
}

} // namespace
} // namespace linkspice::test
