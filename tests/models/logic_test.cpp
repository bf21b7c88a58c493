// Gates, flip-flops, schedules, and the blocks of all-digital and sub-sampling loops.
#include "support/figure.hpp"
#include "support/ngspice.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <numbers>
#include <span>

namespace linkspice::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;

// a and b count in binary, and change at 10 ns, 20 ns and so on.
const std::string two_bits = "Aa a ma\nAb b mb\n.model ma ls_clock(freq=50meg)\n.model mb ls_clock(freq=25meg)\n";

using Logic = InNgspice;

TEST_P(Logic, GatesFollowTheirTruthTablesAfterTheirDelay) {
    const std::map<std::string, std::string> tables{{"and", "0001"},    {"nand", "1110"}, {"or", "0111"},
                                                    {"nor", "1000"},    {"xor", "0110"},  {"xnor", "1001"},
                                                    {"buffer", "0101"}, {"not", "1010"}};
    std::string circuit = two_bits + "Aword [a b] word mw\n.model mw ls_word(code=\"signed\")\n";
    std::vector<std::string> probes{"word"};
    for (const auto& [gate, table] : tables) {
        circuit += fmt::format("A{0} {1} y{0} m{0}\n.model m{0} ls_{0}(delay=123p)\n", gate,
                               gate == "buffer" || gate == "not" ? "a" : "[a b]");
        probes.push_back("y" + gate);
    }
    for (const char* step : {"20n", "0.1n"}) {
        const Simulated result = run(circuit, fmt::format("tran {0} 39n 0 {0}", step), probes);
        for (const auto& [gate, table] : tables) {
            for (std::size_t row = 0; row < 4; ++row) {
                EXPECT_EQ(result["y" + gate].held_at(5e-9 + 10e-9 * static_cast<double>(row)), table[row] - '0')
                    << gate << row;
            }
        }
        EXPECT_NEAR(result["yand"].edges().time.at(0), 30.123e-9, 1e-17);
        EXPECT_EQ(result["word"].held_at(25e-9), -2);
    }
}

TEST_P(Logic, AFlipFlopDividesAndItsResetActsAtOnce) {
    const Simulated result = run(two_bits + R"(Areset reset mr
Aflop qn a null reset q qn flop
Alatch b a null null held null latch
.model mr ls_clock(freq=1meg delay=73n)
.model flop ls_dff(delay=50p initial=true)
.model latch ls_latch(delay=50p)
)",
                                 "tran 20n 120n", {"q", "held"});
    EXPECT_THAT(result["q"].edges().time,
                Pointwise(DoubleNear(1e-17), {10.05e-9, 30.05e-9, 50.05e-9, 70.05e-9, 73.05e-9}));
    EXPECT_THAT(result["held"].edges().time,
                Pointwise(DoubleNear(1e-17), {30.05e-9, 50.05e-9, 70.05e-9, 90.05e-9, 110.05e-9}));
}

TEST_P(Logic, HoggePulsesDifferByTheClocksLateness) {
    const Simulated result = run(R"(Adata data md
Aclock clk mc
Adetector data clk up dn retimed hogge
.model md ls_clock(freq=250meg delay=1n)
.model mc ls_clock(freq=1g delay=0.57n)
.model hogge ls_hogge
)",
                                 "tran 5n 10n", {"up", "dn"});
    const std::vector<double> up = result["up"].edges().time;
    const std::vector<double> dn = result["dn"].edges().time;
    EXPECT_NEAR(up.at(3) - up.at(2), 570e-12, 1e-17);
    EXPECT_NEAR(dn.at(3) - dn.at(2), 500e-12, 1e-17);
}

ON_EVERY_HOST(Logic);

using Schedules = InNgspice;

TEST_P(Schedules, AClockKeepsItsPhaseThroughAHopAndARamp) {
    const Simulated result = run(R"(Ahop hop mh
Aramp ramp mr
.model mh ls_clock(freq=100meg hop_time=22n hop_freq=250meg)
.model mr ls_clock(freq=100meg delay=0 table_t=[100n] table_freq=[300meg] ramp=true)
)",
                                 "tran 20n 100n", {"hop", "ramp"});
    const std::vector<double> hop = result["hop"].edges().rising();
    EXPECT_THAT(std::span(hop).first(4), Pointwise(DoubleNear(1e-17), {5e-9, 15e-9, 23.2e-9, 27.2e-9}));
    const std::vector<double> ramp = result["ramp"].edges().rising();
    ASSERT_GE(ramp.size(), 19);
    for (const double time : ramp) {
        EXPECT_NEAR(std::remainder(100e6 * time + 1e15 * time * time, 1), 0, 1e-9);
    }
}

