// Each filter and detector of `loop`, against a calculation from the circuit and against ngspice.
#include "linkspice/core/whole_file.hpp"
#include "support/command.hpp"
#include "support/figure.hpp"
#include "support/files.hpp"
#include "support/ngspice.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <numbers>
#include <sstream>

namespace linkspice::test {
namespace {

using Gain = std::complex<double>;
using testing::HasSubstr;

constexpr double turn = 2 * std::numbers::pi;
const std::string synthesizer = " --fref 10M --n 100 --kvco 50M ";
const std::string usual_targets = " --bandwidth 200k --phase-margin 55 ";

sim::Outcome loop_outcome(const std::string& line, const std::filesystem::path& folder = {}) {
    std::istringstream words("loop " + line + " --json");
    return linkspice({std::istream_iterator<std::string>(words), {}}, folder);
}

Value loop_figures(const std::string& line, const std::filesystem::path& folder = {}) {
    return json_of(succeeded(loop_outcome(line, folder)));
}

struct Family {
    std::string name;
    std::string options;
    double amperes = 0; ///< Of a pump, or of a voltage detector at half its supply through 10k.
    double volts = 0;   ///< For each radian, of a detector that drives all the time.
    bool active = false;
    double gbw = 1e18;
    double delay = 0;
};

void PrintTo(const Family& family, std::ostream* stream) {
    *stream << family.options;
}

std::vector<Family> loop_families() {
    constexpr double xor_gain = 3.3 / std::numbers::pi;
    return {{"plain", "--icp 1m", 1e-3},
            {"fourth_order", "--icp 1m --order 4", 1e-3},
            {"delay", "--icp 1m --loop-delay 130n", 1e-3, 0, false, 1e18, 130e-9},
            {"opamp", "--icp 1m --order 3 --filter active --gbw 2M", 1e-3, 0, true, 2e6},
            {"opamp_behind_rc", "--icp 1m --order 4 --filter active --gbw 5M --r0 200 --c0 300p", 1e-3, 0, true, 5e6},
            {"voltage", "--detector voltage --vdd 3.3", 165e-6},
            {"voltage_opamp", "--detector voltage --vdd 3.3 --filter active", 165e-6, 0, true},
            {"xor", "--detector xor --vdd 3.3", 0, xor_gain},
            {"xor_opamp", "--detector xor --vdd 3.3 --filter active --gbw 10M --order 3", 0, xor_gain, true, 10e6},
            {"mixer", "--detector mixer --kd 1", 0, 1},
            {"mixer_opamp", "--detector mixer --kd 0.3 --filter active", 0, 0.3, true}};
}

/// By dividers of impedances, and the feedback formula for the op-amp.
Gain open_loop_of_parts(const Family& family, const Value& design, double frequency) {
    const auto part = [&](const char* key) { return design.find(key) != nullptr ? design[key].number() : 0.0; };
    const auto parallel = [](Gain a, Gain b) { return a * b / (a + b); };
    const Gain s(0, turn * frequency);
    const auto capacitor = [&](const char* key) { return 1.0 / (s * std::max(part(key), 1e-30)); };
    const Gain main = parallel(part("r1_ohm") + capacitor("c1_f"), capacitor("c2_f"));
    const Gain fourth = part("r4_ohm") + capacitor("c4_f");
    const Gain third = part("r3_ohm") + parallel(capacitor("c3_f"), fourth);
    const Gain ladder = (third - part("r3_ohm")) / third * capacitor("c4_f") / fourth;
    const double r0 = part("r0_ohm");
    Gain volts_a_radian = family.amperes / turn * parallel(main, third);
    if (family.active) {
        const Gain source = family.volts > 0 ? Gain(r0) : r0 + capacitor("c0_f");
        const Gain around = turn * family.gbw / s * source / (source + main);
        const Gain current = family.volts > 0 ? family.volts / r0 : family.amperes / turn * capacitor("c0_f") / source;
        volts_a_radian = current * main * around / (1.0 + around);
    } else if (family.volts > 0) {
        volts_a_radian = family.volts * parallel(main, third) / (r0 + parallel(main, third));
    }
    return volts_a_radian * ladder * turn * 50e6 / s / 100.0 * std::exp(-s * family.delay);
}

/// The time error of the edges after `from`, at one frequency. They span whole periods of it.
Gain tone_of_edges(const std::vector<double>& edges, double from, double frequency, std::size_t count) {
    const auto first = std::ranges::lower_bound(edges, from);
    Gain sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const double time = edges.at(first - edges.begin() + i);
        sum += (time - *first - static_cast<double>(i) / 10e6) *
               std::polar(1.0, -turn * frequency * (*first + static_cast<double>(i) / 10e6));
    }
    return sum;
}

class LoopFamily : public testing::TestWithParam<Family> {
protected:
    [[nodiscard]] Value designed(const std::string& more) const {
        return loop_figures("design" + synthesizer + usual_targets + GetParam().options + more + " -o .",
                            folder.path());
    }

