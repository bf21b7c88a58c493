// A VCO makes only the edges that something reads, and the loop does not notice.
#include "support/command.hpp"
#include "support/files.hpp"
#include "support/ngspice.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>

namespace linkspice::test {
namespace {

Value measures_of_loop(const std::string& circuit, const std::string& further,
                       const std::vector<std::string>& environment = {}) {
    const ScratchFolder folder;
    folder.write("loop.cir", "Loop\n.include ls_pll.lib\nAref ref reference\n.model reference ls_clock(freq=25e6)\n" +
                                 circuit + ".tran 20n 20u\n.end\n");
    folder.write("loop.yaml",
                 "netlist: loop.cir\nmeasure:\n  pll: {kind: lock, ref: ref, feedback: fb, control: ctrl}\n" + further);
    return json_of(linkspice({"run", "loop.yaml", "--json"}, folder.path(), environment))["runs"][0]["measures"];
}

TEST(UnwatchedClock, TheLoopIsTheSameWhetherOrNotItsOutputIsRecorded) {
    for (const std::vector<std::string>& release : {std::vector<std::string>(), other_release_environment()}) {
        for (const char* level : {"ls_pll", "ls_pll_event"}) {
            for (const char* ratio : {"n=8 fraction=0.3", "n=75 f0=1.875e9 kvco=2.6e9", "n=1 f0=25e6 kvco=35e6",
                                      "n=7 hop_time=5u hop_n=9 divider_jitter=2p"}) {
                const std::string loop = fmt::format("Xpll ref fb ctrl clk {} {} jitter=1p flicker_corner=300k "
                                                     "leakage=20n imbalance=0.02 reset_delay=200p\n",
                                                     level, ratio);
                const Value alone = measures_of_loop(loop, "", release)["pll"];
                const Value watched = measures_of_loop(loop, "  out: {kind: level, signal: clk}\n", release);
                EXPECT_GT(watched["out"]["changes"].number(), 900) << loop;
                for (const char* key : {"lock_time_s", "phase_error_s", "phase_error_rms_s", "control_v"}) {
                    const double value = alone[key].number();
                    EXPECT_NEAR(watched["pll"][key].number(), value, 1e-5 * std::abs(value) + 1e-16) << loop << key;
                }
            }
        }
    }
}

TEST(UnwatchedClock, TheLoopIsTheSameInThePluginsQueueAndInNgspices) {
    const std::string loop =
        "Xpll ref fb ctrl clk ls_pll_event fraction=0.3 jitter=1p imbalance=0.02 reset_delay=200p\n";
    for (const std::vector<std::string>& release : {std::vector<std::string>(), other_release_environment()}) {
        const Value own = measures_of_loop(loop, "", release);
        EXPECT_TRUE(own["pll"]["locked"].truth());
        EXPECT_EQ(own, measures_of_loop(loop + "Apull aside pull\n.model pull d_pullup\n", "", release));
    }
}

TEST(UnwatchedClock, EveryOtherReaderGetsAllEdges) {
    for (const char* reader : {"Aread clk seen reader\n.model reader ls_buffer\n",
                               "Aread clk seen reader\n.model reader d_buffer(input_load=0)\n",
                               "Aread clk seen reader\n.model reader ls_divider(n=1)\n",
                               ".subckt inner a b\nAread [~a a] b reader\n.model reader ls_and\nAown a seen "
                               "own\n.model own ls_not\n.ends\n.global seen\nXread clk other inner\n"}) {
        const Value measures =
            measures_of_loop(std::string("Xpll ref fb ctrl clk ls_pll_event v_start=1.12\n") + reader,
                             "  out: {kind: level, signal: seen}\n");
        EXPECT_NEAR(measures["out"]["changes"].number(), 8000, 20) << reader;
    }
}

TEST(UnwatchedClock, NeitherPortTypesNorAHighStartChangeTheEdges) {
    const ScratchFolder folder;
    for (const char* ports : {"clk fb", "%d clk %d fb", "%d(clk) %d(fb)"}) {
        folder.write("free.cir",
                     fmt::format("Free\nVctrl ctrl 0 0\nAvco ctrl [clk] vco\n.model vco ls_vco(f0=1g first_rise=0.75)\n"
                                 "Adivider {} divider\n.model divider ls_divider(n=5)\n.tran 1n 99n\n.end\n",
                                 ports));
        for (const bool watched : {false, true}) {
            const auto study =
                folder.write("free.yaml", fmt::format("netlist: free.cir\nmeasure: {{fb: {{kind: level, signal: fb}}, "
                                                      "other: {{kind: level, signal: {}}}}}\n",
                                                      watched ? "clk" : "ctrl"));
            const Value measures = json_of(study_outcome(study))["runs"][0]["measures"];
            // It rises at 0.751 ns, and is high for 3 ns of every 5.
            EXPECT_NEAR(measures["fb"]["mean"].number(), 60.0 / 99, 1e-6) << ports;
            EXPECT_TRUE(!watched || measures["other"]["changes"].number() == 198) << ports;
        }
    }
}

// Free-running, the divided period is the sum of n periods, and the edges between have their own.
TEST(UnwatchedClock, TheNoiseIsThatOfEveryCycle) {
    const ScratchFolder folder;
    folder.write(
        "free.cir",
        "Free\nVctrl ctrl 0 0\nAvco ctrl [clk] vco\n.model vco ls_vco(f0=1g jitter=1p)\nAdivider clk fb divider\n"
        ".model divider ls_divider(n=100)\n.tran 1u 300u\n.end\n");
    for (const auto& [signal, jitter] : {std::pair{"fb", 10e-12}, {"clk", 1e-12}}) {
        const auto study = folder.write(
            "free.yaml",
            fmt::format("netlist: free.cir\nmeasure: {{j: {{kind: jitter, signal: {}, clock: true}}}}\n", signal));
        EXPECT_NEAR(json_of(study_outcome(study))["runs"][0]["measures"]["j"]["period_rms_s"].number() / jitter, 1,
                    0.04)
            << signal;
    }
}

} // namespace
} // namespace linkspice::test
