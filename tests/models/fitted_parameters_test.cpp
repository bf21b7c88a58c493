// The parameters by which calibrated cards follow their transistors.
#include "support/ngspice.hpp"
#include "support/statistics.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

namespace linkspice::test {
namespace {

using FittedParameters = InNgspice;

TEST_P(FittedParameters, ASmoothTableFollowsAParabolaAtBothLevels) {
    const std::string table = "smooth=1 table_v=[0 0.3 0.5 0.8 1] table_f=[1e8 1.09e8 1.25e8 1.64e8 2e8]";
    for (const std::string step : {"0.1n", "20n"}) {
        const Simulated found = run(
            fmt::format("vc c 0 0.65\na1 c [mixed] vco\n.model vco ls_vco({0})\nalow low none\n.model none d_pulldown\n"
                        "a2 low low null [event] core\n.model core ls_pll_core(v_start=0.65 {0})",
                        table),
            "tran " + step + " 200n", {"mixed", "event"});
        for (const char* node : {"mixed", "event"}) {
            const std::vector<double> rises = found[node].edges().rising();
            EXPECT_NEAR(10 / (rises.at(11) - rises.at(1)), 1.4225e8, 2e3) << node;
        }
    }
}

TEST_P(FittedParameters, APulseInjectsTheChargeOfItsWidth) {
    for (const std::string step : {"0.05n", "10n"}) {
        const Simulated found = run("a1 up clock\n.model clock ls_clock(freq=20e6 duty=0.06)\nalow dn none\n.model "
                                    "none d_pulldown\na2 up dn out pump\n"
                                    ".model pump ls_charge_pump(i_up=10u charge_up=1f table_width=[2n 4n] "
                                    "table_charge_up=[4f 10f])\nc1 out 0 1p\n.ic v(out)=0",
                                    "tran " + step + " 120n", {"v(out)"});
        EXPECT_NEAR(found["v(out)"].at(115e-9) - found["v(out)"].at(65e-9), 30e-3 + 1e-3 + 7e-3, 1e-5);
    }
    EXPECT_THAT(messages_of("a1 u d out pump\n.model pump ls_charge_pump(table_width=[1n 2n])\nc1 out 0 1p"),
                testing::HasSubstr("table_width needs"));
}

TEST_P(FittedParameters, AShortFallDelayLeavesADeadZone) {
    for (const auto& [lead, width] : {std::pair{200e-12, 170e-12}, {20e-12, 0}}) {
        const Simulated found =
            run(fmt::format("a1 ref clock\n.model clock ls_clock(freq=1e8)\na2 ref fb late\n.model late "
                            "d_buffer(rise_delay={0} fall_delay={0})\n"
                            "a3 ref fb up dn pfd\n.model pfd ls_pfd(delay=100p fall_delay=70p reset_delay=0)",
                            lead),
                "tran 1n 14n", {"up", "dn"});
        const std::vector<double> edges = found["up"].edges().time;
        EXPECT_NEAR(edges.empty() ? 0 : edges.at(1) - edges[0], width, 1e-15);
        EXPECT_TRUE(found["dn"].edges().time.empty());
    }
}

TEST_P(FittedParameters, ADividerLosesEdgesBeyondItsHighestFrequency) {
    for (const auto& [highest, period] : {std::pair{1.01e9, 4e-9}, {0.99e9, 8e-9}}) {
        const std::vector<double> rises = run(fmt::format("a1 in clock\n.model clock ls_clock(freq=1e9)\na2 in out "
                                                          "divider\n.model divider ls_divider(n=4 f_max={})",
                                                          highest),
                                              "tran 1n 30n", {"out"})["out"]
                                              .edges()
                                              .rising();
        EXPECT_NEAR(rises.at(2) - rises.at(1), period, 1e-15);
    }
}

TEST_P(FittedParameters, JitterFollowsItsTableAndABufferAddsItsOwn) {
    const Simulated found =
        run("vc c 0 0\na1 c [out] vco\n.model vco ls_vco(f0=1.5e9 noise_f=[1e9 2e9] noise_jitter=[1p 3p])\n"
            "vs in 0 sin(0 0.2 500meg)\na2 in 0 level buffer\n.model buffer ls_schmitt(delay=100p jitter=4p)",
            "tran 0.1n 2u", {"out", "level"});
    for (const auto& [node, sigma] : {std::pair{"out", 2e-12}, {"level", std::sqrt(2.0) * 4e-12}}) {
        std::vector<double> periods = found[node].edges().rising();
        std::adjacent_difference(periods.begin(), periods.end(), periods.begin());
        periods.erase(periods.begin());
        EXPECT_NEAR(sigma_of(periods) / sigma, 1, 0.08) << node;
    }
}

ON_EVERY_HOST(FittedParameters);

} // namespace
} // namespace linkspice::test
