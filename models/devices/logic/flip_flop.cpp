#include "linkspice/models/interface/device_type.hpp"

namespace linkspice::models {
namespace {

template <bool is_latch>
struct StoredBit : Device {
    Input d{"d", "data"};
    Input clk{"clk", is_latch ? "`q` follows `d` while it is high" : "`q` takes `d` at its rising edge"};
    Input set{"set", "holds `q` high at once", Connection::optional};
    Input reset{"reset", "holds `q` low at once, and wins over `set`", Connection::optional};
    Output q{"q", "the stored bit", Connection::optional};
    Output qn{"qn", "its inverse", Connection::optional};

    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from any input to the outputs"};
    Flag initial{"initial", false, "`q` at the start"};

    struct State {
        bool bit;
    };

    void on_operating_point(State& state) {
        state.bit = initial;
        on_event(state);
    }

    void on_event(State& state) {
        bool& bit = state.bit;
        if (is_latch ? clk.high() : clk.rose() && !reset.was_high() && !set.was_high()) {
            bit = is_latch ? d.high() : d.was_high();
        }
        bit = (bit || set.high()) && !reset.high();
        q.set(bit, delay);
        qn.set(!bit, delay);
    }
};

const RegisteredDevice<StoredBit<false>> flip_flop{
    "ls_dff", "D flip-flop with asynchronous set and reset",
    "An input that changes at the very instant of the clock is read as it was before. `ls_sampler` has a setup and "
    "hold window."};

const RegisteredDevice<StoredBit<true>> d_latch{"ls_latch", "D latch with asynchronous set and reset",
                                                "It keeps the level that `d` had just before `clk` fell."};

} // namespace
} // namespace linkspice::models
