// `linkspice ber` on files whose answer is known.
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <complex>
#include <functional>
#include <numbers>

namespace linkspice::test {
namespace {

using testing::HasSubstr;

class BerCommand : public testing::Test {
protected:
    static constexpr double tau = 80e-12; // of a bit of 200 ps

    static double settling(double time) { return time > 0 ? -std::expm1(-time / tau) : 0; }

    void write_wave(const std::function<double(double)>& volts, double stop = 5e-9, double step = 1e-12) const {
        std::string text = "time,v,other\n";
        for (int i = 0; i * step < stop; ++i) {
            text += fmt::format("{},{},{}\n", i * step, volts(i * step - 1e-9), 0.03 * settling(i * step - 1e-9));
        }
        folder_.write("step.csv", text);
    }

    /// One pole and 3 ns, times `further`.
    void write_channel(double spacing, int first, int last,
                       const std::function<std::complex<double>(double)>& further) const {
        std::string text = "# Hz S RI R 50\n";
        for (int i = first; i <= last; ++i) {
            const double omega = 2 * std::numbers::pi * spacing * i;
            const auto through = further(omega) * std::polar(1.0, -omega * 3e-9) / std::complex(1.0, omega * tau);
            text += fmt::format("{0} 0 0 {1} {2} {1} {2} 0 0\n", spacing * i, through.real(), through.imag());
        }
        folder_.write("pole.s2p", text);
    }

    [[nodiscard]] sim::Outcome ber(std::vector<std::string> arguments, const std::string& file = "step.csv") const {
        arguments.insert(arguments.begin(), {"ber", file, "--rate", "5G", "--json"});
        if (file == "step.csv") {
            arguments.insert(arguments.end(), {"--signal", "v"});
        }
        return linkspice(arguments, folder_.path());
    }

    [[nodiscard]] double figure(const std::string& key, const std::vector<std::string>& arguments) const {
        return json_of(succeeded(ber(arguments)))[key].number();
    }

