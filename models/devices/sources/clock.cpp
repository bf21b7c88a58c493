#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/schedule.hpp"
#include "linkspice/models/parts/source_timing.hpp"

#include <algorithm>

namespace linkspice::models {
namespace {

struct Clock : Device {
    Output out{"out", "the clock; low at first"};

    Parameter<double> freq{"freq", 100e6, "Hz", between(0, 1e13), "frequency"};
    Parameter<double> delay{"delay", std::numeric_limits<double>::quiet_NaN(), "s", at_least(0),
                            "time of the first rise; half a period if not set"};
    Parameter<double> duty{"duty", 0.5, "", between(0, 1), "share of the period that is high"};
    SourceTiming timing;
    Schedule frequency{"freq", "Hz", 1e13};

    struct State {
        std::uint64_t edges;
        double due;
    };

    void prepare() {
        timing.prepare();
        frequency.prepare(freq);
    }

    void on_start(State& state) { post_next_edge(state); }

    void on_event(State& state) {
        if (now() >= state.due) {
            post_next_edge(state);
        }
    }

    void post_next_edge(State& state) {
        const std::uint64_t cycle = state.edges / 2;
        const bool rises = state.edges % 2 == 0;
        const double first = delay.given ? delay() : 0.5 / freq;
        const double cycles = static_cast<double>(cycle) + (rises ? 0 : duty());
        const double ideal = frequency.corners().size() == 1 ? first + cycles / freq
                                                             : frequency.time_of(frequency.integral_to(first) + cycles);
        state.due = std::max(timing.time_of(ideal, state.edges++), now() + shortest_pulse);
        out.set_at(rises, state.due);
        wake_at(state.due);
    }
};

const RegisteredDevice<Clock> clock_source{
    "ls_clock", "Clock source with jitter and spread spectrum",
    "Each edge is computed from its number, so no error builds up. `rj` is white phase noise: it moves each edge on "
    "its own. Jitter never changes the order of the edges. A hop or a table changes the frequency with no jump in "
    "phase."};

} // namespace
} // namespace linkspice::models
