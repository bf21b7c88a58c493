#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/line/decision_feedback.hpp"

#include <limits>

namespace linkspice::models {
namespace {

struct Dfe : Device {
    VoltageInput inp{"inp", "positive input"};
    VoltageInput inn{"inn", "negative input"};
    Input clk{"clk", "samples at its rising edge", Connection::optional};
    Output data{"data", "the decision", Connection::optional};

    DecisionFeedback feedback;
    Parameter<double> offset{"offset", 0, "V", any_value, "threshold"};
    Parameter<double> delay{"delay", 10e-12, "s", above(0), "from the clock to `data`"};
    Randomness random;

    struct State {
        DecisionFeedback::State feedback;
        Ramp sampling; ///< Has no level, only a corner.
        double clocked_at;
        bool waits;
    };

    void prepare() { feedback.prepare(random); }

    void on_event(State& state) {
        if (feedback.samples(clk)) {
            state.sampling = {};
            move(state.sampling, 1);
            state.clocked_at = now();
            state.waits = true;
        }
    }

    /// The clock's edge is a time point, so the sample is the solver's own.
    void on_step(State& state) {
        if (state.waits && inp.sample(0).time >= state.clocked_at) {
            state.waits = false;
            data.set_at(feedback.decide(state.feedback, inp.value() - inn.value() - offset), state.clocked_at + delay);
        }
    }

    void on_solve(const State& state) { static_cast<void>(follow(state.sampling)); }
};

const RegisteredDevice<Dfe> dfe{
    "ls_dfe", "Sampler with a decision-feedback equaliser",
    "At each clock edge, `data` is 1 if v(inp) - v(inn) - sum of `taps`[k] d[k] is above `offset`, where d[k] is +1 or "
    "-1 for the decision k + 1 bits before. A wrong decision feeds back wrongly, so errors come in bursts. The "
    "feedback "
    "settles at once. `linkspice ber --dfe` gives the taps for a channel."};

} // namespace
} // namespace linkspice::models
