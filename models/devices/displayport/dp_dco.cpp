#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {
namespace {

struct DpDco : Device {
    displayport::LinkInput link;
    RealInput code{"code", "the integral path, from 0 to 2047"};
    Input up{"up", "the proportional path: faster while high"};
    Input dn{"dn", "slower while high"};
    Output clk{"clk", "the half-rate clock"};
    Output clk_q{"clk_q", "a quarter of a period later"};

    Parameter<int> lane{"lane", 0, "", from_to(0, 3), "which lane it serves"};
    Parameter<double> offset{"offset", 0, "", from_to(-0.2, 0.2), "error of the frequency at code 1024, as a fraction"};
    Parameter<double> step{"step", 1e-4, "", from_to(0, 5e-4), "change of frequency for each code, as a fraction"};
    Parameter<double> kp{"kp", 4e-3, "", from_to(0, 0.2), "change of frequency by `up` or `dn`, as a fraction"};
    Parameter<double> jitter{"jitter", 0, "s", at_least(0), "rms period jitter, which accumulates"};
    Randomness random;

    struct State {
        std::uint64_t half_cycles;
        double rate;
        double began; ///< The present half cycle.
        double due;
        double read_at;
        double tuning; ///< Frequency over that at code 1024, as it was read.
        double area;   ///< Under `tuning`, from `began` to `read_at`.
    };

    RandomStream noise;

    void prepare() { noise = random.stream("period"); }

    void on_event(State& state) {
        const double rate = link.settings().rate(lane);
        const bool starts = state.rate == 0;
        state.rate = rate;
        state.area += state.tuning * (now() - state.read_at);
        state.read_at = now();
        state.tuning =
            1 + step * (std::clamp(code.value(), 0.0, 2047.0) - 1024) + (up.high() ? kp() : 0) - (dn.high() ? kp() : 0);
        if (rate == 0 || now() < state.due) {
            return;
        }
        const double mean = starts ? state.tuning : state.area / (now() - state.began);
        const double ideal = 1 / (rate * (1 + offset) * mean);
        const double error = jitter > 0 ? jitter * std::sqrt(0.5) * noise.normal(state.half_cycles) : 0;
        const bool ends_high = state.half_cycles++ % 2 == 0;
        state.began = now();
        state.area = 0;
        state.due = now() + std::max(ideal + error, ideal / 10);
        clk.set_at(ends_high, state.due);
        clk_q.set_at(!ends_high, (now() + state.due) / 2);
        wake_at(state.due);
    }
};

const RegisteredDevice<DpDco> dp_dco{
    "ls_dp_dco", "Oscillator of a DisplayPort lane's clock recovery, in the band that the registers set",
    "An `ls_dco` of 11 bits whose `f0` is (1 + `offset`) times half the link rate. It stops while its lane is not in "
    "use."};

} // namespace
} // namespace linkspice::models
