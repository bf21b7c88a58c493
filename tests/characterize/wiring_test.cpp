// What a calibration takes from the design around its blocks.
#include "calibration_fixture.hpp"
#include "loop_blocks.hpp"
#include "support/ngspice.hpp"

#include <tuple>

namespace linkspice::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class DesignWiring : public CalibrationTest {
protected:
    [[nodiscard]] Value result_of(const std::string& design, const std::string& blocks,
                                  const std::string& more = "") const {
        return json_of(run(std::string(loop_blocks) + design, blocks, more));
    }

    static const Value& block(const Value& result, std::string_view name) {
        return result["corners"][0]["blocks"][name];
    }
};

/// Behind the detector's 1 kohm, the watcher's 9 kohm leaves up nine tenths of its level.
constexpr std::string_view watched_detector = R"(
.subckt weak ref fb up dn vdd
x1 ref fb u dn vdd pfd
r1 u up 1k
.ends
.subckt watcher a params: ohms=1
r1 a 0 {ohms}
.ends
.subckt front r f u out s
xdet r f u d s weak
xcp u d out s plain_pump
.ends
)";
constexpr double watched_offset = 500e-12 * (44.0 / 36 - 1);

std::string pair_plan(const std::string& detector = "weak") {
    return "det: {kind: pfd, subckt: " + detector + "}\n  cp: {kind: pump, subckt: plain_pump, driven_by: det}";
}

TEST_F(DesignWiring, ADetectorKeepsWhatElseItDrives) {
    const std::string front = "xfront r f raise out s front\n";
    for (const std::string& design :
         {front + "xlock raise watcher ohms=9k",
          ".subckt top r f out s params: half=1\n" + front + "xlock raise m watched\nr2 m 0 {half}\n.ends\n" +
              ".subckt watched a b\nr1 a b 4.5k\n.ends\nxtop r f out s top half=4.5k",
          ".subckt top r f out s\n" + front + "xlock raise watcher ohms=9k\n.ends",
          ".global rail\nvrail rail 0 0\n.subckt railed a\nr1 a rail 9k\n.ends\n" + front + "xlock raise railed"}) {
        const Value result = result_of(std::string(watched_detector) + design, pair_plan());
        EXPECT_TRUE(result["warnings"].items().empty()) << design << to_json(result["warnings"]);
        EXPECT_NEAR(figure(block(result, "cp"), "offset_s"), watched_offset, 2e-12) << design;
        EXPECT_THAT(block(result, "det")["from_netlist"].text(), ContainsRegex("xlock \\(own.cir:[0-9]+\\)"));
    }
}

TEST_F(DesignWiring, ALoadThatIsNamedIsPlacedOnceAndNoneWithoutATop) {
    const std::string design =
        std::string(watched_detector) + "xfront r f raise out s front\nxlock raise watcher ohms=9k";
    const Value named =
        result_of(design, pair_plan("weak, loads: [{subckt: watcher, pins: {a: up}, params: {ohms: 9k}}]"));
    EXPECT_NEAR(figure(block(named, "cp"), "offset_s"), watched_offset, 2e-12);
    EXPECT_NEAR(figure(block(result_of(design, pair_plan(), "top: none"), "cp"), "offset_s"), 50e-12, 2e-12);
}

TEST_F(DesignWiring, WhatCannotGoOnTheBenchIsNamed) {
    const std::string front = std::string(watched_detector) + ".model n nmos\nxfront r f raise out s front\n";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"mlock raise clock 0 0 n\nvclock clock 0 pulse(0 1 0 1n 1n 4n 10n)", "mlock .* on its node clock"},
        {".if (1)\nrlock raise 0 9k\n.endif", "rlock .* in an .if"}};
    for (const auto& [design, words] : cases) {
        EXPECT_THAT(to_json(result_of(front + design, pair_plan())["warnings"]), ContainsRegex(words));
    }
    const std::string two = std::string(watched_detector) +
                            ".subckt one s\nxfront r f raise out s front\nxlock raise watcher ohms=9k\n.ends\n"
                            ".subckt other s\nxfront r f raise out s front\n.ends";
    EXPECT_THAT(to_json(result_of(two, pair_plan())["warnings"]), HasSubstr("used by one and by other"));
    EXPECT_NEAR(figure(block(result_of(two, pair_plan(), "top: one"), "cp"), "offset_s"), watched_offset, 2e-12);
    EXPECT_THAT(run(std::string(loop_blocks) + two, pair_plan(), "top: third_one").errors,
                HasSubstr("own.yaml:6: own.cir has no subcircuit \"third_one\""));
}

