#include "calibration_fixture.hpp"
#include "support/ngspice.hpp"
#include "support/statistics.hpp"

#include <cmath>
#include <numbers>
#include <random>

namespace linkspice::test {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr double four_kt = 4 * 1.380649e-23 * 300.15;
constexpr double one_turn = 2 * std::numbers::pi;

class PhaseNoise : public testing::Test {
protected:
    sim::Outcome run(const std::string& circuit, std::vector<std::string> arguments = {},
                     const std::vector<std::string>& environment = {}) const {
        folder.write("osc.cir", "test\n" + circuit + "\n");
        arguments.insert(arguments.begin(), {"phase-noise", "osc.cir", "--json", "--signal", signal});
        return linkspice(arguments, folder.path(), environment);
    }

    [[nodiscard]] Value noise_of(const std::string& circuit,
                                 const std::vector<std::string>& arguments = {"--offsets", "1M"}) const {
        return json_of(succeeded(run(circuit, arguments)));
    }

    static double level(const Value& result, std::size_t row = 0, std::string_view part = "level_dbc_hz") {
        return figure(result["phase_noise"][row], part);
    }

    /// Sends charges into the node in plain transients of `cycles`, and compares how far they delay the signal.
    void expect_sensitivity_of_injection(const std::string& circuit, const std::string& node, double coulombs,
                                         int cycles) const;
    /// `block` calibrates the same oscillator.
    void expect_calibrated_pushing(const std::string& circuit, const std::string& block, double supply) const {
        const double pushing = figure(noise_of(circuit), "pushing_hz_per_v");
        folder.write("cal.yaml", fmt::format("netlist: osc.cir\nsupply: {}\nblocks: {{vco: {}}}\n", supply, block));
        const Value calibrated =
            json_of(linkspice({"calibrate", "cal.yaml", "--json"}, folder.path()))["corners"][0]["blocks"]["vco"];
        fmt::print("the pushing is off by {:.2f}%\n", 100 * (pushing / figure(calibrated, "pushing_hz_per_v") - 1));
        EXPECT_NEAR(pushing / figure(calibrated, "pushing_hz_per_v"), 1, 0.02);
    }