TEST_P(Schedules, ADividerFollowsItsTableOfWholeAndFractionalRatios) {
    const std::string clock = "Aclock clk mc\n.model mc ls_clock(freq=1g)\nAdivider clk out md\n";
    const std::vector<double> edges =
        run(clock + ".model md ls_divider(n=8 table_t=[20n 50n] table_n=[5 10.25] order=1)\n", "tran 50n 500n",
            {"out"})["out"]
            .edges()
            .rising();
    EXPECT_NEAR(edges.at(3) - edges.at(2), 8e-9, 1e-15);
    EXPECT_NEAR(edges.at(4) - edges.at(3), 5e-9, 1e-15);
    EXPECT_NEAR(edges.at(50) - edges.at(10), 410e-9, 1e-15);
    EXPECT_THAT(messages_of(clock + ".model md ls_divider(hop_n=2.5)"), HasSubstr("with a fraction, n must be"));
    EXPECT_THAT(messages_of(clock + ".model md ls_divider(table_t=[2n 1n] table_n=[3 4])"),
                HasSubstr("table_t must rise"));
    EXPECT_THAT(messages_of(clock + ".model md ls_divider(table_t=[2n] table_n=[3 4])"), HasSubstr("same count"));
}

ON_EVERY_HOST(Schedules);

using DigitalLoopBlocks = InNgspice;

/// The feedback comes 3.7 ps later in each cycle, from 0.5 ns early.
std::string swept_tdc(const std::string& parameters) {
    return fmt::format("Aref ref mr\nAfb fb mf\nAtdc ref fb code valid tdc\n.model mr ls_clock(freq=100meg delay=2n)\n"
                       ".model mf ls_clock(freq={} delay=1.5n)\n.model tdc ls_tdc(resolution=10p bits=6 {})\n",
                       1 / 10.0037e-9, parameters);
}

TEST_P(DigitalLoopBlocks, ATdcRoundsSaturatesAndBends) {
    const auto errors = [&](const std::string& parameters) {
        const Trace code = run(swept_tdc(parameters), "tran 100n 2.8u", {"code"})["code"];
        std::vector<double> all;
        all.reserve(275);
        for (int cycle = 0; cycle < 275; ++cycle) {
            all.push_back(code.held_at(10e-9 * cycle + 5e-9) - std::clamp(-50 + 0.37 * cycle, -31.0, 31.0));
        }
        return std::max(-std::ranges::min(all), std::ranges::max(all));
    };
    EXPECT_NEAR(errors(""), 0.49, 0.011);
    EXPECT_NEAR(errors("inl=2"), 2.4, 0.11);
    // Its 31 steps add up to a sigma of 1.1.
    EXPECT_THAT(errors("mismatch=0.2"), testing::AllOf(testing::Gt(0.7), testing::Lt(4)));
}

TEST_P(DigitalLoopBlocks, TheFilterShiftsGearWithoutAJumpAndSaturates) {
    const std::string circuit = R"(Aclock clk mc
Aone [zero] one inverter
Azero [clk clk] zero gate
Aword [one one] three mw
Afilter clk three code filter
.model mc ls_clock(freq=1g)
.model gate ls_xor
.model inverter ls_nor
.model mw ls_word
)";
    for (const char* analysis : {"tran 5n 50n", "tran 5n 50n uic"}) {
        const Trace code = run(circuit + ".model filter ls_pi_filter(bits=6 start=10 kp=4 ki=0.5 latency=2 gear_at=[4] "
                                         "gear_kp=[1] gear_ki=[1])\n",
                               analysis, {"code"})["code"];
        std::vector<double> codes;
        for (const double time : {0, 2, 3, 4, 5, 6, 7, 8, 40}) {
            codes.push_back(code.held_at(time * 1e-9 + 1e-10));
        }
        EXPECT_THAT(codes, ElementsAre(10, 10, 23, 25, 26, 28, 31, 34, 63)) << analysis;
    }
    EXPECT_THAT(messages_of(circuit + ".model filter ls_pi_filter(ki=0.001 fraction_bits=8)"),
                HasSubstr("raise fraction_bits"));
}

