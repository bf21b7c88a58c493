#include "calibration_fixture.hpp"
#include "loop_blocks.hpp"
#include "support/ngspice.hpp"
#include "support/statistics.hpp"

#include <cmath>
#include <iterator>
#include <sstream>

namespace linkspice::test {
namespace {

using testing::HasSubstr;
using LoopCalibration = CalibrationTest;

/// The extra charge of the pump's down pulse, as a time at its current.
double extra_time(double width) {
    return 0.4e-9 * -std::expm1(-width / 0.4e-9);
}

TEST_F(LoopCalibration, APumpsCardHasTheChargeOfAnyPulseOfAnySignAndSize) {
    for (const double current : {40e-6, -40e-6, 200e-12}) {
        const Value result = json_of(succeeded(run(
            loop_blocks, fmt::format("cp: {{kind: pump, subckt: pump, params: {{current: {}}}, edge: 5p}}", current))));
        const Value& pump = result["corners"][0]["blocks"]["cp"];
        EXPECT_NEAR(figure(pump, "up_a") / current, 1, 1e-3);
        EXPECT_NEAR(figure(pump, "output_capacitance_f"), 0.5e-12, 5e-15);
        EXPECT_EQ(to_json(result["warnings"]).find("swap up and dn") != std::string::npos, current < 0);
        for (const double width : {0.3e-9, 0.8e-9, 7e-9}) {
            const Simulated pulse = simulate(
                ngspice_hosts().front(),
                card() + fmt::format("vd d 0 pulse(0 1 1n 1p 1p {} 1)\nvu u 0 0\nvs s 0 1\n.model sense ls_to_event\n"
                                     "a1 d s dn sense\na2 u s up sense\na3 up dn out cp\nc1 out 0 {}\n.ic v(out)=0.5",
                                     width - 1e-12, std::abs(current) * 1e-6),
                "tran 50p 10n", {"v(out)"});
            EXPECT_NEAR((0.5 - pulse["v(out)"].at(10e-9)) * std::copysign(1e-6, current) / (width + extra_time(width)),
                        1, 0.02)
                << width;
        }
    }
}

TEST_F(LoopCalibration, AWrongMapGetsTheAdviceThatFixesIt) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"{kind: pump, subckt: plain_pump, pins: {up: up_b}}", "map that pin to up"},
        {"{kind: pump, subckt: plain_pump, pins: {dn: dn_b}}", "map that pin to dn"},
        {"{kind: pump, subckt: plain_pump, pins: {up: up_b, dn: dn_b}}", "map up_b to up and dn_b to dn"},
        {"{kind: pfd, subckt: pfd, pins: {up: dn, dn: up}}", "swap up and dn"},
        {"{kind: pfd, subckt: pfd, pins: {dn: dn_b}}", "map it to dn"},
        {"{kind: divider, subckt: counter, n: 8, pins: {clk: in, q: out}}", "divides by 10"}};
    for (const auto& [block, advice] : cases) {
        const sim::Outcome outcome = run(loop_blocks, "wrong: " + block);
        EXPECT_EQ(outcome.status, 1) << block;
        EXPECT_THAT(outcome.output, HasSubstr(advice)) << block;
    }
}

TEST_F(LoopCalibration, ADrivenPumpGivesThePhaseErrorOfNoCharge) {
    const std::string detector = "det: {kind: pfd, subckt: pfd}\n  cp: {kind: pump, driven_by: det, ";
    // 40 uA (500 ps + offset) = 44 uA 500 ps
    EXPECT_NEAR(figure(blocks_of(loop_blocks, detector + "subckt: plain_pump}")["cp"], "offset_s"), 50e-12, 1e-12);
    EXPECT_NEAR(figure(blocks_of(loop_blocks, detector + "subckt: plain_pump, crossed: true}")["cp"], "offset_s"),
                -50e-12, 1e-12);
    EXPECT_NEAR(figure(blocks_of(loop_blocks, detector + "subckt: pump}")["cp"], "offset_s") / extra_time(500e-12), 1,
                0.03);
    EXPECT_THAT(
        run(loop_blocks, "cp: {kind: pump, subckt: pump, driven_by: dte}\n  det: {kind: pfd, subckt: pfd}").errors,
        HasSubstr("did you mean \"det\""));
}