    ScratchFolder folder;
    std::string signal = "out";
};

std::vector<double> rises_through_the_middle(const Trace& trace) {
    const auto [least, most] = std::minmax_element(
        trace.value.begin() + static_cast<std::ptrdiff_t>(trace.value.size() / 2), trace.value.end());
    const double middle = (*least + *most) / 2;
    std::vector<double> rises;
    for (std::size_t i = 1; i < trace.time.size(); ++i) {
        if (trace.value[i - 1] < middle && trace.value[i] >= middle) {
            rises.push_back(std::lerp(trace.time[i - 1], trace.time[i],
                                      (middle - trace.value[i - 1]) / (trace.value[i] - trace.value[i - 1])));
        }
    }
    return rises;
}

void PhaseNoise::expect_sensitivity_of_injection(const std::string& circuit, const std::string& node, double coulombs,
                                                 int cycles) const {
    const Value result = noise_of(circuit, {"--nodes", node});
    const double period = 1 / figure(result, "frequency_hz");
    Trace own;
    for (std::size_t i = 0; i < result["sensitivity"][0]["times_s"].items().size(); ++i) {
        own.time.push_back(result["sensitivity"][0]["times_s"][i].number());
        own.value.push_back(result["sensitivity"][0]["delays_s_per_c"][i].number());
    }
    const auto rises = [&](double time, double charge) {
        const double half = period / 400;
        const std::string pulse = fmt::format("\nitest 0 {} pwl(0 0 {} 0 {} {} {} 0)\n.options trtol=1 reltol=1e-5",
                                              node, time - half, time, charge / half, time + half);
        const std::string vector = "v(" + signal + ")";
        return rises_through_the_middle(
            simulate(ngspice_hosts().front(), circuit + pulse,
                     fmt::format("set num_threads=1\ntran {} {}", period / 1000, cycles * period), {vector})[vector]);
    };
    const double edge = rises(period, 0).at(cycles / 2);
    const auto [least, most] = std::ranges::minmax_element(own.value);
    const double peak = largest_magnitude(own.value);
    double worst = 0;
    for (const double phase :
         {own.time[least - own.value.begin()], own.time[most - own.value.begin()], 0.3 * period, 0.8 * period}) {
        const double injected =
            (rises(edge + phase, coulombs).at(cycles - 2) - rises(edge + phase, -coulombs).at(cycles - 2)) /
            (2 * coulombs);
        worst = std::max(worst, std::abs(injected - own.at(phase)) / peak);
    }
    fmt::print("the sensitivity of {} is off by up to {:.2f}% of its peak\n", node, 100 * worst);
    EXPECT_LT(worst, 0.03);
}

/// 1.007 GHz. The limiter leaves 4/3 (0.3 mS / 0.4 mA/V^3) = 1 V^2 as the square of the swing.
std::string tank(const std::string& loss = "r1 out 0 1k", const std::string& inductor = "l1 out 0 5n") {
    return inductor + "\nc1 out 0 5p\n" + loss +
           "\nb1 0 out i=1.3m*v(out)-0.4m*v(out)*v(out)*v(out)\ni1 0 out pwl(0 0 50p 50m 100p 0)\n.tran 10p 100n\n";
}

/// Half of the resistor's noise goes into the phase: L = (4kT / R) / (4 (C A)^2 (2 pi offset)^2).
double tank_level(double offset) {
    return 10 * std::log10(four_kt / 1e3 / (4 * std::pow(5e-12 * one_turn * offset, 2)));
}

TEST_F(PhaseNoise, ATankWithANoiselessLimiterHasItsClosedForm) {
    for (const std::vector<std::string>& release : {std::vector<std::string>(), other_release_environment()}) {
        const Value result = json_of(succeeded(
            run(tank(), {"--offsets", "1M", "--offsets", "10k", "--band-from", "10k", "--band-to", "1M"}, release)));
        fmt::print("the tank is off by {:.3f} dB\n", level(result) - tank_level(1e6));
        EXPECT_NEAR(level(result), tank_level(1e6), 0.1);
        EXPECT_NEAR(level(result, 1), tank_level(1e4), 0.1);
        const double frequency = figure(result, "frequency_hz");
        const double walk = std::pow(10, tank_level(1) / 10);
        EXPECT_NEAR(figure(result, "period_rms_s") / std::sqrt(walk / std::pow(frequency, 3)), 1, 0.01);
        EXPECT_NEAR(figure(result, "jitter_rms_s") * one_turn * frequency / std::sqrt(2 * walk * (1e-4 - 1e-6)), 1,
                    0.01);
        EXPECT_EQ(result["contributions"][0]["name"].text(), "r1");
        EXPECT_TRUE(result["flicker_corner_hz"].is_null());
    }
}

TEST_F(PhaseNoise, TheSameTankInOtherFormsHasTheSameNoise) {
    // The loss in series with the inductor is L / (R C) = 1 ohm, on a node without capacitance.
    EXPECT_NEAR(level(noise_of(tank("", "x1 out coil\n.subckt coil a\nl1 a m 5n\nr1 m 0 1\n.ends"))), tank_level(1e6),
                0.1);
    EXPECT_NEAR(level(noise_of(tank("r1 out 0 1k", "l1 out m 2n\nl2 m 0 2n\nk1 l1 l2 0.25"))), tank_level(1e6), 0.1);
    EXPECT_NEAR(level(noise_of(tank("vmeter out m 0\nr1 m 0 r='1k+1u*v(m)' noisy=1"))), tank_level(1e6), 0.1);
    EXPECT_NEAR(level(noise_of(tank("r1 out 0 1k\nc2 out 0 q='1f*v(out)'\nbsense 0 energy i=i(vsense)^2\nvsense s 0 "
                                    "1\nrs s 0 1k\ncenergy energy 0 1p\nrenergy energy 0 1"))),
                tank_level(1e6), 0.1);
}

TEST_F(PhaseNoise, ASignalWithoutCapacitanceHasTheNoiseOfItsTank) {
    signal = "tap";
    const Value result = noise_of(tank("r1 out tap 500\nr2 tap 0 500"));
    EXPECT_NEAR(level(result), tank_level(1e6), 0.1);
    EXPECT_THAT(to_json(result["warnings"]), HasSubstr("has no capacitance"));
}

TEST_F(PhaseNoise, ASilentResistorIsNamed) {
    for (const std::string silent : {"r2 out 0 2k noisy=0", "r2 out 0 r='2k+1u*v(out)'"}) {
        const Value result = noise_of(tank("r1 out 0 2k\n" + silent));
        EXPECT_NEAR(level(result), tank_level(1e6) - 3.01, 0.1);
        EXPECT_THAT(to_json(result["warnings"]), testing::ContainsRegex("the resistors b?r2 are silent"));
    }
}

/// Three inverters on 1.8 V, with 20 fF on each and no capacitance of their own.
std::string square_law_ring(double pmos_beta = 400e-6, const std::string& more = "") {
    return fmt::format(
        ".model nch nmos level=1 vto=0.5 kp=400u\n.model pch pmos level=1 vto=-0.5 kp={}\n"
        ".subckt stage a y vdd\nmp y a vdd vdd pch w=1u l=1u\nmn y a 0 0 nch w=1u l=1u\nc1 y 0 20f\n.ends\n"
        "vdd vdd 0 1.8\nx1 out b vdd stage\nx2 b c vdd stage\nx3 c out vdd stage\n.ic v(out)=0\n{}\n",
        pmos_beta, more);
}

/// That ring's own equations, integrated by Heun's method with the channel noise of its model, 4kT (2/3) gm.
class StochasticRing {
public:
    /// The variance that one period of noise leaves in all later edges.
    double period_variance(int samples) {
        Volts start{0, 1.8, 0};
        for (int cycle = 0; cycle < 10; ++cycle) {
            period_ = run_to_edge(start, 0);
        }
        const auto three_periods = [&](double noisy_time) {
            Volts volts = start;
            const double first = run_to_edge(volts, noisy_time);
            return first + run_to_edge(volts, noisy_time - first) + run_to_edge(volts, 0) - overshoot_;
        };
        const double quiet = three_periods(0);
        const double noisy_time = std::round(period_ / step) * step;
        double squares = 0;
        for (int i = 0; i < samples; ++i) {
            squares += std::pow(three_periods(noisy_time) - quiet, 2);
        }
        return squares / samples;
    }

private:
    using Volts = std::array<double, 3>;
    static constexpr double step = 3e-12;
    static constexpr double farads = 20e-15;

