#include "calibration_fixture.hpp"
#include "support/ngspice.hpp"
#include "support/property.hpp"

#include "linkspice/characterize/calibration/tuning_curve.hpp"

#include <cmath>

namespace linkspice::test {
namespace {

using testing::HasSubstr;
using testing::Not;
using OscillatorCalibration = CalibrationTest;

/// A ring of inverting stages that rests in exact balance. Each charges 100 fF at `drive` times 100 uS, so its
/// frequency is in proportion to that. A buffer hides it from the output.
std::string balanced_ring(int stages, const std::string& drive = "v(ctrl)", const std::string& pins = "ctrl out vdd",
                          const std::string& more = "") {
    std::string text =
        fmt::format(".subckt ring {}\n{}\nbout out 0 v=(1+tanh(9*v(n0)))/2\nrvdd vdd 0 1k\n", pins, more);
    for (int i = 0; i < stages; ++i) {
        text += fmt::format("b{0} n{1} 0 i={2}*100u*(tanh(5*v(n{0}))+v(n{1}))\nc{0} n{1} 0 100f\n", i, (i + 1) % stages,
                            drive);
    }
    return text + ".ends\n";
}

/// That of the ring at a drive of 1, from plain ngspice.
double ring_frequency(int stages) {
    const Simulated run = simulate(
        ngspice_hosts().front(),
        balanced_ring(stages) +
            "vc c 0 1\nvs s 0 1\nx1 c out s ring\n.ic v(x1.n0)=1\na1 out s edge sense\n.model sense ls_to_event",
        fmt::format("tran 10p {}n", 12 * stages), {"edge"});
    const std::vector<double> rises = run["edge"].edges().rising();
    return 1 / (rises.back() - rises.at(rises.size() - 2));
}

constexpr std::string_view ring_block = "ring: {kind: vco, subckt: ring, from: 0.5, to: 1.5";

TEST_F(OscillatorCalibration, ARingInBalanceIsStartedWithOneWavefront) {
    for (const int stages : {3, 15}) {
        const Value ring = blocks_of(balanced_ring(stages), std::string(ring_block) + "}")["ring"];
        const double frequency = ring_frequency(stages);
        EXPECT_NEAR(figure(ring, "frequency_hz") / frequency, 1, 2e-3) << stages;
        EXPECT_NEAR(figure(ring, "kvco_hz_per_v") / frequency, 1, 0.01) << stages;
    }
}

TEST_F(OscillatorCalibration, ARingThatIsStableInItsBalanceIsStartedFromTheRail) {
    // Below 1 V both transistors of a stage are off at half the supply.
    const std::string ring = ".model n nmos level=1 vto=0.5 kp=1m\n.model p pmos level=1 vto=-0.5 kp=1m\n"
                             ".subckt stage a y ctrl\nmn y a 0 0 n\nmp y a ctrl ctrl p\nc1 y 0 20f\n"
                             "rup y ctrl 10meg\nrdown y 0 10meg\n.ends\n.subckt ring ctrl out\n"
                             "x1 out b ctrl stage\nx2 b c ctrl stage\nx3 c d ctrl stage\nx4 d e ctrl stage\n"
                             "x5 e out ctrl stage\n.ends\n";
    const std::vector<double> rises =
        simulate(ngspice_hosts().front(),
                 ring + "vc c 0 0.9\nx1 c out ring\n.ic v(out)=0\na1 out c edge sense\n.model sense ls_to_event",
                 "tran 2p 30n", {"edge"})["edge"]
            .edges()
            .rising();
    // Over all of the range, and over its lower part only.
    for (const std::string to : {"0.95", "1.5"}) {
        const Value vco =
            blocks_of(ring, "ring: {kind: vco, subckt: ring, from: 0.85, at: 0.9, to: " + to + "}")["ring"];
        EXPECT_NEAR(figure(vco, "frequency_hz") * (rises.back() - rises.at(rises.size() - 2)), 1, 0.005) << to;
    }
}

TEST_F(OscillatorCalibration, TheBenchsStartIsHonouredThroughItsHierarchy) {
    // The latch stays as it is started, and doubles the frequency when it is high.
    const std::string ring = balanced_ring(3, "v(ctrl)*(1.5+v(latch)/2)", "ctrl out vdd",
                                           "blatch latch 0 i=1m*(v(latch)-tanh(20*v(latch)))\nclatch latch 0 10f");
    for (const int start : {1, -1}) {
        const std::string bench = fmt::format(".subckt chip c o s\nxosc c o s ring\n.ends\nxtop a b c chip\n.ic "
                                              "v(xtop.xosc.latch)={} v(xtop.xosc.n0)=0.5 v(a)=9",
                                              start);
        EXPECT_NEAR(figure(blocks_of(ring + bench, std::string(ring_block) + "}")["ring"], "frequency_hz") /
                        ring_frequency(3),
                    1.5 + start / 2.0, 0.005);
    }
}

TEST_F(OscillatorCalibration, ASlowBiasIsWaitedFor) {
    // It starts 3% low, and has a time constant of about 100 periods.
    const std::string ring = balanced_ring(3, "v(ctrl)*v(bias)", "ctrl out vdd",
                                           "rbias vdd bias 1k\ncbias bias 0 200p\n.ic v(bias)=0.97 v(n0)=0.5");
    EXPECT_NEAR(figure(blocks_of(ring, "ring: {kind: vco, subckt: ring, from: 0.9, to: 1.1}")["ring"], "frequency_hz") /
                    ring_frequency(3),
                1, 3e-3);
}

TEST_F(OscillatorCalibration, ATankIsMeasuredAtItsFullSwingBehindItsBuffer) {
    // Its capacitance is 4 pF (1 + 0.1 ctrl + 0.3 v^2), and its swing grows by 2% a cycle from a millivolt.
    const std::string tank =
        ".subckt tank ctrl out\nl1 t 0 6n\nc1 t 0 q='4p*(v(t)*(1+0.1*v(ctrl))+0.1*v(t)*v(t)*v(t))'\nr1 t 0 2k\n"
        "b1 0 t i=0.66m*v(t)-0.2m*v(t)*v(t)*v(t)\nbout out 0 v=(1+tanh(3000*v(t)))/2\n"
        "i1 0 t pwl(0 0 0.1n 40u 0.2n 0)\n.ic v(t)=0\n.ends\n";
    const Simulated plain =
        simulate(ngspice_hosts().front(),
                 tank + "vc c 0 0.5\nvs s 0 1\nx1 c out tank\na1 out s edge sense\n.model sense ls_to_event",
                 "tran 8p 800n", {"edge"});
    const std::vector<double> rises = plain["edge"].edges().rising();
    const double late = 50 / (rises.back() - rises.at(rises.size() - 51));
    ASSERT_GT(50 / (rises.at(60) - rises.at(10)) / late, 1.03);
    EXPECT_NEAR(figure(blocks_of(tank, "tank: {kind: vco, subckt: tank, from: 0.4, to: 0.6}")["tank"], "frequency_hz") /
                    late,
                1, 1e-3);
}

TEST_F(OscillatorCalibration, TheCardHasTheGainOfANarrowBand) {
    const std::string knee =
        ".subckt knee ctrl out vdd\nbf f 0 v=2+0.004*atan((v(ctrl)-0.62)/0.03)\na1 f [phase] vco\n"
        ".model vco ls_vco(f0=0 v0=0 kvco=1e9)\na2 phase vdd out drive\n.model drive ls_to_analog(edge=50p)\n.ends";
    EXPECT_NEAR(figure(blocks_of(knee, "knee: {kind: vco, subckt: knee, at: 0.63}")["knee"], "kvco_hz_per_v") /
                    (4e6 / 0.03 * 0.9),
                1, 0.02);
    for (const double control : {0.57, 0.615, 0.66}) {
        const Simulated run =
            simulate(ngspice_hosts().front(),
                     card() + fmt::format("v1 c1 0 {}\nv2 c2 0 {}\na1 c1 [low] knee\na2 c2 [high] knee", control - 1e-3,
                                          control + 1e-3),
                     "tran 1n 200n", {"low", "high"});
        const auto frequency = [&](const std::string& node) { return 300.5 / run[node].edges().rising().at(300); };
        EXPECT_NEAR((frequency("high") - frequency("low")) / 2e-3 /
                        (4e6 / 0.03 / (1 + std::pow((control - 0.62) / 0.03, 2))),
                    1, 0.02)
            << control;
    }
}

TEST_F(OscillatorCalibration, AJumpInTheTuningFails) {
    const sim::Outcome outcome = run(balanced_ring(3, "(v(ctrl)+(v(ctrl)>0.93?0.2:0))"), std::string(ring_block) + "}");
    EXPECT_EQ(outcome.status, 1) << outcome.output;
    EXPECT_THAT(run(balanced_ring(3, "1"), std::string(ring_block) + "}").output, HasSubstr("whatever its control is"));
}

TEST_F(OscillatorCalibration, ASupplyThatIsNeverAppliedGivesNoFigures) {
    const Value result =
        json_of(run(balanced_ring(3, "v(ctrl)*v(vdd)", "ctrl out", "vown vdd 0 1"), std::string(ring_block) + "}"));
    EXPECT_TRUE(result["corners"][0]["blocks"]["ring"]["pushing_hz_per_v"].is_null());
    EXPECT_TRUE(result["corners"][0]["blocks"]["ring"]["supply_v"].is_null());
    EXPECT_THAT(to_json(result["warnings"]), HasSubstr("a source of its own, vown (own.cir:3)"));
    EXPECT_THAT(card(), Not(HasSubstr("_pushed")));
}

TEST_F(OscillatorCalibration, GlobalNodesAreMappedOrKeepTheBenchsSource) {
    const std::string circuit = balanced_ring(3, "v(tune)*v(power)*v(gain)", "tune out vdd") +
                                ".global tune power gain\nvgain gain 0 2\nvpower power 0 7\nvtune tune 0 5";
    const Value ring = blocks_of(circuit, std::string(ring_block) + ", pins: {tune: ctrl, power: vdd}}")["ring"];
    EXPECT_NEAR(figure(ring, "frequency_hz") / ring_frequency(3), 2, 0.005);
    EXPECT_NEAR(figure(ring, "pushing_hz_per_v") / ring_frequency(3), 2, 0.02);
}

TEST_F(OscillatorCalibration, ABenchWithoutASubcircuitIsTheBlock) {
    const std::string circuit =
        balanced_ring(3) +
        "vtune tune 0 0.2\nvs s 0 1\nrhalf tune half 1k\nrfoot half 0 1k\ncpin tune 0 300f\nx1 half clk s ring";
    const Value ring = blocks_of(circuit, "ring: {kind: vco, from: 1, to: 3, pins: {tune: ctrl, clk: out}}")["ring"];
    EXPECT_NEAR(figure(ring, "frequency_hz") / ring_frequency(3), 1, 2e-3);
    EXPECT_NEAR(figure(ring, "input_capacitance_f"), 300e-15, 6e-15);
    EXPECT_NEAR(figure(ring, "input_current_a"), 1e-3, 1e-6);
}

TEST_F(OscillatorCalibration, AKitsIncludeWithoutItsDotDoesNotSpoilTheBench) {
    const std::string circuit = balanced_ring(3) + "include \"device.pm3\"\nvs s 0 1\nx1 tune clk s ring";
    const Value ring =
        blocks_of(circuit, "ring: {kind: vco, from: 0.9, to: 1.1, pins: {tune: ctrl, clk: out}}")["ring"];
    EXPECT_NEAR(figure(ring, "frequency_hz") / ring_frequency(3), 1, 2e-3);
}

TEST_F(OscillatorCalibration, ACurrentControlsItsSubcircuit) {
    const Value ring = blocks_of(balanced_ring(3, "v(ictrl)", "ictrl out vdd", "rin ictrl 0 50k"),
                                 "ring: {kind: vco, subckt: ring, from: 10uA, to: 30uA}")["ring"];
    EXPECT_NEAR(figure(ring, "kcco_hz_per_a") / (50e3 * ring_frequency(3)), 1, 0.01);
    const Simulated run = simulate(ngspice_hosts().front(), card() + "i1 0 pin 14u\nx1 pin out ring_cco", "tran 1n 50n",
                                   {"out", "v(pin)"});
    const std::vector<double> rises = run["out"].edges().rising();
    EXPECT_NEAR(1 / (rises.at(3) - rises.at(2)) / ring_frequency(3), 0.7, 0.003);
    EXPECT_NEAR(run["v(pin)"].at(20e-9), 0.7, 1e-3);
}

TEST_F(OscillatorCalibration, EachCodeIsABandAndAGapBetweenBandsIsNamed) {
    const std::string ring = balanced_ring(3, "v(ctrl)*(1+0.15*v(fine)+v(coarse))", "ctrl out vdd fine coarse");
    const std::string block =
        "ring: {kind: vco, subckt: ring, from: 0.9, to: 1.1, pins: {fine: code0, coarse: code1}, ";
    const Value result = json_of(run(ring, block + "codes: [0, 1, 2]}"));
    const Value& bands = result["corners"][0]["blocks"];
    EXPECT_NEAR(figure(bands["ring_1"], "frequency_hz") / figure(bands["ring_0"], "frequency_hz"), 1.15, 2e-3);
    EXPECT_NEAR(figure(bands["ring_2"], "frequency_hz") / figure(bands["ring_0"], "frequency_hz"), 2, 4e-3);
    ASSERT_EQ(result["warnings"].items().size(), 1) << to_json(result["warnings"]);
    EXPECT_THAT(result["warnings"][0].text(), HasSubstr("none of these codes reaches"));
    EXPECT_THAT(run(ring, block + "code: 4}").errors, HasSubstr("own.yaml:4"));
    EXPECT_THAT(run(ring, block + "at: 1}").errors, HasSubstr("has code pins"));
}

TEST_F(OscillatorCalibration, MismatchGivesTheInjectedSigma) {
    const Value ring = blocks_of(".param spread=0\n" + balanced_ring(3, "v(ctrl)*v(draw)", "ctrl out vdd",
                                                                     "vdraw draw 0 {1+spread*agauss(0,1,1)}"),
                                 std::string(ring_block) + ", mismatch: {runs: 30, params: {spread: 0.02}}}")["ring"];
    EXPECT_LT(figure(ring, "mismatch_low_95"), 0.02);
    EXPECT_GT(figure(ring, "mismatch_high_95"), 0.02);
    EXPECT_THAT(card(), HasSubstr(".model ring_mismatched"));
}

TEST_F(OscillatorCalibration, ItResumesFromItsStoreUnlessTheCircuitHasChanged) {
    const std::string block = std::string(ring_block) + "}";
    const sim::Outcome whole = run(balanced_ring(3), block);
    const std::string stored = read_whole_file(folder.path() / "out" / "linkspice-simulations");
    folder.write("out/linkspice-simulations", stored.substr(0, stored.size() / 2));
    const sim::Outcome resumed = run(balanced_ring(3), block);
    EXPECT_EQ(resumed.output, whole.output);
    const auto notes = [&](const std::string& flag) {
        return linkspice({"calibrate", "own.yaml", "-o", "out", flag}, folder.path()).errors;
    };
    EXPECT_THAT(notes("-j1"), HasSubstr("resumed after"));
    EXPECT_THAT(notes("--overwrite"), Not(HasSubstr("resumed")));
    folder.write("own.cir", "test\n" + balanced_ring(3, "2*v(ctrl)"));
    EXPECT_THAT(notes("-j1"), Not(HasSubstr("resumed")));
}

TEST_F(OscillatorCalibration, ASimulationStopsAtTheTimeLimit) {
    const sim::Outcome outcome = run(balanced_ring(3), std::string(ring_block) + ", settle: 1m}", "time_limit: 0.2");
    EXPECT_EQ(outcome.status, 3);
    EXPECT_THAT(outcome.output, HasSubstr("stopped at the time limit"));
}

TEST_F(OscillatorCalibration, TheOtherReleaseGivesTheSame) {
    if (other_release_environment().empty()) {
        GTEST_SKIP() << "needs LINKSPICE_OTHER_NGSPICE";
    }
    const Value result =
        json_of(succeeded(run(balanced_ring(3), std::string(ring_block) + "}", "", {}, other_release_environment())));
    EXPECT_NEAR(figure(result["corners"][0]["blocks"]["ring"], "kvco_hz_per_v") / ring_frequency(3), 1, 0.01);
}

TEST(TuningCurve, HoldsTheGainOfAKneeAnywhere) {
    expect_property([] {
        const double knee = *rc::gen::inRange(50, 950) / 1000.0;
        const double width = *rc::gen::inRange(20, 500) / 1000.0;
        const auto probe = [&](const std::vector<double>& controls) {
            std::vector<characterize::Reading> readings;
            readings.reserve(controls.size());
            for (const double control : controls) {
                readings.push_back({1 + 0.005 * std::tanh((control - knee) / width), 0});
            }
            return readings;
        };
        const characterize::Curve curve =
            characterize::trace_tuning(probe, {}, {}, [](const auto&) { return 0.5; }).curve;
        for (int i = 0; i <= 100; ++i) {
            const double share = std::pow(std::cosh((i / 100.0 - knee) / width), -2);
            RC_ASSERT(std::abs(characterize::gain_at(curve, i / 100.0) * width / 0.005 - share) <
                      0.02 * std::max(share, 0.1));
        }
    });
}

} // namespace
} // namespace linkspice::test
