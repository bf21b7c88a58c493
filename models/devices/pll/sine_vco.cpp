#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/vco_phase.hpp"

#include <numbers>

namespace linkspice::models {
namespace {

struct SineVco : Device {
    VoltageInput ctrl{"ctrl", "control voltage"};
    VoltageOutput out{"out", "the sine, which rises through `offset` as phase 0 rises"};
    // Without an event node the host would not keep its phase.
    OutputBus phases{"phases", "the same oscillation as clocks, for a divider; at least one"};

    Parameter<double> amplitude{"amplitude", 1, "V", at_least(0), "peak of the sine"};
    Parameter<double> offset{"offset", 0, "V", any_value, "its mean"};
    Parameter<int> points{"points", 16, "", from_to(0, 10000),
                          "least time points in a period; 0 if only a sampler reads `out`"};
    VcoPhase phase;
    using State = VcoPhase::State;

    void prepare() { phase.prepare(phases); }
    void on_operating_point(State& /*state*/) { phase.oscillator.set_initial_levels(phases); }
    void on_start(State& state) { phase.start(state, *host, frequency()); }
    void on_step(State& state) { VcoPhase::accept(state, *host, {ctrl.sample(0).time, frequency()}); }
    void on_event(State& state) { phase.switch_if_due(state, *host, phases); }

    void on_solve(const State& state) {
        // The solver takes its first step before `on_start`.
        const double cycles = phase.at(state, now()) + (state.gap == 0 ? frequency() * now() : 0);
        out.set(offset + amplitude * std::sin(2 * std::numbers::pi * cycles));
        if (points > 0 && frequency() > 0) {
            break_at(now() + 1 / (points * frequency()));
        }
    }

    [[nodiscard]] double frequency() const { return phase.tuning.at(ctrl.value()).value; }
};

const RegisteredDevice<SineVco> sine_vco{
    "ls_sine_vco", "VCO with a sine output",
    "An `ls_vco` with an ideal voltage source that follows its phase, noise included. Every time point lies on the "
    "sine, however long the step."};

} // namespace
} // namespace linkspice::models