    /// The current out of the drain, and gm, of a transistor whose source is at 0 V.
    static std::pair<double, double> channel(double gate, double drain) {
        const double over = std::max(gate - 0.5, 0.0);
        const double across = std::min(drain, over);
        return {400e-6 * across * (over - across / 2), 400e-6 * std::abs(across)};
    }

    static double slope(double in, double out) {
        return (channel(1.8 - in, 1.8 - out).first - channel(in, out).first) / farads;
    }

    /// Returns the time of the whole steps that it took.
    double run_to_edge(Volts& volts, double noisy_time) {
        for (int count = 1;; ++count) {
            Volts guess{};
            Volts kicks{};
            for (std::size_t k = 0; k < 3; ++k) {
                const double in = volts[(k + 2) % 3];
                if ((count - 0.5) * step < noisy_time) {
                    const double gm = channel(in, volts[k]).second + channel(1.8 - in, 1.8 - volts[k]).second;
                    kicks[k] = normal_(random_) * std::sqrt(four_kt * 2 / 3 * gm * step / 2) / farads;
                }
                guess[k] = volts[k] + step * slope(in, volts[k]) + kicks[k];
            }
            const double before = volts[0];
            for (std::size_t k = 0; k < 3; ++k) {
                volts[k] = (volts[k] + guess[k] + step * slope(guess[(k + 2) % 3], guess[k]) + kicks[k]) / 2;
            }
            if (count > 10 && before < 0.9 && volts[0] >= 0.9) {
                overshoot_ = step * (volts[0] - 0.9) / (volts[0] - before);
                return count * step;
            }
        }
    }

