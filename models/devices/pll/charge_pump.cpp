#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/pump.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {
namespace {

/// In lock `up` and `dn` switch femtoseconds apart, and a solver that has taken so short a step needs some 25 more to
/// get back to its stride. So the current follows the switches `delay` late, changes within that time are made as one,
/// and the charge by which that errs follows in a packet that is wide enough to be cheap.
///
/// Those times suit a loop of 10 MHz or more, and in a slower one they stretch with its period. Picosecond steps would
/// stall it: across a microfarad the last bit of a voltage is then more current than the solver's `abstol`, and with
/// long steps the solver drops breakpoints that lie so close together.
struct ChargePump : Device {
    Input up{"up", "raises `out` while high"};
    Input dn{"dn", "lowers `out` while high"};
    Terminal out{"out", "the loop filter"};

    Pump pump;
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from the inputs to the current"};
    Randomness random;

    struct State {
        Pump::Switches switches;
        std::array<Ramp, 2> conducting; ///< 0 or 1.
        double changed_at;              ///< Of the first change that the current has yet to follow.
        bool following;
        double followed_at;
        double pulse_at; ///< When the last pulse began, and the time from the one before.
        double pulse_interval;
        double stretch; ///< Of the short times, beyond their own length; it holds for a whole pulse.
        double owed;    ///< Charge.
        Ramp packet;
        double packet_end;
        Ramp first_step; ///< Has no level, only a corner.
    };

    double quiet_step = 0; ///< Behind the last pulse. It only advises the solver, so it need not be rolled back.

    void prepare() { pump.prepare(random); }

    void on_operating_point(State& state) {
        state.switches = {};
        state.switches[Pump::up].on = up.high();
        state.switches[Pump::dn].on = dn.high();
        for (Pump::Switch& source : state.switches) {
            source.conducts_from = source.on ? 0 : source.conducts_from;
        }
        conduct(state);
    }

    void on_event(State& state) {
        if (state.packet.to != 0 && now() >= state.packet_end) {
            move(state.packet, 0);
        }
        const Pump::Switches before = state.switches;
        state.owed += pump.operate(state.switches, up, dn, *host);
        if (idle(before) && !idle(state.switches) && !state.following) {
            begin_pulse(state);
        }
        const double lag = std::max(delay(), state.stretch > 0 ? stretched(state, 1e-12) : 0);
        for (const Pump::Side side : Pump::sides) {
            const bool on = state.switches[side].on;
            if (on == before[side].on) {
                continue;
            }
            if (!state.following) {
                state.following = true;
                state.changed_at = now();
                if (now() + lag > now()) {
                    wake_at(now() + lag);
                }
            }
            state.owed += (on ? -1 : 1) * pump.current(side, out.value()).value * (now() - state.changed_at);
        }
        if (state.following && now() >= state.changed_at + lag) {
            state.following = false;
            const double interval = now() - state.followed_at;
            if (conduct(state)) {
                shorten_first_step(state, interval);
            }
            send_packet(state, interval);
            state.followed_at = now();
        }
    }

    static bool idle(const Pump::Switches& switches) { return !switches[Pump::up].on && !switches[Pump::dn].on; }

    static double stretched(const State& state, double time) { return time * (1 + state.stretch); }

    /// The shorter of the last two intervals stands for the period, so that a pause does not slow a fast loop.
    void begin_pulse(State& state) const {
        constexpr double longest_unstretched_period = 100e-9;
        const double interval = now() - state.pulse_at;
        const double period = state.pulse_at > 0 ? std::min(interval, state.pulse_interval) : interval;
        state.stretch = std::max(period / longest_unstretched_period - 1, 0.0);
        state.pulse_interval = interval;
        state.pulse_at = now();
    }

    /// Returns whether the current changed.
    bool conduct(State& state) const {
        const bool cancel = pump.balanced() && state.switches[Pump::up].on && state.switches[Pump::dn].on;
        bool changed = false;
        for (const Pump::Side side : Pump::sides) {
            const double level = state.switches[side].on && !cancel ? 1 : 0;
            changed = changed || level != state.conducting[side].to;
            move(state.conducting[side], level);
        }
        return changed;
    }