TEST_P(DigitalLoopBlocks, ADcoFollowsItsTable) {
    const Simulated result = run("Vcode code 0 5\nAdco code null null clk null null dco\n"
                                 ".model dco ls_dco(bits=4 table_code=[0 4 8 15] table_f=[1g 1.1g 1.5g 1.6g])\n",
                                 "tran 10n 50n", {"clk"});
    const std::vector<double> edges = result["clk"].edges().rising();
    EXPECT_NEAR(edges.at(40) - edges.at(10), 30 / 1.2e9, 1e-16);
}

// Da Dalt, IEEE Transactions on Circuits and Systems I 52, 2005.
TEST_P(DigitalLoopBlocks, ABangBangLoopHuntsAsItsLatencyAsks) {
    constexpr double step = 8 * 20e3 * 20 / 1e18;
    for (const int latency : {0, 1, 2, 5}) {
        const Simulated result =
            run(fmt::format(".include ls_adpll.lib\nAref ref mr\n.model mr ls_clock(freq=50meg delay=0.5215n)\n"
                            "Xpll ref fb code clk ls_bang_bang_pll n=20 kp=8 ki=0 latency={}\n",
                            latency),
                "tran 100n 4u", {"ref", "fb", "code"});
        const std::vector<double> ref = result["ref"].edges().rising();
        const std::vector<double> fb = result["fb"].edges().rising();
        std::vector<double> errors;
        for (std::size_t i = 100; i < 190; ++i) {
            errors.push_back(fb.at(i) - ref.at(i));
        }
        // The DCO answers half of one of its own cycles late, which takes 1 / N of a step from each turn.
        const double span = std::ranges::max(errors) - std::ranges::min(errors);
        expect_figure(fmt::format("hunt with a latency of {}, steps", latency), span / step - (1 + 2 * latency), 0.11);
        const std::vector<double>& turns = result["code"].time;
        EXPECT_NEAR((turns.at(turns.size() - 2) - turns.at(turns.size() - 4)) * 50e6, 2 * (1 + 2 * latency), 1e-3);
    }
}

ON_EVERY_HOST(DigitalLoopBlocks);

using SineLoop = InNgspice;

TEST_P(SineLoop, TheSineFollowsTheIntegralOfItsFrequency) {
    for (const char* step : {"20n", "10p"}) {
        const Trace out = run("Vctrl ctrl 0 pwl(0 0 100n 1)\nAvco ctrl out [clk] vco\nRload out 0 50\n"
                              ".model vco ls_sine_vco(f0=500meg kvco=100meg amplitude=0.4 offset=0.6)\n",
                              fmt::format("tran {0} 100n 0 {0}", step), {"v(out)"})["v(out)"];
        EXPECT_GE(out.time.size(), 16 * 55);
        for (std::size_t i = 0; i < out.time.size(); ++i) {
            const double cycles = 500e6 * out.time[i] + 5e14 * out.time[i] * out.time[i] - 0.5;
            ASSERT_NEAR(out.value[i], 0.6 + 0.4 * std::sin(2 * std::numbers::pi * cycles), 1e-4) << out.time[i];
        }
    }
}

// In lock the sample's charge makes up for the leakage: gm pulse A sin(phase) = leakage / fref.
TEST_P(SineLoop, ASubSamplingLoopLocksWhereItsChargeBalances) {
    for (const char* step : {"10n", "50p"}) {
        const Simulated result = run(R"(.include ls_pll.lib
Aref ref mr
Adetector ref sine ctrl detector
Ileak ctrl 0 1u
Xfilter ctrl ls_loop_filter r1=1.5k c1=300p c2=10p v_start=0.002
Avco ctrl sine [clk] vco
.model mr ls_clock(freq=50meg delay=10.5n)
.model detector ls_subsampling_detector(gm=200u pulse=1n)
.model vco ls_sine_vco(f0=1g kvco=100meg amplitude=0.5 points=0)
)",
                                     fmt::format("tran {0} 6u 0 {0}", step), {"ref", "clk"});
        const double sampled = result["ref"].edges().rising().at(295);
        const std::vector<double> clk = result["clk"].edges().rising();
        const double expected = std::asin(1e-6 / 50e6 / (200e-6 * 1e-9 * 0.5)) / (2 * std::numbers::pi * 1e9);
        expect_figure("static error, %", 100 * ((*std::ranges::lower_bound(clk, sampled) - sampled) / expected - 1),
                      0.5);
    }
}

ON_EVERY_HOST(SineLoop);

} // namespace
} // namespace linkspice::test