    std::mt19937_64 random_{1}; // NOLINT: the same draws in every run
    std::normal_distribution<double> normal_;
    double period_ = 0;
    double overshoot_ = 0;
};

TEST_F(PhaseNoise, ASquareLawRingAgreesWithAStochasticIntegration) {
    const Value result = noise_of(square_law_ring());
    // 8000 samples give the variance to 0.07 dB.
    const double expected =
        10 * std::log10(StochasticRing().period_variance(8000) * std::pow(figure(result, "frequency_hz"), 3) / 1e12);
    fmt::print("the ring is off by {:.3f} dB\n", level(result) - expected);
    EXPECT_NEAR(level(result), expected, 0.3);
    ASSERT_EQ(result["contributions"].items().size(), 6);
    EXPECT_NEAR(figure(result["contributions"][5], "share"), 1.0 / 6, 0.005);
    EXPECT_THAT(result["contributions"][0]["name"].text(), testing::MatchesRegex("x[123]\\.m[np]"));
    EXPECT_THAT(to_json(result["warnings"]),
                HasSubstr("no flicker noise parameters in the models nch (as in x1.mn), pch"));
    // Each stage draws at least C V^2 f.
    EXPECT_GT(figure(result, "power_w") / (3 * 20e-15 * 1.8 * 1.8 * figure(result, "frequency_hz")), 0.8);
    EXPECT_NEAR(figure(result, "figure_of_merit_db"),
                -level(result) + 20 * std::log10(figure(result, "frequency_hz") / 1e6) -
                    10 * std::log10(figure(result, "power_w") / 1e-3),
                1e-6);
}

/// Its frequency is in proportion to v(bias), which is 1 V across 10 kohm.
std::string biased_ring(const std::string& capacitor, const std::string& more = "") {
    return ".param current=100u\n.model carbon r(kf=1e-12 af=2)\nibias 0 bias {current}\nrbias bias 0 10k "
           "carbon\ncbias bias 0 " +
           capacitor +
           "\n.subckt stage a y bias\nb1 y 0 i=v(bias)*100u*(tanh(5*v(a))+v(y))\nc1 y 0 100f\n.ends\n"
           "x1 out b bias stage\nx2 b c bias stage\nx3 c out bias stage\n.ic v(out)=0.5\n.tran 20p 100n\n" +
           more;
}

TEST_F(PhaseNoise, ABiasResistorsNoiseIsFilteredByItsSlowNode) {
    const std::vector<double> offsets{100, 1e4, 1e6};
    for (const double farads : {1e-12, 1e-9}) {
        const Value result = noise_of(biased_ring(fmt::format("{}", farads)),
                                      {"--offsets", "100", "--offsets", "10k", "--offsets", "1M"});
        for (std::size_t i = 0; i < offsets.size(); ++i) {
            // A relative change of the frequency with the density S gives L = S f^2 / (2 offset^2).
            const double gain = std::pow(figure(result, "frequency_hz") / offsets[i], 2) / 2 /
                                (1 + std::pow(one_turn * offsets[i] * 10e3 * farads, 2));
            fmt::print("flicker is off by {:.3f} dB\n",
                       level(result, i, "flicker_dbc_hz") - 10 * std::log10(gain * 1e-12 / offsets[i]));
            EXPECT_NEAR(level(result, i, "flicker_dbc_hz"), 10 * std::log10(gain * 1e-12 / offsets[i]), 0.1);
            EXPECT_NEAR(level(result, i, "white_dbc_hz"), 10 * std::log10(gain * four_kt * 10e3), 0.1);
        }
        EXPECT_NEAR(figure(result, "flicker_corner_hz") / (1e-12 / (four_kt * 10e3)), 1, 0.02);
    }
}

TEST_F(PhaseNoise, SymmetricEdgesUpConvertLessFlickerNoise) {
    // A steady current with flicker noise flows into one node.
    const std::string flicker =
        ".model carbon r(kf=1e-8 af=2)\nvhigh high 0 1000\nrflicker high b 1g carbon\niback b 0 1u";
    const double symmetric = level(noise_of(square_law_ring(400e-6, flicker)), 0, "flicker_dbc_hz");
    const double lopsided = level(noise_of(square_law_ring(100e-6, flicker)), 0, "flicker_dbc_hz");
    fmt::print("symmetric edges up-convert {:.0f} dB less\n", lopsided - symmetric);
    EXPECT_GT(lopsided - symmetric, 30);
}

TEST_F(PhaseNoise, FlickerNoiseTurnsRoundWithItsCurrent) {
    // The resistor's current has no mean, but it lies partly along the sensitivity. At the corner of its branch, each
    // unit of relative change in the resistance takes half of the 20 fF from the tank.
    const Value result =
        noise_of(tank(".model carbon r(kf=1e-10 af=2)\nr1 out 0 1.1k\nc2 out m 20f\nr2 m 0 7.9k carbon"));
    const double shift = figure(result, "frequency_hz") * 10e-15 / (2 * 5.01e-12);
    EXPECT_NEAR(level(result, 0, "flicker_dbc_hz"), 10 * std::log10(shift * shift * 1e-10 / 1e6 / (2 * 1e12)), 0.2);
}

TEST_F(PhaseNoise, ARelaxationOscillatorsSensitivityIsThatOfInjectedCharge) {
    expect_sensitivity_of_injection("r1 out ramp 10k\nc1 ramp 0 1p\nb1 0 out "
                                    "i=10m*(tanh(30*(v(out)/2-v(ramp)))-v(out))\nc2 out 0 1p\n.ic v(out)=1 v(ramp)=0",
                                    "ramp", 5e-15, 6);
}

TEST_F(PhaseNoise, ADividerBehindTheCoreChangesNothingButTheCarrier) {
    const std::string circuit =
        ".lib ls_generic130.lib tt\n.include ls_mos.lib\nvdd vdd 0 1.2\nx1 a b vdd 0 ls_mos_inverter\nx2 b c vdd 0 "
        "ls_mos_inverter\n"
        "x3 c a vdd 0 ls_mos_inverter\nc1 a 0 50f\nc2 b 0 50f\nc3 c 0 50f\n.ic v(a)=0\n"
        "x4 a d vdd 0 ls_mos_inverter\nx5 d out vdd 0 ls_mos_inverter\nx6 out half vdd 0 ls_mos_divide_by_2";
    const Value core = noise_of(circuit);
    signal = "half";
    const Value divided = noise_of(circuit);
    EXPECT_NEAR(figure(core, "frequency_hz") / figure(divided, "frequency_hz"), 2, 2e-3);
    EXPECT_NEAR(level(core) - level(divided), 6.02, 0.15);
    EXPECT_THAT(to_json(core["warnings"]), Not(HasSubstr("flicker")));
}

/// Its transistor conducts in short pulses, during which its base takes a fifth of a period to follow.
std::string colpitts(const std::string& model, const std::string& transistor) {
    return ".model fast npn(bf=100 tf=0.3n cje=2p cjc=1p " + model + ")\n.subckt device c b e\n" + transistor +
           "\n.ends\nx1 out 0 tap device m=2\nvcc vcc 0 6\nrload vcc out 800\nl1 vcc out 4u\nc1 out tap 470p\n"
           "c2 vcc tap 4.7n\nitail tap 0 pwl(0 0 1n 2m)\n.tran 2n 100u";
}

TEST_F(PhaseNoise, ABaseResistanceInsideTheModelCountsAsOneOutside) {
    const std::vector<std::string> offset{"--offsets", "10k"};
    const Value outside = noise_of(colpitts("", "rb b inner 240\nre e own 1\nq1 c inner own fast"), offset);
    ASSERT_EQ(outside["sources"][0]["name"].text(), "x1.rb");
    for (const std::vector<std::string>& release : {std::vector<std::string>(), other_release_environment()}) {
        const Value inside = json_of(succeeded(run(colpitts("rb=240 re=1", "q1 c b e fast"), offset, release)));
        EXPECT_NEAR(level(inside), level(outside), 0.1);
        EXPECT_EQ(inside["sources"][0]["name"].text(), "x1.q1");
        EXPECT_EQ(inside["sources"][0]["source"].text(), "rb");
        EXPECT_NEAR(figure(inside["sources"][0], "share"), figure(outside["sources"][0], "share"), 0.01);
        EXPECT_THAT(to_json(inside), testing::AllOf(Not(HasSubstr("linkspice_")), Not(HasSubstr("taken as fast"))));
    }
    // One that moves with the bias cannot be brought out.
    const sim::Outcome moving = run(colpitts("rb=300 rbm=20 irb=100u", "q1 c b e fast"), offset);
    EXPECT_THAT(moving.output, HasSubstr("the nodes inside x1.q1 are taken as fast"));
}

TEST_F(PhaseNoise, AGateResistanceInsideTheModelCountsAsOneOutside) {
    // BSIM4 has rshg W / (3 L) on a gate with one contact.
    const auto ring = [](const std::string& model, const std::string& gates) {
        return fmt::format(
            ".model n nmos level=54 version=4.8 {0}\n.model p pmos level=54 version=4.8 {0}\n"
            ".subckt stage a y vdd\nmn y {1} 0 0 n w=6u l=0.2u\nmp y {2} vdd vdd p w=6u l=0.2u\n{3}.ends\n"
            "vdd vdd 0 1.2\nx1 out b vdd stage\nx2 b c vdd stage\nx3 c out vdd stage\n.ic v(out)=0",
            model, gates.empty() ? "a" : "gn", gates.empty() ? "a" : "gp", gates);
    };
    const Value outside = noise_of(ring("", "rn a gn 500\nrp a gp 500\n"));
    const Value inside = noise_of(ring("rgatemod=1 rshg=50", ""));
    EXPECT_NEAR(figure(inside, "frequency_hz") / figure(outside, "frequency_hz"), 1, 1e-3);
    EXPECT_NEAR(level(inside, 0, "white_dbc_hz"), level(outside, 0, "white_dbc_hz"), 0.1);
    EXPECT_NEAR(level(inside, 0, "flicker_dbc_hz"), level(outside, 0, "flicker_dbc_hz"), 0.1);
}

TEST_F(PhaseNoise, WhatIsNoFreeSettledOscillatorIsRefused) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {tank() + "i2 0 out sin(0 10u 1.0066g)", "is driven: its source i2"},
        {"v1 in 0 pulse(0 1 0 1n 1n 4n 10n)\nr1 in out 1k\nc1 out 0 1p\n.tran 0.1n 100n", "is driven"},
        {tank() + "v2 ramp 0 pwl(0 0 1u 1)\nr2 ramp 0 1k", "is driven"},
        {"b1 in 0 v=sin(6e8*time)\nr1 in out 1k\nc1 out 0 1p\n.tran 0.1n 100n", "fails its own check"},
        {tank("r1 out 0 500"), "does not oscillate"},
        {"v1 in 0 1\nr1 in out 1k\nc1 out 0 1p", "does not oscillate"},
        {biased_ring("1u", ".ic v(bias)=0.5"), "has not settled"},
        {tank("r1 out 0 1k noisy=0"), "has any noise"}};
    for (const auto& [circuit, words] : cases) {
        const sim::Outcome outcome = run(circuit);
        EXPECT_EQ(outcome.status, 1) << circuit << outcome.errors;
        EXPECT_TRUE(json_of(outcome)["phase_noise"].is_null()) << circuit;
        EXPECT_THAT(outcome.output, HasSubstr(words)) << circuit;
    }
}