    ScratchFolder folder_;
};

TEST_F(BerCommand, OnePoleHasItsClosedFormWhicheverWayItSteps) {
    const double left = std::exp(-200e-12 / tau);
    for (const double swing : {0.4, -0.4}) {
        write_wave([&](double time) { return 1.2 + swing * settling(time); });
        const Value result = json_of(succeeded(ber({})));
        EXPECT_NEAR(result["worst_height_v"].number(), 0.4 * (1 - 2 * left), 1e-4);
        EXPECT_NEAR(result["height_at_ber_v"].number(), 0.4 * (1 - 2 * left), 1e-3);
        EXPECT_NEAR(result["width_at_ber_s"].number(), 200e-12 + tau * std::log(1 - left), 0.1e-12);
        EXPECT_EQ(result["ber"].number(), 0);
    }
    EXPECT_NEAR(figure("worst_height_v", {"--dfe", "8"}), 0.4 * (1 - left), 1e-4);
    EXPECT_NEAR(figure("worst_height_v", {"--ffe", "1", "--ffe", fmt::format("{}", -left)}), 0.4 * (1 - left), 1e-4);
    EXPECT_NEAR(figure("worst_height_v", {"--crosstalk", "other"}), 0.4 * (1 - 2 * left) - 0.03, 1e-4);
    // The equaliser's zero cancels the pole, and leaves its own two.
    const std::string pole = fmt::format("{}", 10 / (2 * std::numbers::pi * tau));
    EXPECT_NEAR(figure("worst_height_v", {"--ctle-boost", "20", "--ctle-pole", pole, "--ctle-bandwidth", "50G"}), 0.4,
                2e-3);
}

TEST_F(BerCommand, ACleanEdgeHasTheGaussianTails) {
    write_wave([](double time) { return std::clamp(time / 10e-12, 0.0, 1.0); });
    EXPECT_NEAR(figure("ber", {"--noise", "62.5m"}) / 6.221e-16, 1, 0.01);
    // One level of two is near the threshold, and one bit in two has an edge: Q = 6.937 for 2e-12.
    EXPECT_NEAR(figure("height_at_ber_v", {"--noise", "20m"}), 1 - 2 * 6.937 * 0.02, 1e-3);
    EXPECT_NEAR(figure("width_at_ber_s", {"--rj", "5p"}), 200e-12 - 2 * 6.937 * 5e-12, 0.1e-12);
    EXPECT_NEAR(figure("width_at_ber_s", {"--dj", "30p"}), 170e-12, 0.1e-12);
    EXPECT_EQ(figure("height_at_ber_v", {"--noise", "0.1"}), 0);
}

TEST_F(BerCommand, ATouchstoneFileGivesWhatItsStepGives) {
    write_channel(20e6, 1, 4000, [](double /*omega*/) { return 1.0; });
    // One pole behind a Gaussian edge.
    write_wave([](double time) {
        const double sigma = 50e-12 / 1.683;
        const auto below = [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; };
        return 0.8 * (below(time / sigma) -
                      std::exp(sigma * sigma / (2 * tau * tau) - time / tau) * below(time / sigma - sigma / tau));
    });
    const Value result = json_of(succeeded(ber({"--swing", "0.8", "--noise", "40m"}, "pole.s2p")));
    EXPECT_NEAR(result["worst_height_v"].number(), figure("worst_height_v", {}), 1e-3);
    EXPECT_NEAR(result["ber"].number() / figure("ber", {"--noise", "40m"}), 1, 0.05);
}

TEST_F(BerCommand, ALateEchoAndACouplingCapacitorLeaveTheirClosedForms) {
    const auto result = [&] { return json_of(succeeded(ber({}, "pole.s2p"))); };
    write_channel(10e6, 1, 2000, [](double /*omega*/) { return 1.0; });
    const double plain = result()["worst_height_v"].number();
    // The echo of a bit has cursors of one sign, which add up to its share of the swing.
    write_channel(10e6, 0, 2000, [](double omega) { return 1.0 + std::polar(0.3, -omega * 30e-9); });
    EXPECT_NEAR(result()["worst_height_v"].number(), plain - 0.3, 2e-3);
    write_channel(10e6, 0, 2000, [](double omega) { return std::complex(0.0, omega) / std::complex(1e5, omega); });
    EXPECT_NEAR(result()["worst_height_v"].number(), plain, 5e-3);
    EXPECT_THAT(to_json(result()["warnings"]), HasSubstr("blocks DC"));
}

TEST_F(BerCommand, WhatIsNoStepIsRefusedAndADoubtfulOneNamed) {
    const auto refusal = [&](const std::vector<std::string>& arguments = {}) {
        const sim::Outcome outcome = ber(arguments);
        EXPECT_EQ(outcome.status, 2);
        return outcome.errors + outcome.output;
    };
    write_wave([](double time) { return settling(time) - settling(time - 200e-12); });
    EXPECT_THAT(refusal(), HasSubstr("ends near where it starts"));
    write_wave([](double time) { return settling(time) - settling(time - 1e-9) + settling(time - 2e-9); });
    EXPECT_THAT(refusal(), HasSubstr("no single step"));
    write_wave(settling, 1.3e-9);
    EXPECT_THAT(ber({}).output, HasSubstr("still moves"));
    write_wave(settling);
    EXPECT_THAT(ber({"--skip", "1.05n"}).output, HasSubstr("moves from its first sample"));
    EXPECT_THAT(ber({"--ffe", "1", "--ffe", "-0.2"}).output, HasSubstr("add up to 1.2"));
    EXPECT_EQ(json_of(ber({"--skip", "0.9n", "--ffe", "0.8", "--ffe", "-0.2"}))["warnings"],
              json_of(ber({}))["warnings"]);
    write_wave(settling, 5e-9, 100e-12);
    EXPECT_THAT(ber({}).output, HasSubstr("sample it more finely"));
    EXPECT_THAT(refusal({"--swing", "1"}), HasSubstr("Touchstone"));
    EXPECT_THAT(refusal({"--rj", "2"}), HasSubstr("seconds"));
}

} // namespace
} // namespace linkspice::test
