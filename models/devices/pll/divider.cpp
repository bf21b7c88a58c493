#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/delta_sigma.hpp"

#include <algorithm>

namespace linkspice::models {
namespace {

struct Divider : Device {
    Input in{"in", "clock"};
    Output out{"out", "rises at the first rising `in` and then at every `n`th"};

    Parameter<int> n{"n", 2, "", from_to(1, 1e9), "division ratio"};
    Parameter<double> fraction{"fraction", 0, "", Range{0, 1, true, false}, "added to `n` on average"};
    Parameter<int> order{"order", 3, "", from_to(1, DeltaSigma::highest_order),
                         "of the delta-sigma modulator that makes `fraction`"};
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from `in` to `out`; if not set, 6 `jitter` at least"};
    Parameter<double> jitter{"jitter", 0, "s", at_least(0), "rms of each output edge, which does not accumulate"};
    Parameter<double> f_max{"f_max", 1e15, "Hz", above(0), "a rising `in` that comes sooner than this allows is lost"};
    Randomness random;

    struct State {
        int ratio; ///< Of the present output cycle.
        int count;
        double ready_at; ///< For the next rising input.
        std::uint64_t edges;
        DeltaSigma modulator;
    };

    RandomStream noise;
    double mean_delay = 0;

    void prepare() {
        require(fraction == 0 || n >= 1 << (order - 1),
                "with a fraction, n must be at least 2 for order 2 and 4 for order 3, or a cycle could have no length");
        require(!delay.given || delay >= 6 * jitter, "delay must be at least 6 times jitter, or left out");
        mean_delay = std::max(delay(), 6 * jitter);
        noise = random.stream("jitter");
    }

    void on_event(State& state) {
        if (in.rose() && now() >= state.ready_at) {
            state.ready_at = f_max.given ? now() + 1 / f_max : 0;
            if (++state.count >= state.ratio) {
                state.ratio = n + (fraction > 0 ? state.modulator.next(fraction, order) : 0);
                state.count = 0;
                drive(state, true);
            } else if (state.count == (state.ratio + 1) / 2) {
                drive(state, false);
            }
        } else if (in.fell() && state.ratio == 1) {
            drive(state, false);
        }
    }

    void drive(State& state, bool level) {
        out.set(level, std::max(mean_delay + (jitter > 0 ? jitter * noise.normal(state.edges++) : 0), 0.0));
    }
};

const RegisteredDevice<Divider> divider{
    "ls_divider", "Integer or fractional-N clock divider",
    "Divides by `n` + `fraction`. The output is high for half of each cycle, rounded up to whole input periods; a "
    "ratio "
    "of 1 passes the input on. With a `fraction`, a MASH modulator of that `order` picks the ratio of each cycle: `n` "
    "or "
    "`n` + 1 for order 1, from `n` - 1 to `n` + 2 for order 2, and from `n` - 3 to `n` + 4 for order 3."};

} // namespace
} // namespace linkspice::models
