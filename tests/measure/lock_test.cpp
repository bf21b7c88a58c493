#include "support/ngspice.hpp"
#include "support/property.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/random.hpp"
#include "linkspice/measure/measurement.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <functional>
#include <numbers>

namespace linkspice::test {
namespace {

using testing::HasSubstr;
using LockOptions = std::vector<std::pair<std::string, std::string>>;

constexpr double reference_period = 40e-9;

/// A 1 V clock that rises at these times.
SignalPointer pulses_at(const std::string& name, const std::vector<double>& rises, double stop) {
    std::vector<double> time{0};
    std::vector<double> value{0};
    for (std::size_t i = 0; i < rises.size() && rises[i] < stop; ++i) {
        const double fall = i + 1 < rises.size() ? std::min((rises[i] + rises[i + 1]) / 2, stop) : stop;
        time.insert(time.end(), {rises[i], rises[i], fall, fall});
        value.insert(value.end(), {0, 1, 1, 0});
    }
    time.push_back(stop);
    value.push_back(0);
    return make_signal({name, "", SignalKind::logic}, time, value);
}

std::vector<double> modulated_rises(double period, double stop, const std::function<double(double)>& lateness) {
    std::vector<double> rises;
    for (int i = 0; i * period < 1.1 * stop; ++i) {
        const double ideal = reference_period + i * period;
        rises.push_back(ideal + lateness(ideal));
    }
    return rises;
}

Recording loop_with_error(double stop, const std::function<double(double)>& error, double period = reference_period) {
    return {"test",
            {pulses_at("ref", modulated_rises(reference_period, stop, [](double) { return 0; }), stop),
             pulses_at("fb", modulated_rises(period, stop, error), stop)}};
}

Result lock_of(const Recording& recording, const LockOptions& settings = {}) {
    const measure::Measurement& lock = measure::find_measurement("lock", "test");
    Options options(lock.options);
    options.set("ref", "ref", "test");
    options.set("feedback", "fb", "test");
    for (const auto& [name, value] : settings) {
        options.set(name, value, "test");
    }
    return lock.measure(recording, options, measure::Detail::with_plots);
}

/// The library's PLL at the event level, in ngspice.
Recording simulated_loop(const std::string& parameters, double stop, const std::string& reference = "") {
    const Simulated run = simulate(ngspice_hosts().front(),
                                   fmt::format(".include ls_pll.lib\na1 ref c\n.model c ls_clock(freq=25meg {})\n"
                                               "x1 ref fb ctrl out ls_pll_event {}",
                                               reference, parameters),
                                   fmt::format("tran 1u {}", stop), {"ref", "fb", "out", "ctrl"});
    Recording recording{"test", {make_signal({"ctrl"}, run["ctrl"].time, run["ctrl"].value)}};
    for (const std::string name : {"ref", "fb", "out"}) {
        recording.signals.push_back(pulses_at(name, run[name].edges().rising(), stop));
    }
    return recording;
}

TEST(Lock, TimeIsWhereTheErrorEntersTheTighterTolerance) {
    constexpr double tau = 1e-6;
    const Recording loop = loop_with_error(20e-6, [](double time) { return 150e-12 + 10e-9 * std::exp(-time / tau); });
    const Value by_phase = lock_of(loop, {{"phase_tolerance", "10p"}}).values;
    // The straight line between two edges misses the exponential by period^2 / (8 tau).
    EXPECT_NEAR(by_phase["lock_time_s"].number(), tau * std::log(1000), 1e-9);
    EXPECT_NEAR(by_phase["phase_error_s"].number(), 150e-12, 1e-15);
    EXPECT_NEAR(by_phase["phase_error_deg"].number(), 1.35, 1e-4);
    EXPECT_NEAR(by_phase["frequency_hz"].number(), 25e6, 0.1);
    EXPECT_EQ(by_phase["cycle_slips"].number(), 0);
    // A cycle's frequency is known at its end, half a period after its middle.
    EXPECT_NEAR(lock_of(loop, {{"frequency_tolerance", "1u"}}).values["lock_time_s"].number(),
                tau * std::log(1e4) + reference_period / 2, 1e-9);
}

TEST(Lock, AnyStaticErrorIsALock) {
    for (const double error : {0.0, -10e-9, 19.999e-9}) {
        const Value values = lock_of(loop_with_error(5e-6, [=](double) { return error; })).values;
        ASSERT_TRUE(values["locked"].truth()) << error;
        EXPECT_NEAR(values["phase_error_s"].number(), error, 1e-15);
        EXPECT_TRUE(values["overshoot_hz"].is_null());
    }
}

TEST(Lock, OvershootIsThatOfASecondOrderStepResponse) {
    // The frequency error is a damped cosine with no slope at first; the phase error is its integral.
    constexpr double damping = 0.4;
    constexpr double natural = 2e5;
    const double ringing = natural * std::sqrt(1 - damping * damping);
    const auto error = [=](double time) {
        return -1e-3 / natural * std::exp(-damping * natural * time) *
               std::sin(ringing * time + 2 * std::acos(damping)) * natural / ringing;
    };
    const Value values = lock_of(loop_with_error(300e-6, error), {{"frequency_tolerance", "10u"}}).values;
    EXPECT_NEAR(values["overshoot_percent"].number(), 100 * std::exp(-std::numbers::pi * damping * natural / ringing),
                0.1);
}

TEST(Lock, CountsTheCyclesThatSlip) {
    const auto five_and_a_half_late = [](double time) { return 220e-9 * -std::expm1(-time / 1e-6); };
    const Value values = lock_of(loop_with_error(20e-6, five_and_a_half_late)).values;
    EXPECT_TRUE(values["locked"].truth());
    EXPECT_EQ(values["cycle_slips"].number(), 5);
}

TEST(Lock, FreeClocksThatNearlyAgreeAreNotLocked) {
    for (const double offset : {1e-4, -1e-3, 0.02}) {
        const Result result = lock_of(loop_with_error(10e-6, [=](double time) { return offset * time; }));
        EXPECT_EQ(result.passed, false) << offset;
        EXPECT_TRUE(result.values["lock_time_s"].is_null());
        EXPECT_NEAR(result.values["frequency_hz"].number(), 25e6 / (1 + offset), 1);
    }
}

/// White noise of this sigma, by the time of the edge.
std::function<double(double)> white_lateness(std::uint64_t seed, double sigma) {
    return [noise = RandomStream(seed, "lock"), sigma](double time) {
        return sigma * noise.normal(std::llround(time * 1e9));
    };
}

TEST(Lock, JitterIsAveragedAndWidensNoTolerance) {
    const Recording loop = loop_with_error(20e-6, white_lateness(1, 200e-12));
    const Value values = lock_of(loop).values;
    EXPECT_TRUE(values["locked"].truth());
    EXPECT_NEAR(values["phase_tolerance_s"].number(), 0.01 * reference_period, 1e-18);
    EXPECT_EQ(values["frequency_tolerance_ppm"].number(), 1000);
    EXPECT_GT(values["averaged_cycles"].number(), 1);
    EXPECT_NEAR(values["phase_error_rms_s"].number(), 200e-12, 40e-12);
    EXPECT_EQ(lock_of(loop, {{"phase_tolerance", "100p"}, {"average", "1"}}).values["cause"].text(), "jitter");
    EXPECT_EQ(lock_of(loop, {{"phase_tolerance", "1p"}}).values["cause"].text(), "jitter");
}

TEST(Lock, ARampIsNoLockHoweverNoisyAndNoiseAloneIs) {
    for (std::uint64_t seed = 1; seed <= 10; ++seed) {
        for (const double sigma : {1e-12, 50e-12, 1e-9}) {
            const auto noise = white_lateness(seed, sigma);
            EXPECT_EQ(lock_of(loop_with_error(40e-6, noise)).passed, true) << seed << " " << sigma;
            // Over the record the ramp is two sigmas: it hides in the noise, but not in its mean.
            const auto ramp = [&](double time) { return noise(time) + std::max(2 * sigma, 20e-12) * time / 40e-6; };
            EXPECT_EQ(lock_of(loop_with_error(40e-6, ramp)).passed, false) << seed << " " << sigma;
        }
    }
}

TEST(Lock, NoiseLeavesTheLockTimeWhereItIs) {
    constexpr double tau = 2e-6;
    for (std::uint64_t seed = 1; seed <= 10; ++seed) {
        const auto noise = white_lateness(seed, 200e-12);
        const Recording loop =
            loop_with_error(60e-6, [&](double time) { return noise(time) + 15e-9 * std::exp(-time / tau); });
        EXPECT_NEAR(lock_of(loop).values["lock_time_s"].number() / (tau * std::log(15 / 0.4)), 1, 0.15) << seed;
    }
}

TEST(Lock, AControlVoltageThatRunsAwayIsNoLock) {
    const auto with_control = [](const std::vector<double>& volts) {
        Recording loop = loop_with_error(20e-6, [](double time) { return 1e-9 + 5e-9 * std::exp(-time / 0.3e-6); });
        loop.signals.push_back(make_signal({"ctrl"}, {0, 2e-6, 20e-6}, volts));
        return lock_of(loop, {{"control", "ctrl"}});
    };
    EXPECT_EQ(with_control({0.5, 1, 1}).passed, true);
    const Result runs_away = with_control({0.5, 1, 1.3});
    EXPECT_EQ(runs_away.passed, false);
    EXPECT_THAT(runs_away.values["diagnosis"].text(), HasSubstr("runs away"));
    EXPECT_EQ(lock_of(simulated_loop("v_start=1.12 icp=0", 10e-6), {{"control", "ctrl"}}).values["cause"].text(),
              "open_loop");
    EXPECT_THAT(with_control({1, 1, 1}).warnings,
                testing::Contains(HasSubstr("nothing shows that the loop is closed")));
}

TEST(Lock, ALimitIsNamedThoughNoiseHidesItInTheFrequency) {
    for (const std::string loop : {"f_max=199.99meg jitter=5p", "f_max=207.49meg fraction=0.3"}) {
        EXPECT_EQ(lock_of(simulated_loop("v_start=0.9 " + loop, 40e-6)).values["cause"].text(), "at_limit") << loop;
    }
}

TEST(Lock, ClocksThatAgreeFromTheStartProveNoLoop) {
    const auto doubt = testing::Contains(HasSubstr("nothing shows that the loop is closed"));
    EXPECT_THAT(lock_of(simulated_loop("v_start=1.12 icp=0", 10e-6)).warnings, doubt);
    EXPECT_THAT(lock_of(simulated_loop("v_start=0.9", 10e-6)).warnings, testing::Not(doubt));
}

TEST(Lock, ADeadZoneIsNamedAndANarrowOneOnlyWarnedOf) {
    for (const std::string noise : {"jitter=1p", "jitter=3p"}) {
        const Value values = lock_of(simulated_loop("v_start=1.1 turn_on=600p " + noise, 150e-6)).values;
        EXPECT_EQ(values["cause"].text(), "dead_zone") << noise << ": " << values["diagnosis"].text();
    }
    // These cross their zone in some 300 cycles, too fast for a thirty-second of the record to show it.
    for (const std::string zone : {"turn_on=280p", "turn_on=300p"}) {
        EXPECT_EQ(lock_of(simulated_loop("v_start=1.1 jitter=3p " + zone, 150e-6)).values["cause"].text(), "dead_zone")
            << zone;
    }
    const Result narrow = lock_of(simulated_loop("v_start=1.1 turn_on=100p jitter=1p", 100e-6));
    EXPECT_EQ(narrow.passed, true);
    EXPECT_THAT(narrow.warnings, testing::Contains(HasSubstr("dead zone")));
    EXPECT_THAT(lock_of(simulated_loop("v_start=1.1 jitter=3p", 100e-6)).warnings,
                testing::Not(testing::Contains(HasSubstr("dead zone"))));
}

TEST(Lock, AModulatorHidesNoInstability) {
    // `loop analyze` finds the sampled loop unstable at these currents.
    for (const std::string icp : {"400u", "700u"}) {
        const Recording loop = simulated_loop("fraction=0.3 icp=" + icp, 20e-6);
        EXPECT_EQ(lock_of(loop, {{"clock", "out"}}).values["cause"].text(), "unstable") << icp;
        EXPECT_THAT(lock_of(loop).warnings, testing::Contains(HasSubstr("can hide an unstable loop"))) << icp;
    }
    EXPECT_EQ(lock_of(simulated_loop("fraction=0.3 icp=100u", 20e-6), {{"clock", "out"}}).passed, true);
}

TEST(Lock, TheOutputMustRunToTheEndAtItsRatio) {
    const auto with_output = [](double ratio, double until, const std::string& n) {
        Recording loop = loop_with_error(2e-6, [](double) { return 1e-9; });
        const auto rises = modulated_rises(reference_period / ratio, until, [](double) { return 0; });
        loop.signals.push_back(pulses_at("out", rises, 2e-6));
        return lock_of(loop, {{"clock", "out"}, {"n", n}}).values["cause"].text();
    };
    EXPECT_EQ(with_output(2000, 2e-6, "2000"), "locked");
    EXPECT_EQ(with_output(2001, 2e-6, "2000"), "harmonic");
    EXPECT_EQ(with_output(8, 1.5e-6, "8"), "no_output");
    EXPECT_EQ(with_output(8, 0, "8"), "no_output");
}

TEST(Lock, FollowingAModulatedReferenceIsNoInstability) {
    for (const std::string modulation : {"sj=2n sj_freq=3meg", "ssc=0.005", "rj=100p"}) {
        EXPECT_EQ(lock_of(simulated_loop("", 40e-6, modulation)).values["diagnosis"].text(), "locked") << modulation;
    }
    EXPECT_EQ(lock_of(simulated_loop("", 20e-6, "sj=20n sj_freq=300k")).values["cause"].text(), "jitter");
}

TEST(Lock, RippleAndSpurAreThoseOfTheLeakagePulses) {
    const Value values = lock_of(simulated_loop("leakage=100n", 20e-6), {{"control", "ctrl"}, {"clock", "out"}}).values;
    EXPECT_NEAR(values["output_frequency_hz"].number(), 200e6, 1);
    EXPECT_NEAR(values["control_v"].number(), 1.12, 1e-4);
    // Each pulse puts the charge that leaked in a period on C2, less what leaks and spreads during its 80 ps.
    EXPECT_NEAR(values["control_ripple_v"].number() / (100e-9 * reference_period / 3.68e-12), 1, 0.01);
    // Narrow pulses have twice their mean at each harmonic. The 8 edges of a period fold harmonics 7 and 9 onto the
    // first.
    std::complex<double> swing;
    for (int harmonic = -799; harmonic < 802; harmonic += 8) {
        const std::complex<double> s(0, 2 * std::numbers::pi * 25e6 * harmonic);
        const std::complex<double> impedance = 1.0 / (s * 3.68e-12 + 1.0 / (6e3 + 1.0 / (s * 77.78e-12)));
        swing += 2 * 100e-9 * impedance * 2.0 * std::numbers::pi * 280e6 / s;
    }
    EXPECT_NEAR(values["reference_spur_dbc"].number(), 20 * std::log10(std::abs(swing) / 2), 0.1);
    EXPECT_TRUE(lock_of(simulated_loop("", 20e-6), {{"clock", "out"}}).values["reference_spur_dbc"].is_null());
}

struct LockFault {
    std::string parameters;
    double stop;
    std::string cause;
    std::string words;
};

TEST(Lock, NamesTheFaultOfASimulatedLoop) {
    const std::vector<LockFault> faults{
        {"f0=0 kvco=0", 10e-6, "never_started", "never started"},
        {"f0=0 v0=1 v_start=0 icp=5u", 4e-6, "slow_start", "longer run"},
        {"f0=0 v0=1 v_start=0 icp=5u", 200e-6, "locked", "locked"},
        {"icp=0", 10e-6, "open_loop", "the loop is open"},
        {"f_max=199.99meg", 20e-6, "at_limit", "limit"},
        {"fraction=0.3 f_max=207.48meg", 20e-6, "at_limit", "limit"},
        {"f_max=180meg", 10e-6, "at_limit", "upper limit"},
        {"f_max=199.9meg", 10e-6, "at_limit", "upper limit"},
        {"f_max=199meg jitter=5p", 10e-6, "at_limit", "upper limit"},
        {"f_max=100meg", 10e-6, "at_limit", "upper limit"},
        {"f_min=230meg v_start=1.5", 10e-6, "at_limit", "lower limit"},
        {"kvco=-280meg", 10e-6, "wrong_sign", "wrong sign"},
        {"kvco=-280meg f_max=400meg", 10e-6, "wrong_sign", "wrong sign"},
        {"kvco=-280meg v_start=1.2", 10e-6, "wrong_sign", "wrong sign"},
        {"kvco=-280meg v_start=1.2 f_min=50meg", 10e-6, "wrong_sign", "wrong sign"},
        {"kvco=-280meg v_start=1.12", 10e-6, "wrong_sign", "wrong sign"},
        {"kvco=-280meg v_start=1.5", 10e-6, "wrong_sign", "wrong sign"},
        {"kvco=-280meg icp=1u", 5e-6, "wrong_sign", "wrong sign"},
        {"icp=400u", 10e-6, "unstable", "unstable"},
        {"icp=1m", 10e-6, "unstable", "unstable"},
        {"icp=5m", 10e-6, "unstable", "unstable"},
        {"icp=50m", 10e-6, "unstable", "unstable"},
        {"icp=1", 10e-6, "unstable", "unstable"},
        {"r1=0", 20e-6, "unstable", "unstable"},
        {"r1=1 v_start=1.1", 10e-6, "unstable", "unstable"},
        {"r1=100k c2=0.1p", 10e-6, "unstable", "unstable"},
        {"", 0.2e-6, "settling", "longer run"},
        {"", 0.6e-6, "settling", "longer run"},
        {"", 1e-6, "settling", "longer run"},
        {"", 2e-6, "settling", "longer run"},
        {"r1=300", 8e-6, "settling", "longer run"},
        {"r1=100", 20e-6, "settling", "longer run"},
        {"icp=2u", 10e-6, "settling", "longer run"},
        {"c1=2n", 10e-6, "settling", "longer run"},
        {"c1=2n v_start=0.5", 20e-6, "settling", "longer run"},
        {"icp=5u c1=1n v_start=1.5", 20e-6, "settling", "longer run"},
        {"icp=0.5u c1=1n v_start=2", 5e-6, "settling", "longer run"},
        {"v_start=0", 10e-6, "locked", "locked"},
        {"r1=600", 30e-6, "locked", "locked"},
        {"jitter=5p", 10e-6, "locked", "locked"},
        {"fraction=0.3", 20e-6, "locked", "locked"},
        {"fraction=0.25 order=1", 20e-6, "locked", "locked"},
        {"turn_on=200p", 40e-6, "locked", "locked"},
    };
    for (const LockFault& fault : faults) {
        const Result result = lock_of(simulated_loop(fault.parameters, fault.stop), {{"control", "ctrl"}});
        const std::string& diagnosis = result.values["diagnosis"].text();
        EXPECT_EQ(result.values["cause"].text(), fault.cause)
            << fault.parameters << " " << fault.stop << ": " << diagnosis;
        EXPECT_TRUE(result.values["cause"].text() != fault.cause || diagnosis.find(fault.words) != std::string::npos);
        EXPECT_EQ(result.values["lock_time_s"].is_null(), result.passed == false);
    }
}

TEST(Lock, NamesAHarmonic) {
    for (const double ratio : {2.0, 3.0, 0.5}) {
        const Result result = lock_of(loop_with_error(
            10e-6, [](double) { return 1e-9; }, reference_period / ratio));
        EXPECT_THAT(result.values["diagnosis"].text(), HasSubstr("harmonic")) << ratio;
    }
    const Recording divides_by_16 = simulated_loop("n=16", 20e-6);
    EXPECT_EQ(lock_of(divides_by_16, {{"clock", "out"}, {"n", "16"}}).passed, true);
    EXPECT_THAT(lock_of(divides_by_16, {{"clock", "out"}, {"n", "8"}}).values["diagnosis"].text(),
                HasSubstr("harmonic: the output runs at 16 times"));
    EXPECT_THROW(lock_of(divides_by_16, {{"n", "8"}}), InputError);
}

TEST(Lock, AnyEdgesGiveAVerdict) {
    expect_property([] {
        const auto clock = [] {
            std::vector<double> rises;
            const int spread = *rc::gen::element(2, 5, 100);
            for (const int gap : *rc::gen::container<std::vector<int>>(rc::gen::inRange(1, spread))) {
                rises.push_back((rises.empty() ? 0 : rises.back()) + gap * 1e-9);
            }
            return rises;
        };
        const std::vector<double> reference = clock();
        const double stop = (reference.empty() ? 0 : reference.back()) + 1e-9;
        const Result result = lock_of({"test", {pulses_at("ref", reference, stop), pulses_at("fb", clock(), stop)}});
        RC_ASSERT(result.values["locked"].truth() == !result.values["lock_time_s"].is_null());
        RC_ASSERT(!result.values["diagnosis"].text().empty());
    });
}

} // namespace
} // namespace linkspice::test