    /// The solver takes the step after a corner by backward Euler. That keeps the charge, but errs in how a filter
    /// shares it out by the step over twice the filter's time constant, so the step is kept short.
    void shorten_first_step(State& state, double interval) const {
        const double short_step = stretched(state, 50e-12);
        state.first_step = interval > short_step ? Ramp{0, 1, now() + short_step, 0} : Ramp{};
    }

    void send_packet(State& state, double interval) const {
        // Less than a tenth of a femtosecond's worth waits for more. A loop does not notice 0.5% of its period.
        constexpr double least_time = 1e-16;
        constexpr double share_of_interval = 0.005;
        if (std::abs(state.owed) <= least_time * std::abs(pump.current(Pump::up, out.value()).value)) {
            return;
        }
        if (state.packet.to != 0) {
            state.owed += state.packet.to * (state.packet_end - now());
        }
        const double width =
            std::clamp(share_of_interval * interval, stretched(state, 10e-12), stretched(state, 200e-12));
        move(state.packet, state.owed / width);
        state.owed = 0;
        state.packet_end = now() + width;
        wake_at(state.packet_end);
    }

    /// The step that the solver may take from the trial point. Three points behind a corner show the filter's time
    /// constant, and how far its voltage has still to settle. In lock that is next to nothing, and needs no points.
    [[nodiscard]] double step_to_allow(const State& state) {
        constexpr double negligible_volts = 1e-6;
        const double corner = std::max(state.followed_at, state.packet_end) * (1 - 1e-12);
        if (!idle(state.switches)) {
            return std::min(quiet_step / 16, stretched(state, 50e-12) + 4 * (now() - corner));
        }
        if (out.sample(2).time < corner || out.sample(2).time == 0) {
            return 0;
        }
        const auto slope = [&](std::size_t age) {
            return (out.sample(age).value - out.sample(age + 1).value) /
                   (out.sample(age).time - out.sample(age + 1).time);
        };
        const double bend = 2 * std::abs(slope(0) - slope(1)) / (out.sample(0).time - out.sample(2).time);
        const double tau = std::min(bend > 0 ? std::abs(slope(0)) / bend : state.pulse_interval, state.pulse_interval);
        // The trapezoidal rule does not ring at steps of up to two time constants.
        quiet_step = std::abs(slope(0)) * tau < negligible_volts ? 1.4 * tau : 0;
        return quiet_step;
    }

    void on_solve(const State& state) {
        const double volts = out.value();
        double current = follow(state.packet) - pump.leakage();
        double slope = 0;
        for (const Pump::Side side : Pump::sides) {
            if (follow(state.conducting[side]) != 0) {
                const MeasuredCurve::Point source = pump.current(side, volts);
                current += source.value;
                slope += source.slope;
            }
        }
        static_cast<void>(follow(state.first_step));
        if (now() < state.followed_at + state.pulse_interval / 4) {
            allow_step(step_to_allow(state));
        }
        if (analysis() == Analysis::operating_point) {
            // A filter has no path to ground. This gives it one, and stops leakage from draining it below ground.
            const double conductance = 1e-12 + (volts <= 0 ? std::max(pump.leakage(), 0.0) / 1e-3 : 0);
            current -= conductance * volts;
            slope -= conductance;
        }
        out.source(current);
        out.slope(out, slope);
    }
};

const RegisteredDevice<ChargePump> charge_pump{
    "ls_charge_pump", "Charge pump",
    "Drives `i_up` into `out` while `up` is high and `i_dn` out of it while `dn` is high; the charge is exact at any "
    "step size. A source conducts from `turn_on` after its input rises until it falls, so a PFD whose `reset_delay` is "
    "shorter leaves a dead zone of the difference on each side. A conducting source has `r_out` to `v_mid` beside it, "
    "and within `headroom` of `v_max` or `v_min` its current falls to nothing along a parabola.\n\n"
    "The charge of a pulse shorter than `delay`, and what each pulse injects, flow as a packet 10 to 200 ps wide. "
    "Where pulses come more than 100 ns apart these times grow in proportion, and the delay is at least 1e-5 of that "
    "interval. At the operating point `out` has 1 TΩ to ground, and a filter with no initial condition starts at 0 V."};

} // namespace
} // namespace linkspice::models