TEST_F(DesignWiring, WhatStandsBetweenDetectorAndPumpIsInThePair) {
    const std::string detector = "xdet r f u d s pfd\n";
    // Two inverters, which pass nine tenths.
    const Value buffered =
        result_of(detector + "e1 ub 0 s u 1\nb2 u2 0 v=0.9*v(s,ub)\nxcp u2 d out s plain_pump", pair_plan("pfd"));
    EXPECT_NEAR(figure(block(buffered, "cp"), "offset_s"), watched_offset, 2e-12);
    const Value crossed = result_of(detector + "xcp d u out s plain_pump", pair_plan("pfd"));
    EXPECT_TRUE(block(crossed, "cp")["crossed"].truth());
    EXPECT_NEAR(figure(block(crossed, "cp"), "offset_s"), -50e-12, 2e-12);
    const Value inverted = result_of(detector + "e1 ub 0 s u 1\nxcp ub d out s plain_pump", pair_plan("pfd"));
    EXPECT_THAT(block(inverted, "cp")["status"].text(), HasSubstr("wrong polarity"));
}

/// Its filter is that of the subcircuit `second`.
std::string wired_pll(const std::string& detector, const std::string& gain,
                      const std::string& filter = "r1 c z 8k\nc1 z 0 100p\nc2 c 0 3.5p") {
    return fmt::format(".subckt pll r s\nxdet {} s pfd\nxcp u d c s plain_pump\n{}\nxosc c clk s vco gain={}\n"
                       "xdiv clk f s counter\n.ends",
                       detector, filter, gain);
}

TEST_F(DesignWiring, ALoopHasTheFilterAndTheGainOfItsDesign) {
    const std::string loop = "loop: {fref: 21M, n: 10}";
    const Value own = result_of(wired_pll("r f u d", "150e6"), loop_plan(), loop);
    EXPECT_TRUE(own["passed"].truth()) << to_json(own["warnings"]);
    EXPECT_NEAR(figure(own["corners"][0]["loop"], "kvco_hz_per_v") / 150e6, 1, 0.005);
    // The pump has 0.5 pF, and the VCO 1 pF.
    EXPECT_NEAR(figure(own["corners"][0]["loop"], "c2_f") / 5e-12, 1, 0.01);
    const Value added = result_of(wired_pll("r f u d", "150e6", "xf c second\ncpad c 0 2p"), loop_plan(),
                                  "loop: {fref: 21M, n: 10, filter: second}");
    EXPECT_NEAR(figure(added["corners"][0]["loop"], "c2_f") / 7e-12, 1, 0.01);
    EXPECT_THAT(run(loop_blocks, loop_plan(), loop).errors, HasSubstr("the loop needs a `filter`"));
}

TEST_F(DesignWiring, ALoopThatIsWiredForPositiveFeedbackFails) {
    const std::vector<std::tuple<std::string, std::string, bool>> cases{{"r f d u", "200e6", false},
                                                                        {"f r u d", "200e6", false},
                                                                        {"r f u d", "-200e6", false},
                                                                        {"f r u d", "-200e6", true}};
    for (const auto& [detector, gain, locks] : cases) {
        const sim::Outcome outcome = run(std::string(loop_blocks) + wired_pll(detector, gain), loop_plan(),
                                         "loop: {fref: 21M, n: 10}", {"--transistor-loop"});
        EXPECT_EQ(outcome.status, locks ? 0 : 1) << detector << " " << gain;
        EXPECT_THAT(json_of(outcome)["corners"][0]["loop"]["status"].text(),
                    HasSubstr(locks ? "ok" : "as the netlist wires it"));
    }
}