    ScratchFolder folder;
};

TEST_P(LoopFamily, ItsMarginsAreThoseOfTheCircuit) {
    const Value design = designed("");
    const Gain gain = open_loop_of_parts(GetParam(), design, 200e3);
    EXPECT_NEAR(std::abs(gain), 1, 1e-6);
    EXPECT_NEAR(std::arg(-gain) * 360 / turn, 55, 1e-4);
    EXPECT_NEAR(design["bandwidth_hz"].number(), 200e3, 1);
    EXPECT_NEAR(design["phase_margin_deg"].number(), 55, 1e-4);

    // Sampling adds up the aliases.
    Gain sampled = 0;
    const double rate = GetParam().volts > 0 ? 20e6 : 10e6;
    for (int alias = -2000; alias <= 2000; ++alias) {
        sampled += open_loop_of_parts(GetParam(), design, design["sampled_bandwidth_hz"].number() + alias * rate);
    }
    EXPECT_NEAR(std::abs(sampled), 1, 1e-4);
    EXPECT_NEAR(std::arg(-sampled) * 360 / turn, design["sampled_phase_margin_deg"].number(), 0.01);
}

TEST_P(LoopFamily, AToneAtItsBandwidthShowsItsMarginInNgspice) {
    const Value design = designed("");
    std::string circuit = read_whole_file(folder.path() / "loop.cir");
    circuit = circuit.substr(circuit.find('\n'), circuit.find(".tran") - circuit.find('\n'));
    circuit.replace(circuit.find("sj=0 sj_freq=1e6"), 16, "sj=1n sj_freq=200k");
    if (const std::size_t sine = circuit.find("Vref"); sine != std::string::npos) {
        circuit.replace(sine, circuit.find('\n', sine) - sine,
                        "Bref ref 0 v=-kd*pi/2*sin(2*pi*10e6*(time-0.5n*sin(2*pi*200k*time)))");
    }
    circuit += "Atone tone tone_clock\n.model tone_clock ls_clock(freq=10e6 sj=1n sj_freq=200k)\n";
    const Simulated run = simulate(ngspice_hosts().back(), circuit, "tran 1n 32u", {"tone", "fb"});
    const Gain closed = tone_of_edges(run["fb"].edges().rising(), 20.01e-6, 200e3, 100) /
                        tone_of_edges(run["tone"].edges().rising(), 20.01e-6, 200e3, 100);
    const Gain open = closed / (1.0 - closed);
    expect_figure("gain at the bandwidth, %", 100 * (std::abs(open) - 1), 1.5);
    expect_figure("phase margin, %",
                  100 * (std::arg(-open) * 360 / turn / design["sampled_phase_margin_deg"].number() - 1), 1.5);
}

TEST_P(LoopFamily, LocksAndSettlesAfterAHopAsPredicted) {
    const Value design = designed(" --hop-n 101 --output-tolerance 2k");
    const Value run = json_of(succeeded(study_outcome(folder.path() / "loop.yaml")))["runs"][0]["measures"];
    expect_figure("lock time, %", 100 * (run["pll"]["lock_time_s"].number() / design["lock_time_s"].number() - 1), 1);
    expect_figure("settling time, %",
                  100 * (run["hop"]["settling_time_s"].number() / design["settling_time_s"].number() - 1), 1);
}

INSTANTIATE_TEST_SUITE_P(, LoopFamily, testing::ValuesIn(loop_families()),
                         [](const testing::TestParamInfo<Family>& info) { return info.param.name; });

// A narrow loop of r1 and c1 alone is the textbook's: the error after a step is
// exp(-z w t) (cos(wd t) - z w / wd sin(wd t)).
TEST(Hop, SettlesAsTheSecondOrderLoopDoesAtBothLevels) {
    const double natural = std::sqrt(1e-3 * 50e6 / (101 * 100e-9));
    const double damping = natural * 150 * 100e-9 / 2;
    const double ringing = natural * std::sqrt(1 - damping * damping);
    double expected = 1e-3;
    while (10e6 * std::exp(-damping * natural * expected) *
               std::abs(std::cos(ringing * expected) - damping * natural / ringing * std::sin(ringing * expected)) <
           10e3) {
        expected -= 1e-8;
    }
    const ScratchFolder folder;
    const Value predicted = loop_figures("analyze" + synthesizer +
                                         "--icp 1m --r1 150 --c1 100n --c2 10p --hop-n 101 --output-tolerance 10k");
    expect_figure("predicted, %", 100 * (predicted["settling_time_s"].number() / expected - 1), 1);
    folder.write("hop.cir", R"(hop
.include ls_pll.lib
Aref ref clock
.model clock ls_clock(freq=10e6 delay=0.5n)
Xpll ref fb ctrl clk ls_pll n=100 hop_n=101 hop_time=20u icp=1m r1=150 c1=100n c2=10p f0=1e9 v0=1 v_start=1 kvco=50e6
.tran 20n 400u
)");
    const auto study = folder.write(
        "hop.yaml", "netlist: hop.cir\nmeasure:\n"
                    "  hop: {kind: lock, ref: ref, feedback: fb, clock: clk, skip: 20u, output_tolerance: 10k}\n");
    for (const std::string level : {"mixed", "event"}) {
        const Value hop = json_of(study_outcome(study, {"levels.ls_pll=" + level}))["runs"][0]["measures"]["hop"];
        expect_figure(level + ", %", 100 * (hop["settling_time_s"].number() / expected - 1), 1);
    }
    // A record that ends in a swing through the tolerance shows no settling.
    for (const std::string stop : {"130u", "160u", "185u", "210u"}) {
        const Value hop =
            json_of(study_outcome(study, {"levels.ls_pll=event", "tran.stop=" + stop}))["runs"][0]["measures"]["hop"];
        EXPECT_TRUE(hop["settling_time_s"].is_null()) << stop;
    }
}

TEST(Hop, OfTheReferenceOrToAFractionSettlesAsPredicted) {
    for (const std::string hop : {"--hop-fref 10.2M --output-tolerance 1k", "--hop-n 101.37 --output-tolerance 20k"}) {
        const ScratchFolder folder;
        const Value design = loop_figures(
            fmt::format("design{}{}--icp 1m --order 3 -o . {}", synthesizer, usual_targets, hop), folder.path());
        const Value run = json_of(succeeded(study_outcome(folder.path() / "loop.yaml")))["runs"][0]["measures"];
        expect_figure(hop + ", %",
                      100 * (run["hop"]["settling_time_s"].number() / design["settling_time_s"].number() - 1), 3);
    }
}

TEST(LoopTolerances, HoldTheWorstCornerAndSayWhenOneIsUnstable) {
    const std::string loop = "analyze" + synthesizer + "--icp 1m ";
    const Value spread = loop_figures(loop + "--r1 2.7k --c1 1n --c2 100p --r-tolerance 0.1 --gain-tolerance 0.3");
    double least = 180;
    double widest = 0;
    for (const char* icp : {"0.7m", "1.3m"}) {
        for (const char* r1 : {"2.43k", "2.97k"}) {
            const Value corner =
                loop_figures(fmt::format("analyze{}--icp {} --r1 {} --c1 1n --c2 100p", synthesizer, icp, r1));
            least = std::min(least, corner["sampled_phase_margin_deg"].number());
            widest = std::max(widest, corner["sampled_bandwidth_hz"].number());
        }
    }
    EXPECT_NEAR(spread["least_phase_margin_deg"].number(), least, 1e-6);
    EXPECT_NEAR(spread["most_bandwidth_hz"].number(), widest, 0.01);
    const Value broken = loop_figures(loop + "--r1 35k --c1 1n --c2 0 --gain-tolerance 0.3");
    EXPECT_TRUE(broken["stable"].truth());
    EXPECT_FALSE(broken["stable_in_all_corners"].truth());
    EXPECT_TRUE(broken["least_phase_margin_deg"].is_null());
}

TEST(LoopNoiseTables, AgreeWithTheLawsThatTheyTabulate) {
    const ScratchFolder folder;
    folder.write("vco.csv", "Offset (Hz),L (dBc/Hz)\r\n1000,-50\r\n1e7,-130\r\n");
    const std::string loop = "design" + synthesizer + usual_targets + "--icp 1m --at 1k --at 200k --at 3M ";
    const Value laws = loop_figures(loop + "--vco-noise -110 --ref-noise -150");
    const Value tables =
        loop_figures(loop + "--vco-noise-table vco.csv --ref-noise-table 100:-150,1M:-150", folder.path());
    for (std::size_t i = 0; i < 3; ++i) {
        for (const char* key : {"vco_dbc_hz", "reference_dbc_hz"}) {
            EXPECT_NEAR(tables["phase_noise"][i][key].number(), laws["phase_noise"][i][key].number(), 0.05) << key << i;
        }
    }
    folder.write("bad.csv", "1000,-50\n500,-60\n");
    EXPECT_THAT(loop_outcome(loop + "--vco-noise-table bad.csv", folder.path()).errors,
                HasSubstr("bad.csv:2: the offsets must"));
}

TEST(LeastJitter, BeatsTheBandwidthsOnBothSides) {
    const std::string loop =
        "design" + synthesizer + "--icp 1m --phase-margin 60 --vco-noise -110 --ref-noise -145 --band-from 100 ";
    const Value best = loop_figures(loop + "--least-jitter");
    EXPECT_NEAR(best["jitter_rms_s"].number() / best["least_jitter_rms_s"].number(), 1, 1e-6);
    for (const double factor : {0.9, 1.1}) {
        const Value other = loop_figures(fmt::format("{}--bandwidth {}", loop, factor * best["bandwidth_hz"].number()));
        EXPECT_GT(other["jitter_rms_s"].number(), best["jitter_rms_s"].number());
    }
}

// Far beyond the bandwidth the loop is open, so the phase noise is that of the control voltage.
TEST(ActiveFilter, ItsNoiseIsThatOfNgspice) {
    const Value predicted = loop_figures(
        "analyze --fref 100M --n 10 --kvco 1k --icp 1m --filter active --gbw 5M --r0 200 --c0 300p --r1 3k "
        "--c1 1n --c2 50p --r3 1k --c3 30p --opamp-noise 4n --at 1M");
    // A resistor of 965 ohm has 4 nV/sqrt(Hz).
    const std::string circuit = R"(.include ls_pll.lib
Ipump 0 pumped dc 0 ac 1
C0 pumped 0 300p
R0 pumped in 200
Rnoise plus 0 965.4
Xamp plus in out ls_opamp gbw=5e6
R1 in zero 3k
C1 zero out 1n
C2 in out 50p
Rleak in out 1e10
R3 out ctrl 1k
C3 ctrl 0 30p
)";
    const Simulated run = simulate(ngspice_hosts().front(), circuit,
                                   "noise v(ctrl) Ipump lin 2 1meg 2meg\nsetplot noise1", {"v(onoise_spectrum)"});
    const double level = 10 * std::log10(std::pow(run["v(onoise_spectrum)"].value.at(0) * 1e3 / 1e6, 2) / 2);
    expect_figure("noise of an active filter, dB", predicted["phase_noise"][0]["level_dbc_hz"].number() - level, 0.05);
}

