#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/alarm.hpp"
#include "linkspice/models/parts/filter_modes.hpp"
#include "linkspice/models/parts/frequency_course.hpp"
#include "linkspice/models/parts/oscillator.hpp"
#include "linkspice/models/parts/pump.hpp"
#include "linkspice/models/parts/tuning.hpp"

#include <algorithm>

namespace linkspice::models {
namespace {

struct PllCore : Device {
    Input up{"up", "raises the control voltage while high"};
    Input dn{"dn", "lowers it while high"};
    RealOutput ctrl{"ctrl", "the control voltage, as of the latest event", Connection::optional};
    OutputBus phases{"phases", "of n phases, phase i lags phase 0 by i/n of a period; null for no VCO",
                     Connection::optional};

    Pump pump{"pump_"};
    Parameter<double> r1{"r1", 0, "Ω", at_least(0), "in series with `c1`, from the pump to ground"};
    Parameter<double> c1{"c1", 100e-12, "F", above(0), "the filter's main capacitor"};
    Parameter<double> c2{"c2", 0, "F", at_least(0), "from the pump to ground"};
    Parameter<double> r3{"r3", 0, "Ω", at_least(0), "of a third-order filter, from the pump to `ctrl`"};
    Parameter<double> c3{"c3", 0, "F", at_least(0), "from `ctrl` to ground"};
    Parameter<double> v_start{"v_start", 0, "V", any_value, "voltage of the capacitors at the start"};
    Parameter<double> temperature{"temperature", 0, "K", at_least(0), "gives `r1` its thermal noise"};
    Parameter<double> resolution{"resolution", 10e-6, "V", at_least(0), "least change that is shown on `ctrl`"};
    Tuning tuning;
    Oscillator oscillator;
    Randomness random;

    struct State {
        double since;
        double current; ///< Into the filter, from `since` on.
        double ahead;   ///< Cycles from `since` to the next landmark.
        double span;    ///< Cycles from the last landmark to the next.
        double horizon; ///< How long the course holds.
        double last_landmark;
        bool landmark_is_next;
        FilterModes::State filter;
        FrequencyCourse course;
        Alarm alarm;
        Alarm edge_between;
        Pump::Switches switches;
        Oscillator::State oscillator;
    };

    static constexpr double at_once = 1e-15;

    FilterModes filter;
    RandomStream thermal;

    void prepare() {
        pump.prepare(random);
        tuning.prepare(random);
        oscillator.prepare(random, phases.size());
        require(!pump.depends_on_voltage() || r1 == 0 || c2 > 0,
                "a pump whose current depends on its voltage needs c2 above 0");
        require(temperature == 0 || r1 == 0 || c2 > 0, "the noise of r1 needs c2 above 0");
        thermal = random.stream("thermal noise");
        filter = FilterModes(r1, c1, c2, r3, c3);
    }

    void on_operating_point(State& /*state*/) {
        ctrl.set(v_start, 0);
        if (phases.connected()) {
            oscillator.set_initial_levels(phases);
        }
    }

    void on_start(State& state) {
        state = {};
        state.filter.shared = v_start;
        oscillator.follow_divider(phases);
        state.ahead = oscillator.start(state.oscillator);
        update(state, pump.operate(state.switches, up, dn, *host), false);
    }

    /// An edge between landmarks changes nothing in the loop.
    void on_event(State& state) {
        double charge = 0;
        bool switched = false;
        if (Pump::Switches& switches = state.switches; !Pump::rests(switches, up, dn)) {
            const std::array were_on{switches[Pump::up].on, switches[Pump::dn].on};
            charge = pump.operate(switches, up, dn, *host);
            switched = were_on[0] != switches[Pump::up].on || were_on[1] != switches[Pump::dn].on;
        }
        const bool at_landmark = state.oscillator.at_landmark();
        const bool between = state.edge_between.rings(*host);
        if (between) {
            oscillator.switch_outputs(state.oscillator, phases, 0, now());
        }
        if (const bool due = state.alarm.rings(*host); due || switched) {
            update(state, charge, due && state.landmark_is_next && at_landmark);
        } else if (between) {
            plan_edge_between(state);
        }
    }

    void update(State& state, double charge, bool at_landmark) {
        const double elapsed = now() - state.since;
        const FrequencyCourse::Point reached =
            state.course.at(elapsed, filter.advance(state.filter, state.current, elapsed));
        state.ahead -= reached.cycles;
        state.since = now();
        if (at_landmark) {
            state.span = oscillator.switch_outputs(state.oscillator, phases, reached.frequency, now());
            state.ahead += state.span;
            add_thermal_noise(state);
        }
        if (charge != 0) {
            filter.add_charge(state.filter, charge);
        }
        const double volts = filter.output(state.filter);
        if (std::abs(volts - ctrl.level()) > resolution) {
            ctrl.set(volts, 0);
        }
        plan(state, volts);
    }