TEST_F(DesignWiring, ALoopThatFailsStillNamesWhatItsFilterLeftOut) {
    const std::string filter = "r1 c z 8k\nc1 z 0 100p\n.if (1)\ncpad c 0 2p\n.endif";
    const Value result = result_of(wired_pll("r f d u", "200e6", filter), loop_plan(), "loop: {fref: 21M, n: 10}");
    EXPECT_FALSE(result["passed"].truth());
    EXPECT_THAT(to_json(result["warnings"]), ContainsRegex("cpad .* in an .if"));
}

/// The ring's output is one of its own nodes, or that behind an ideal buffer.
constexpr std::string_view loaded_ring = R"(
.model n nmos level=1 vto=0.25 kp=200u
.model p pmos level=1 vto=-0.25 kp=200u
.subckt inverter a y vdd params: w=1u
mn y a 0 0 n w={w} l=1u
mp y a vdd vdd p w={w} l=1u
cgate a y {w*2n}
.ends
.subckt bare ctrl out
x1 out b ctrl inverter
x2 b c ctrl inverter
x3 c out ctrl inverter
c1 b 0 20f
c2 c 0 20f
c3 out 0 20f
.ends
.subckt buffered ctrl out
x1 ctrl own bare
e1 out 0 own 0 1
.ends
vs s 0 1
vc c 0 0.9
)";

TEST_F(DesignWiring, AnOscillatorRunsAsItDoesWithItsLoads) {
    for (const std::string load : {"rwire clk pad 1k\ncpad pad 0 30f", "xnext clk y s inverter w=3u\ncy y 0 10f"}) {
        const std::string circuit = std::string(loaded_ring) + "xosc c clk bare\n.ic v(xosc.b)=0\n" + load;
        const std::vector<double> rises =
            simulate(ngspice_hosts().front(), circuit + "\na1 clk s edge sense\n.model sense ls_to_event",
                     "tran 5p 60n", {"edge"})["edge"]
                .edges()
                .rising();
        const Value vco = blocks_of(circuit, "osc: {kind: vco, subckt: bare, from: 0.8, to: 1}")["osc"];
        EXPECT_NEAR(figure(vco, "frequency_hz") * (rises.back() - rises[rises.size() - 3]) / 2, 1, 0.005) << load;
    }
    const Value buffered = blocks_of(std::string(loaded_ring) + "xosc c clk buffered\nxnext clk y s inverter w=3u",
                                     "osc: {kind: vco, subckt: buffered, from: 0.8, to: 1}")["osc"];
    EXPECT_EQ(buffered.find("from_netlist"), nullptr);
}

TEST_F(DesignWiring, AKitIsReadAheadOfTheNetlistAndACornerChoosesItsSection) {
    folder.write("gains.lib", ".lib usual\n.param k=200e6\n.endl usual\n.lib steep\n.param k=300e6\n.endl steep\n");
    folder.write("blocks.lib", loop_blocks);
    const std::string design = "xosc c clk s vco gain={k}";
    const std::string osc = "osc: {kind: vco, subckt: vco}";
    const Value corners = json_of(succeeded(
        run(design, osc,
            "kit: [blocks.lib, {file: gains.lib, lib: usual}]\ncorners: {a: {}, b: {lib: steep}}")))["corners"];
    EXPECT_NEAR(figure(corners[0]["blocks"]["osc"], "kvco_hz_per_v") / 200e6, 1, 0.005);
    EXPECT_NEAR(figure(corners[1]["blocks"]["osc"], "kvco_hz_per_v") / 300e6, 1, 0.005);
    EXPECT_THAT(run(design, osc, "kit: [none.lib]").errors, ContainsRegex("own.yaml:5: .*none.lib"));
    EXPECT_THAT(run(design, osc, "kit: {file: gains.lib, lib: usaul}").errors,
                ContainsRegex("own.yaml:5: .*did you mean \"usual\""));
}

} // namespace
} // namespace linkspice::test