TEST_F(PhaseNoise, BadInputNamesTheFileAndTheCause) {
    const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
        {{"--nodes", "otu"}, "did you mean \"out\""},
        {{"--supply", "v9"}, "no voltage source \"v9\""},
        {{"--offsets", "1G"}, "half the frequency"}};
    for (const auto& [arguments, words] : cases) {
        const sim::Outcome outcome = run(tank(), arguments);
        EXPECT_EQ(outcome.status, 2);
        EXPECT_THAT(outcome.errors, testing::AllOf(HasSubstr("osc.cir"), HasSubstr(words)));
    }
    signal = "otu";
    EXPECT_THAT(run(tank()).errors, HasSubstr("did you mean \"out\""));
}

TEST_F(PhaseNoise, AStudyMeasuresItOverASweepAndOnEachRunsOwnDraws) {
    folder.write("osc.cir", "test\n" + biased_ring("1p", "\nidraw 0 bias {agauss(0,10u,1)}\n"));
    folder.write("osc.yaml",
                 "netlist: osc.cir\nsweep: {current: [100u, 200u]}\nmonte_carlo: {runs: 2, seed: 1}\nmeasure:\n"
                 "  noise: {kind: phase_noise, signal: out, offsets: [\"{current*1e10}\"]}\n"
                 "  clock: {kind: jitter, signal: out, clock: true, skip: 20n}\nspec:\n  "
                 "noise.phase_noise[0].level_dbc_hz: {max: -100}\n");
    const Value runs = json_of(succeeded(study_outcome(folder.path() / "osc.yaml")))["runs"];
    ASSERT_EQ(runs.items().size(), 4);
    for (const Value& one : runs.items()) {
        EXPECT_NEAR(figure(one["measures"]["noise"], "frequency_hz") / figure(one["measures"]["clock"], "frequency_hz"),
                    1, 3e-3);
        EXPECT_NEAR(figure(one["measures"]["noise"]["phase_noise"][0], "offset_hz"),
                    1e10 * figure(one["params"], "current"), 1);
    }
    EXPECT_GT(std::abs(figure(runs[0]["measures"]["noise"], "frequency_hz") /
                           figure(runs[1]["measures"]["noise"], "frequency_hz") -
                       1),
              0.01);
}