    /// All the noise since the last landmark comes as one impulse. A train of them is white.
    void add_thermal_noise(State& state) const {
        constexpr double boltzmann = 1.380649e-23;
        if (temperature > 0 && r1 > 0) {
            const double sigma = std::sqrt(2 * boltzmann * temperature * r1 * (now() - state.last_landmark));
            filter.add_series_impulse(state.filter, sigma * thermal.normal(state.oscillator.landmark));
            state.last_landmark = now();
        }
    }

    /// Works out the course of the frequency from now on, and wakes at the next landmark or where that course ends.
    void plan(State& state, double volts) const {
        // A pump that depends on its voltage is taken as constant over so small a change; a corner is passed by this
        // much.
        constexpr double pump_stride = 1e-3;
        constexpr double overshoot = 1e-4;
        // With no edges to bring `ctrl` up to date, a delay line would not see it move during a long pulse.
        constexpr double stride_without_vco = 25e-6;
        double leeway = phases.connected() ? tuning.distance_to_corner(volts) + overshoot : stride_without_vco;
        state.current = -pump.leakage();
        for (const Pump::Side side : Pump::sides) {
            if (state.switches[side].on) {
                state.current += pump.current(side, filter.at_pump(state.filter)).value;
                leeway = pump.depends_on_voltage() ? std::min(leeway, pump_stride) : leeway;
            }
        }

        const MeasuredCurve::Point point = tuning.at(volts);
        if (point.slope == 0) {
            // A VCO that has stopped gives no edges either, and `ctrl` should still show where it is going.
            leeway = std::min(leeway, 0.02 * std::max(std::abs(volts), 1.0));
        }
        state.course.initial = point.value;
        state.course.slope = point.slope * state.current * filter.elastance;
        double fastest = std::abs(state.current) * filter.elastance; // V/s
        for (std::size_t i = 0; i < filter.count; ++i) {
            const FilterModes::Mode& mode = filter.modes[i];
            const double excess = state.filter.lagged[i] - state.current;
            state.course.decays[i] = {point.slope * mode.to_output * excess, mode.tau};
            const double swing = std::abs(excess) * std::max(std::abs(mode.to_output), std::abs(mode.to_pump));
            if (swing < leeway / 4) {
                leeway -= swing;
            } else {
                fastest += swing * mode.rate;
            }
        }
        // Longer than any run, and it keeps the search for the edge finite.
        constexpr double for_ever = 1e9;
        state.horizon = fastest * for_ever > leeway ? leeway / fastest : for_ever;
        if (oscillator.has_divider() && point.value > 0) {
            state.horizon = std::min(state.horizon, time_to_show(state, point.value));
        }
        const bool may_reach = phases.connected() && state.course.most_cycles(state.horizon) >= state.ahead;
        const double to_landmark = may_reach ? state.course.time_to(state.ahead, state.horizon) : Alarm::never;
        state.landmark_is_next = to_landmark <= state.horizon;
        const double wait = std::min(to_landmark, state.horizon);
        state.alarm.set(*host, wait < for_ever ? now() + std::max(wait, at_once) : Alarm::never);
        plan_edge_between(state);
    }

    /// Between landmarks `ctrl` is brought up to date while it moves, at most eight times.
    [[nodiscard]] double time_to_show(const State& state, double frequency) const {
        double rate = std::abs(state.current) * filter.elastance;
        for (std::size_t i = 0; i < filter.count; ++i) {
            const double swing = std::abs((state.filter.lagged[i] - state.current) * filter.modes[i].to_output);
            rate += swing > resolution / 2 ? swing * filter.modes[i].rate : 0;
        }
        return rate > 0 ? std::max(std::max(state.span / 8, 0.5) / frequency, resolution / rate) : Alarm::never;
    }

    void plan_edge_between(State& state) const {
        const double wait = state.oscillator.at_landmark()
                                ? Alarm::never
                                : state.course.time_to(state.ahead - state.oscillator.short_of_landmark, state.horizon);
        state.edge_between.set(*host,
                               wait <= state.horizon ? std::max(state.since + wait, now() + at_once) : Alarm::never);
    }
};

const RegisteredDevice<PllCore> pll_core{
    "ls_pll_core", "Charge pump, loop filter and VCO with no analog node",
    "The `event` level of a PLL: an `ls_charge_pump`, a passive filter of second or third order and an `ls_vco`, with "
    "the "
    "same parameters. Between events the pump's current is constant, so the filter and the phase are solved in closed "
    "form. A pump whose current depends on its voltage is followed in steps of 1 mV.\n\n"
    "`ctrl` is a real-valued event node for plots and delay cells, brought up to date at each edge of `up`, `dn` and "
    "`phases`, or with an `ls_divider` behind it up to 16 times in each cycle of that; the VCO itself uses the exact "
    "voltage. With `null` for `phases` it is the pump and filter of a DLL, and "
    "`ctrl` moves in steps of 25 µV at most."};

} // namespace
} // namespace linkspice::models
