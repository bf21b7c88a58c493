#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/measured_curve.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {
namespace {

struct Dco : Device {
    ControlInput code{"code", "the integral path: a code, or a voltage of `lsb` for each code"};
    Input up{"up", "the proportional path: faster while high", Connection::optional};
    Input dn{"dn", "slower while high", Connection::optional};
    Output clk{"clk", "phase 0"};
    Output clk_q{"clk_q", "a quarter of a period later", Connection::optional};
    OutputBus phases{"phases", "an even number of evenly spaced phases, such as 8", Connection::optional};

    Parameter<double> f0{"f0", 1.35e9, "Hz", between(0, 1e13), "frequency at the middle code"};
    Parameter<int> bits{"bits", 11, "", from_to(1, 30), "width of the code"};
    Parameter<double> step{"step", 1e-4, "", at_least(0), "change of frequency for each code, as a fraction of `f0`"};
    Parameter<double> kp{"kp", 4e-3, "", at_least(0), "change of frequency by `up` or `dn`, as a fraction of `f0`"};
    Parameter<double> lsb{"lsb", 1, "V", above(0), "value of `code` for one code"};
    Parameter<double> jitter{"jitter", 0, "s", at_least(0), "rms period jitter at `f0`, which accumulates"};
    Randomness random;
    List table_code{"table_code", "", at_least(0), "codes of a tuning table, used in place of `f0` and `step`"};
    List table_f{"table_f", "Hz", between(0, 1e13), "frequencies at those codes; level beyond its ends"};

    struct State {
        std::uint64_t half_cycles;
        double began; ///< The present half cycle.
        double due;
        double changed;  ///< When `tuning` was last read.
        double tuning;   ///< Frequency over `f0`.
        double integral; ///< Of `tuning`, from `began` to `changed`.
    };

    RandomStream noise;
    MeasuredCurve table;
    double middle = 0;
    double nominal = 0;

    void prepare() {
        middle = std::ldexp(1.0, bits - 1);
        table = MeasuredCurve(table_code, table_f);
        require(table.empty() ? !table_code.given : !f0.given && !step.given,
                "table_code needs table_f, which takes the place of f0 and step");
        require(table.empty() || table.corners().back() < 2 * middle, "table_code has a code that needs more bits");
        nominal = table.empty() ? f0 : table.at(middle).value;
        require((table.empty() ? 1 - step * middle : std::ranges::min(table.values()) / nominal) > kp,
                "step and kp are so large that the lowest code would stop the oscillator");
        require(phases.size() % 2 == 0, "phases must have an even number of wires");
        require(jitter * nominal <= 0.1, "jitter must be at most a tenth of the period");
        noise = random.stream("period");
    }

    [[nodiscard]] double tuning() const {
        const double held = std::clamp(code.value() / lsb, 0.0, 2 * middle - 1);
        const double by_code = table.empty() ? 1 + step * (held - middle) : table.at(held).value / nominal;
        return by_code + kp * (static_cast<int>(up.high()) - static_cast<int>(dn.high()));
    }

    void on_start(State& state) {
        state.tuning = tuning();
        post_half_cycle(state, state.tuning);
    }

    void on_event(State& state) {
        state.integral += state.tuning * (now() - state.changed);
        state.changed = now();
        state.tuning = tuning();
        if (now() >= state.due) {
            post_half_cycle(state, state.integral / (now() - state.began));
        }
    }

    /// One call makes all edges of half a cycle, so that more phases cost no more calls.
    void post_half_cycle(State& state, double mean_tuning) {
        double length = 1 / (2 * nominal * mean_tuning);
        if (jitter > 0) {
            length = std::max(length + jitter * std::sqrt(0.5) * noise.normal(state.half_cycles), length / 10);
        }
        const bool ends_high = state.half_cycles++ % 2 == 0;
        state.began = now();
        state.integral = 0;
        state.due = now() + length;
        clk.set_at(ends_high, state.due);
        clk_q.set_at(!ends_high, now() + length / 2);
        const std::size_t half = phases.size() / 2;
        for (std::size_t k = 1; k <= half; ++k) {
            const double time = now() + length * (static_cast<double>(k) / static_cast<double>(half));
            phases[k].set_at(!ends_high, time);
            phases[(k + half) % phases.size()].set_at(ends_high, time);
        }
        wake_at(state.due);
    }
};

const RegisteredDevice<Dco> dco{
    "ls_dco", "Digitally controlled oscillator with an integral and a proportional input",
    "f = `f0` (1 + `step` (code − 2^(`bits`−1)) + `kp` (up − dn)). Each half cycle runs at the mean of f over the half "
    "cycle before, so a pulse of any length has its full effect, half a cycle late. The noise is white in frequency. "
    "With a table, straight lines join its points, and `f0` is its frequency at the middle code."};

} // namespace
} // namespace linkspice::models
