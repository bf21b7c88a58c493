#include "linkspice/models/interface/device_type.hpp"

namespace linkspice::models {
namespace {

struct Pfd : Device {
    Input ref{"ref", "reference clock"};
    Input fb{"fb", "feedback clock"};
    Output up{"up", "set by a rising `ref`"};
    Output dn{"dn", "set by a rising `fb`"};

    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from an input to its output"};
    Parameter<double> fall_delay{"fall_delay", 1e-12, "s", at_least(0), "to an output's fall; `delay` if not set"};
    Parameter<double> reset_delay{"reset_delay", 1e-12, "s", at_least(0), "time that both outputs stay high"};
    Parameter<double> recovery{"recovery", 0, "s", at_least(0), "time after the reset in which edges are still lost"};
    Parameter<int> ignore{"ignore", 0, "", at_least(0), "rising edges of `ref` to ignore at the start; 1 in a DLL"};

    struct State {
        int ignored;
        bool up;
        bool dn;
        double reset_at;
        double blind_until;
    };

    void on_event(State& state) {
        if (state.up && state.dn && now() >= state.reset_at) {
            state.up = state.dn = false;
        } else if (!ref.rose() && !fb.rose()) {
            return;
        }
        const bool ignores_ref = ref.rose() && state.ignored < ignore;
        state.ignored += ignores_ref ? 1 : 0;
        if (now() >= state.blind_until && !(state.up && state.dn)) {
            state.up = state.up || (ref.rose() && !ignores_ref);
            state.dn = state.dn || fb.rose();
            if (state.up && state.dn) {
                state.reset_at = now() + reset_delay;
                state.blind_until = state.reset_at + recovery;
                if (state.reset_at > now()) {
                    wake_at(state.reset_at);
                } else {
                    state.up = state.dn = false;
                }
            }
        }
        up.set(state.up, state.up || !fall_delay.given ? delay : fall_delay);
        dn.set(state.dn, state.dn || !fall_delay.given ? delay : fall_delay);
    }
};

const RegisteredDevice<Pfd> pfd{
    "ls_pfd", "Three-state phase-frequency detector",
    "A rising `ref` sets `up` and a rising `fb` sets `dn`. Once both are set they stay high for `reset_delay` and then "
    "fall together, so their widths differ by the phase error. An edge that comes within `reset_delay` + `recovery` of "
    "the one that started the reset is lost. That is the blind zone: it reverses the output for a phase error that "
    "near "
    "a whole period.\n\n"
    "With a `reset_delay` of 0 the outputs never overlap: only the leading input gives a pulse. A `fall_delay` below "
    "`delay` then leaves a dead zone of the difference."};

} // namespace
} // namespace linkspice::models