TEST(LoopFamilies, WhatCannotBeIsRefusedWithItsCause) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"--detector xor", "--vdd is required"},
        {"--detector xor --vdd 3 --icp 1m", "--icp is only for --detector pump"},
        {"--icp 1m --gbw 1M", "--gbw is only for --filter active"},
        {"--icp 1m --loop-delay 600n", "lag too much"},
        {"--detector xor --vdd 1", "without an amplifier"},
        {"--detector xor --vdd 3.3 --hop-n 110 --output-tolerance 1k", "the detector gives only"},
        {"--icp 1m --hop-n 110", "needs --output-tolerance"},
        {"--icp 1m --least-jitter", "needs the noise"}};
    for (const auto& [options, message] : cases) {
        const sim::Outcome outcome = loop_outcome(fmt::format("design{}{}{}", synthesizer, usual_targets, options));
        EXPECT_EQ(outcome.status, 2) << options;
        EXPECT_THAT(outcome.errors, HasSubstr(message));
    }
}

TEST(DigitalLoop, ItsGainsGiveTheTargetsInTheZDomain) {
    for (const int latency : {0, 3}) {
        const Value design = loop_figures(fmt::format(
            "digital --fref 25M --n 40 --resolution 10p --kdco 20k --bandwidth 300k --phase-margin 60 --latency {}",
            latency));
        // The code changes in mid-cycle, so each cycle runs at the mean of two.
        const Gain z = std::polar(1.0, turn * 300e3 / 25e6);
        const Gain gain = 20e3 / (1e9 * 25e6 * 10e-12) *
                          (design["kp"].number() + design["ki"].number() * z / (z - 1.0)) / (z - 1.0) /
                          std::pow(z, latency) * (1.0 + 1.0 / z) / 2.0;
        EXPECT_NEAR(std::abs(gain), 1, 1e-9);
        EXPECT_NEAR(std::arg(-gain) * 360 / turn, 60, 1e-6);
        EXPECT_THAT(to_json(design["warnings"]), HasSubstr("dead zone"));
    }
}