using SlowPhaseNoise = PhaseNoise;

TEST_F(SlowPhaseNoise, TheSky130RingAgreesWithInjectedChargeAndCalibratedPushing) {
    if (corpus_folder().empty()) {
        GTEST_SKIP() << "needs the sky130 cards under LINKSPICE_CORPUS";
    }
    std::string ring = fmt::format(
        ".include \"{}\"\n.include ls_sky130.lib\n.include ls_mos.lib\n.subckt ring ctrl n0 vdd\nrfoot foot ctrl 10\n",
        (corpus_folder() / "sky130" / "sky130_tt.spice").string());
    for (int i = 0; i < 5; ++i) {
        ring += fmt::format("x{0} n{0} n{1} vdd foot ls_mos_inverter\n", i, (i + 1) % 5);
    }
    ring += ".ends\nvdd vdd 0 1.8\nvc ctrl 0 0\nx1 ctrl out vdd ring\n.ic v(out)=0";
    expect_sensitivity_of_injection(ring, "x1.n2", 1e-16, 8);
    expect_calibrated_pushing(ring, "{kind: vco, subckt: ring, pins: {n0: out}, from: -0.05, to: 0.05}", 1.8);
}

TEST_F(SlowPhaseNoise, TheManeatisVcoAgreesWithInjectedChargeAndCalibratedPushing) {
    const std::string vco = ".lib ls_generic130.lib tt\n.include ls_mos.lib\nvdd vdd 0 1.2\nvc ctrl 0 0.45\nx1 ctrl "
                            "out vdd 0 ls_mos_vco load=147f";
    expect_sensitivity_of_injection(vco, "x1.p2", 1e-15, 12);
    expect_sensitivity_of_injection(vco, "x1.vbn", 1e-15, 12);
    expect_calibrated_pushing(vco, "{kind: vco, subckt: ls_mos_vco, params: {load: 147f}, from: 0.4, to: 0.5}", 1.2);
}

} // namespace
} // namespace linkspice::test
