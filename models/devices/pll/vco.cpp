#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/vco_phase.hpp"

namespace linkspice::models {
namespace {

struct Vco : Device {
    ControlInput ctrl{"ctrl", "control voltage"};
    OutputBus phases{"phases", "of n phases, phase i lags phase 0 by i/n of a period"};

    VcoPhase phase;
    using State = VcoPhase::State;

    void prepare() { phase.prepare(phases); }
    void on_operating_point(State& /*state*/) { phase.oscillator.set_initial_levels(phases); }
    void on_start(State& state) {
        phase.oscillator.follow_divider(phases);
        phase.start(state, *host, frequency());
    }

    void on_step(State& state) { VcoPhase::accept(state, *host, {ctrl.sample(0).time, frequency()}); }

    void on_event(State& state) {
        phase.switch_if_due(state, *host, phases);
        if (ctrl.is_event_node() && frequency() != state.course.initial) {
            VcoPhase::jump(state, *host, frequency());
        }
    }

    [[nodiscard]] double frequency() const { return phase.tuning.at(ctrl.value()).value; }
};

struct PushedVco : Device {
    VoltageInput ctrl{"ctrl", "control voltage"};
    VoltageInput supply{"supply", "supply voltage"};
    OutputBus phases{"phases", "of n phases, phase i lags phase 0 by i/n of a period"};

    VcoPhase phase;
    Parameter<double> pushing{"pushing", 0, "Hz/V", any_value, "change of frequency with the supply"};
    Parameter<double> vdd{"vdd", 1.2, "V", any_value, "supply at which the tuning holds"};
    using State = VcoPhase::State;

    void prepare() { phase.prepare(phases); }
    void on_operating_point(State& /*state*/) { phase.oscillator.set_initial_levels(phases); }
    void on_start(State& state) {
        phase.oscillator.follow_divider(phases);
        phase.start(state, *host, frequency());
    }

    void on_step(State& state) { VcoPhase::accept(state, *host, {ctrl.sample(0).time, frequency()}); }
    void on_event(State& state) { phase.switch_if_due(state, *host, phases); }

    [[nodiscard]] double frequency() const {
        return phase.tuning.at(ctrl.value(), pushing * (supply.value() - vdd)).value;
    }
};

const RegisteredDevice<Vco> vco{
    "ls_vco", "Multi-phase voltage-controlled oscillator",
    "f = `f0` + `kvco` (v(`ctrl`) - `v0`), or straight lines through a table, held between `f_min` and `f_max`. The "
    "phase is the integral of f, and edges fall between the solver's points.\n\n"
    "Noise is a random walk of the phase: the jitter of k periods is `jitter` sqrt(k), and the phase noise at an "
    "offset d is `jitter`^2 f^3 / d^2 (1 + `flicker_corner` / d). The flicker part holds from about f / 10^7 to f / "
    "20."};

const RegisteredDevice<PushedVco> pushed_vco{
    "ls_pushed_vco", "VCO whose frequency also follows its supply",
    "An `ls_vco` with `pushing` (v(`supply`) - `vdd`) added to its frequency. It draws no current."};

} // namespace
} // namespace linkspice::models
