// The lanes' event levels against their mixed levels, and the decision feedback against sums by hand.
#include "support/ngspice.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

namespace linkspice::test {
namespace {

const std::string lane_libraries =
    ".include ls_channel.lib\n.include ls_lvds.lib\n.include ls_displayport.lib\n.include ls_link.lib\n";

/// A diode that a square wave switches makes the solver reject steps.
const std::string lane_disturber = "Bkick kick 0 v=sin(6.28*37e6*time)>0.3 ? 5 : -5\nRkick kick clamp 100\n"
                                   "Ckick clamp 0 1p\nDkick clamp 0 diode\n.model diode d\n";

/// Over the edges that both have. They may differ by one at the end.
double worst_edge_difference(const Trace& first, const Trace& second) {
    const std::vector<double> one = first.edges().time;
    const std::vector<double> other = second.edges().time;
    EXPECT_GT(one.size(), 30U);
    EXPECT_NEAR(one.size(), other.size(), 1);
    double worst = 0;
    for (std::size_t i = 0; i < std::min(one.size(), other.size()); ++i) {
        worst = std::max(worst, std::abs(one[i] - other[i]));
    }
    return worst;
}

class EventChannel : public InNgspice {
protected:
    /// `lane` has the pins `tx` and `rx`, and `{}` behind its subcircuit's name.
    static void expect_levels_agree(const std::string& source, const std::string& lane, const std::string& stop) {
        const auto edges = [&](const std::string& level, const std::string& step, const std::string& beside) {
            return run(lane_libraries + source + fmt::format(fmt::runtime(lane), level) + beside,
                       fmt::format("tran {0} {1} 0 {0}", step, stop), {"rx"})["rx"];
        };
        const Trace event = edges("_event", stop, "");
        const double worst = worst_edge_difference(event, edges("", "3p", ""));
        fmt::print("the edges differ by up to {:.2f} ps\n", worst * 1e12);
        EXPECT_LT(worst, 1e-12) << lane;
        EXPECT_LT(worst_edge_difference(event, edges("_event", "1n", lane_disturber)), 1e-17) << lane;
    }
};

TEST_P(EventChannel, ACableGivesTheEdgesOfTheMixedLevel) {
    const std::string source = "Adata tx source\n.model source ls_pattern(rate=1155e6 rj=10p)\n";
    expect_levels_agree(source, "Xlane tx rx p n ls_lvds_cable_lane{} length=4 db_per_m=2\n", "110n");
    expect_levels_agree(source, "Xlane tx rx p n ls_lvds_cable_lane{} length=0.2 skin=0 c_pad=0 preemphasis=1\n",
                        "90n");
    expect_levels_agree(source, "Xlane tx rx p n ls_lvds_lane{} flight=1.2n mode=1\n", "90n");
}

TEST_P(EventChannel, SoDoesALimitingEqualiser) {
    expect_levels_agree("Adata tx source\n.model source ls_pattern(rate=5e9)\n",
                        "Xlane tx null rx null p n ls_equalized_lane{} loss=14 boost=12 gain=2 v_max=0.5\n", "25n");
}

TEST_P(EventChannel, SoDoesOneThatIsDrivenFarIntoItsLimit) {
    expect_levels_agree("Adata tx source\n.model source ls_pattern(rate=5e9)\n",
                        "Xlane tx null rx null p n ls_equalized_lane{} loss=6 rise=120p gain=20 v_max=0.3\n", "20n");
}

TEST_P(EventChannel, WithNoDelayItStillSamplesAtTheClock) {
    // The ramp passes 0 at 1.1 ns.
    for (const double clock : {1.098e-9, 1.102e-9}) {
        const Simulated result = run(fmt::format(R"(Astep tx step
.model step ls_clock(freq=1e6 delay=1n)
Aclock clk clock
.model clock ls_clock(freq=1e6 delay={})
Adriver tx level driver
.model driver ls_lvds_level
Achannel level null clk rx null null data p n channel
.model channel ls_event_channel(edge=200p)
)",
                                                 clock),
                                     "tran 1n 3n", {"data"});
        EXPECT_EQ(result["data"].held_at(2e-9), clock > 1.1e-9 ? 1 : 0) << clock;
    }
}

TEST_P(EventChannel, OnePoleHasItsClosedFormAfterALongRest) {
    // A ramp of 200 ps into 2 pF and 25 ohms passes its middle after 100 ps + tau (1 - exp(-t / tau)).
    const Simulated result = run(R"(Aclock tx clock
.model clock ls_clock(freq=100 delay=1m)
Adriver tx level driver
.model driver ls_lvds_level
Achannel level null null rx null null null p n channel
.model channel ls_event_channel(flight=1n c_rx=2p delay=0)
)",
                                 "tran 1m 12m", {"rx", "v(p)"});
    double crossing = 150e-12;
    for (int turn = 0; turn < 20; ++turn) {
        crossing = 100e-12 - 50e-12 * std::expm1(-crossing / 50e-12);
    }
    const double lag = 1e-9 + crossing;
    EXPECT_THAT(result["rx"].edges().time,
                testing::Pointwise(testing::DoubleNear(2e-14), {1e-3 + lag, 6e-3 + lag, 11e-3 + lag}));
    EXPECT_NEAR(result["v(p)"].at(3e-3), 0.175, 1e-6);
}

TEST_P(EventChannel, FeedbackOpensAClosedEyeAtBothLevels) {
    for (const char* level : {"", "_event"}) {
        const auto wrong_bits = [&](const std::string& taps) {
            const Simulated result =
                run(lane_libraries + fmt::format("Adata tx source\n.model source ls_pattern(rate=5e9 delay=0)\nAclock "
                                                 "clk clock\n.model clock ls_clock(freq=5e9 delay=0.1n)\n"
                                                 "Xlane tx clk rx data p n ls_equalized_lane{} loss=18 {}\n",
                                                 level, taps),
                    "tran 10p 32n", {"tx", "data"});
            int wrong = 0;
            for (int bit = 15; bit < 142; ++bit) {
                wrong +=
                    result["tx"].held_at((bit + 0.5) * 200e-12) != result["data"].held_at((bit + 12) * 200e-12) ? 1 : 0;
            }
            return wrong;
        };
        EXPECT_GT(wrong_bits(""), 3) << level;
        EXPECT_EQ(wrong_bits("tap1=75m tap2=35m tap3=20m tap4=13m tap5=9m"), 0) << level;
    }
}

TEST_P(EventChannel, RefusesPolesThatDoNotMatchOrGrow) {
    const auto messages = [&](const std::string& parameters) {
        return messages_of(
            "Aclock tx clock\n.model clock ls_clock\nAdriver tx level driver\n.model driver ls_lvds_level\n"
            "Achannel level null null rx null null null p n channel\n.model channel ls_event_channel(" +
            parameters + ")\n");
    };
    EXPECT_THAT(messages("delays=[1n 1n] poles_re=[-1g]"), testing::HasSubstr("lists of one length"));
    EXPECT_THAT(messages("poles_re=[1g]"), testing::HasSubstr("poles_re must be"));
}

ON_EVERY_HOST(EventChannel);

} // namespace
} // namespace linkspice::test