TEST_F(LoopCalibration, ADetectorWithoutOverlapHasItsDeadZone) {
    const Value blocks = blocks_of(loop_blocks, "det: {kind: pfd, subckt: one_sided}");
    EXPECT_EQ(figure(blocks["det"], "reset_delay_s"), 0);
    EXPECT_NEAR(figure(blocks["det"], "delay_s") - figure(blocks["det"], "fall_delay_s"), 30e-12, 0.5e-12);
    EXPECT_THAT(
        run(loop_blocks, "det: {kind: pfd, subckt: one_sided}\n  cp: {kind: pump, subckt: plain_pump, driven_by: det}")
            .output,
        HasSubstr("wanders in a dead zone"));
}

TEST_F(LoopCalibration, ADividerGivesItsRatioEdgeDelayAndHighestFrequency) {
    const Value divider =
        blocks_of(loop_blocks, "div: {kind: divider, subckt: counter, near: 200M, pins: {clk: in, q: out}}")["div"];
    EXPECT_EQ(figure(divider, "n"), 10);
    EXPECT_EQ(divider["clock_edge"].text(), "falling");
    EXPECT_NEAR(figure(divider, "delay_s"), 6.003e-9, 2e-12);
    EXPECT_NEAR(figure(divider, "max_hz") / 900e6, 1, 0.02);
}

TEST_F(LoopCalibration, ALoopHasTheMarginsOfItsPartsAndLocksAtBothLevels) {
    const std::vector<std::array<std::string, 3>> cases{{"second", "200e6", "--c2=5p"},
                                                        {"third", "-200e6", "--c2=4p --r3=5k --c3=2p"}};
    for (const auto& [filter, gain, parts] : cases) {
        const Value loop = json_of(
            succeeded(run(loop_blocks, loop_plan(", params: {gain: " + gain + "}"),
                          "corners: {a: {temp: 0}, b: {temp: 90}}\nloop: {fref: 21M, n: 10, filter: " + filter + "}",
                          {"--transistor-loop"})))["corners"][1]["loop"];
        std::vector<std::string> arguments{"loop",      "analyze",     "--json",  "--fref=21M", "--n=10",
                                           "--icp=42u", "--kvco=200M", "--r1=8k", "--c1=100p"};
        std::istringstream words(parts);
        arguments.insert(arguments.end(), std::istream_iterator<std::string>(words), {});
        const Value analysed = json_of(linkspice(arguments));
        for (const char* key :
             {"bandwidth_hz", "phase_margin_deg", "sampled_phase_margin_deg", "r1_ohm", "c1_f", "c2_f"}) {
            EXPECT_NEAR(figure(loop, key) / figure(analysed, key), 1, 0.01) << key;
        }
        const double sign = gain.starts_with('-') ? -1 : 1;
        EXPECT_EQ(loop["crossed"].truth(), sign < 0);
        EXPECT_NEAR(figure(loop, "control_v"), 0.5 + sign * 0.05, 1e-4);
        EXPECT_NEAR(figure(loop, "transistor_end_phase_error_s"), figure(loop, "model_end_phase_error_s"), 3e-12);
        EXPECT_GT(figure(loop["along_tuning"][sign > 0 ? 0 : 10], "bandwidth_hz"), 1.5 * figure(loop, "bandwidth_hz"));
        for (const std::string level : {"mixed", "event"}) {
            const Value study = json_of(
                succeeded(study_outcome(folder.path() / "out" / "loop.yaml", {"levels.calibrated_loop=" + level})));
            ASSERT_EQ(study["runs"].items().size(), 2);
            EXPECT_NEAR(figure(study["runs"][1]["measures"]["pll"], "phase_error_s"), sign * 50e-12, 1e-12) << level;
        }
    }
}

TEST_F(LoopCalibration, ALoopThatCannotWorkFails) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"{fref: 21M, n: 20, filter: second}", "does not reach 420 MHz"},
        {"{fref: 100k, n: 2000, filter: second}", "outside tolerance|is unstable"},
        {"{fref: 21M, n: 10, filter: leaky}", "outside tolerance"}};
    for (const auto& [loop, words] : cases) {
        const sim::Outcome outcome = run(loop_blocks, loop_plan(), "loop: " + loop);
        EXPECT_EQ(outcome.status, 1) << loop << outcome.errors;
        EXPECT_THAT(json_of(outcome)["corners"][0]["loop"]["status"].text(), testing::ContainsRegex(words)) << loop;
    }
    EXPECT_THAT(run(loop_blocks, "osc: {kind: vco, subckt: vco}", "loop: {fref: 21M, n: 10, filter: second}").errors,
                HasSubstr("own.yaml:5: a loop needs a block of the kind pfd"));
}

