#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/division.hpp"
#include "linkspice/models/parts/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {
namespace {

struct Divider : Device, Division {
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
    Schedule ratio{"n", "", 1e9};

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
        ratio.prepare(n + fraction);
        double slope_before = 0;
        for (const Schedule::Corner& corner : ratio.corners()) {
            require(corner.value >= 1, "a ratio in hop_n or table_n must be at least 1");
            const bool whole = corner.value == std::floor(corner.value) && corner.slope == 0 && slope_before == 0;
            require(
                whole || corner.value >= 1 << (order - 1),
                "with a fraction, n must be at least 2 for order 2 and 4 for order 3, or a cycle could have no length");
            slope_before = corner.slope;
        }
        require(!delay.given || delay >= 6 * jitter, "delay must be at least 6 times jitter, or left out");
        mean_delay = std::max(delay(), 6 * jitter);
        noise = random.stream("jitter");
        in.pins[0].reader = f_max.given ? nullptr : this;
    }

    void on_event(State& state) {
        if (counted_ahead) {
            if (in.changed()) {
                drive(state, !out.high());
            }
        } else if (in.rose() && now() >= state.ready_at) {
            state.ready_at = f_max.given ? now() + 1 / f_max : 0;
            if (++state.count >= state.ratio) {
                state.ratio = next_ratio(state.modulator, now());
                state.count = 0;
                drive(state, true);
            } else if (state.count == (state.ratio + 1) / 2) {
                drive(state, false);
            }
        } else if (in.fell() && state.ratio == 1) {
            drive(state, false);
        }
    }

    [[nodiscard]] int next_ratio(DeltaSigma& modulator, double time) const override {
        double whole = n;
        const double part = ratio.corners().size() == 1 ? fraction() : std::modf(ratio.at(time), &whole);
        return static_cast<int>(whole) + (part > 0 ? modulator.next(part, order) : 0);
    }

    void drive(State& state, bool level) {
        out.set(level, std::max(mean_delay + (jitter > 0 ? jitter * noise.normal(state.edges++) : 0), 0.0));
    }
};

const RegisteredDevice<Divider> divider{
    "ls_divider", "Integer or fractional-N clock divider",
    "Divides by `n` + `fraction`. The output is high for half of each cycle, rounded up to whole input periods; a "
    "ratio of 1 passes the input on. With a `fraction`, a MASH modulator of that `order` picks the ratio of each "
    "cycle: `n` or `n` + 1 for order 1, from `n` - 1 to `n` + 2 for order 2, and from `n` - 3 to `n` + 4 for order "
    "3.\n\n"
    "`hop_n` and `table_n` hold whole or fractional ratios, which replace `n` + `fraction`. Each output cycle takes "
    "the ratio that holds when it begins."};

} // namespace
} // namespace linkspice::models