// A quarter of a step of random jitter makes the TDC's error white. Its own part of the noise is taken off.
TEST(DigitalLoop, ItsInBandNoiseIsTheQuantisationOfItsTdc) {
    for (const double n : {8.3819, 8.2718, 5.01}) {
        const ScratchFolder folder;
        const Value design =
            loop_figures(fmt::format("digital --fref 25M --n {} --resolution 200p --ref-jitter 50p --kdco 50 "
                                     "--bandwidth 500k --phase-margin 75 --modulator-order 2 --at 30k -o .",
                                     n),
                         folder.path());
        const Value out = json_of(succeeded(study_outcome(
            folder.path() / "loop.yaml", {"tran.stop=6m", "measure.out.offsets=[30k]"})))["runs"][0]["measures"]["out"];
        const double in_band = std::pow(turn * 25e6 * n, 2) / 25e6;
        const double without_peaking =
            out["phase_noise"][0]["level_dbc_hz"].number() - design["jitter_transfer"][0]["sampled_db"].number();
        const double of_tdc = std::pow(10, without_peaking / 10) - in_band * 50e-12 * 50e-12;
        expect_figure("in-band noise against the formula, dB",
                      10 * std::log10(of_tdc / (in_band * 200e-12 * 200e-12 / 12)), 1);
        expect_figure(
            "all of it against the prediction, dB",
            out["phase_noise"][0]["level_dbc_hz"].number() - design["phase_noise"][0]["level_dbc_hz"].number(), 1);
    }
}

} // namespace
} // namespace linkspice::test