/// A ring whose frequency is in proportion to its drive, with a resistor's noise on that, and a pump with a resistor's.
constexpr std::string_view noisy_blocks = R"(
.subckt noisy_vco ctrl out vdd
rnoise hum 0 30k
chum hum 0 1f
.subckt stage a y ctrl hum
b1 y 0 i=(0.5+v(ctrl)+v(hum))*45u*(tanh(5*v(a))+v(y))
c1 y 0 100f
.ends
x1 a b ctrl hum stage
x2 b c ctrl hum stage
x3 c a ctrl hum stage
bout out 0 v=v(vdd)*(1+tanh(9*v(a)))/2
.ic v(a)=0.5
.ends

.subckt noisy_pump up dn out vdd
x1 up dn out vdd plain_pump
rnoise hum 0 100k
bnoise out 0 i=1m*v(hum)*v(up)
.ends

.subckt noisy_cell ctrl in out vdd
r1 in slow 10k
c1 slow 0 {20f}
b1 slow 0 i=1u*v(ctrl)
bout out 0 v=v(vdd)*(1+tanh(60*(v(slow)-0.5)))/2
.ends
)";

constexpr double thermal_energy = 1.380649e-23 * 300.15;

TEST_F(LoopCalibration, TheLoopsJitterFollowsFromItsDevices) {
    const Value corner = json_of(succeeded(run(
        std::string(loop_blocks) + std::string(noisy_blocks),
        "osc: {kind: vco, subckt: noisy_vco}\n  det: {kind: pfd, subckt: pfd}\n  cp: {kind: pump, subckt: noisy_pump}",
        "loop: {fref: 20M, n: 10, filter: second}", {"--noise"})))["corners"][0];
    // A voltage density S on the control gives a period the variance (K / f)^2 S / (2 f).
    const Value& vco = corner["blocks"]["osc"];
    const double kvco = figure(vco, "kvco_hz_per_v");
    const auto jitter_at = [&](double frequency) {
        return kvco / frequency * std::sqrt(4 * thermal_energy * 30e3 / (2 * frequency));
    };
    EXPECT_NEAR(figure(vco, "period_rms_s") / jitter_at(200e6), 1, 0.02);
    EXPECT_NEAR(figure(corner["blocks"]["cp"], "noise_a_per_root_hz") /
                    (1e-3 * std::sqrt(4 * thermal_energy * 100e3 / 2)),
                1, 0.01);

    // The card has that along its curve.
    const std::vector<double> rises =
        simulate(ngspice_hosts().front(), card() + "vc c 0 0.95\na1 c [out] osc", "tran 10n 8u", {"out"})["out"]
            .edges()
            .rising();
    std::vector<double> periods(rises.size());
    std::adjacent_difference(rises.begin(), rises.end(), periods.begin());
    periods.erase(periods.begin());
    EXPECT_NEAR(sigma_of(periods) / jitter_at(1 / mean_of(periods)), 1, 0.06);

    const Value runs = json_of(succeeded(study_outcome(folder.path() / "out" / "loop_jitter.yaml")))["runs"];
    const auto simulated = [&](std::size_t run) { return figure(runs[run]["measures"]["out"], "tie_rms_s"); };
    EXPECT_NEAR(simulated(0) / figure(corner["loop"], "jitter_rms_s"), 1, 0.12);
    const std::map<std::string, std::size_t> run_of{{"vco", 1}, {"pump", 2}, {"resistor", 3}};
    ASSERT_EQ(corner["loop"]["contributors"].items().size(), 3);
    for (const Value& part : corner["loop"]["contributors"].items()) {
        EXPECT_NEAR(simulated(run_of.at(part["source"].text())) / figure(part, "jitter_rms_s"), 1, 0.12)
            << part["source"].text();
    }
}

TEST_F(LoopCalibration, ACellsJitterIsItsNoiseOverItsSlope) {
    const Value cell = blocks_of(noisy_blocks.substr(noisy_blocks.find(".subckt noisy_cell")),
                                 "cell: {kind: delay_cell, subckt: noisy_cell, at: 0.01}", "noise: true")["cell"];
    // sqrt(kT / C), at half of a step of 1 V through 200 ps.
    EXPECT_NEAR(figure(cell, "jitter_s") / (std::sqrt(thermal_energy / 20e-15) / (0.5 / 200e-12)), 1, 0.03);
    EXPECT_THAT(card(), HasSubstr("jitter="));
}

} // namespace
} // namespace linkspice::test
