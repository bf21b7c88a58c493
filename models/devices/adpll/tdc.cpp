#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/strobe.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::models {
namespace {

struct Tdc : Device {
    Input ref{"ref", "reference clock"};
    Input fb{"fb", "feedback clock"};
    RealOutput code{"code", "steps by which `fb` rose after `ref`; negative if it led"};
    Output valid{"valid", "a short pulse after each new code", Connection::optional};

    Parameter<double> resolution{"resolution", 10e-12, "s", above(0), "time of one step"};
    Parameter<int> bits{"bits", 10, "", from_to(2, 20), "width of the code with its sign; it saturates"};
    Flag mid_rise{"mid_rise", false, "puts a threshold at 0, so that the codes are ±0.5, ±1.5 and so on"};
    Parameter<double> inl{"inl", 0, "", any_value, "integral nonlinearity in steps: one sine period over the range"};
    Parameter<double> mismatch{"mismatch", 0, "", from_to(0, 0.25), "relative sigma of each step"};
    Parameter<double> jitter{"jitter", 0, "s", at_least(0), "rms noise of each reading"};
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from the later edge to `code`, and on to `valid`"};
    Randomness random;

    struct State {
        int lead; ///< 1 while it waits for `fb`, -1 for `ref`.
        double since;
        std::uint64_t readings;
        Strobe strobe;
    };

    std::vector<double> thresholds; ///< In steps, rising.
    RandomStream noise;

    void prepare() {
        const std::size_t half = (std::size_t{1} << (bits - 1U)) - 1;
        const RandomStream draws = random.stream("mismatch");
        // The errors add up along a delay line from its start, which is at 0.
        thresholds.assign(2 * half + (mid_rise ? 1 : 0), 0);
        for (const int side : {1, -1}) {
            double sum = 0;
            for (std::size_t i = 0; i < half; ++i) {
                const std::size_t place = side > 0 ? thresholds.size() - half + i : half - 1 - i;
                sum += (i == 0 && !mid_rise ? 0.5 : 1) * std::max(1 + mismatch * draws.normal(place), 0.0);
                const double bend = std::sin(std::numbers::pi * sum / static_cast<double>(half + 1));
                thresholds[place] = side * (sum + inl * bend);
            }
        }
        require(std::ranges::is_sorted(thresholds), "inl is so large that the code would fall as the time grows");
        noise = random.stream("jitter");
    }

    void on_event(State& state) {
        state.strobe.follow(valid, *host, delay);
        for (const int side : {ref.rose() ? 1 : 0, fb.rose() ? -1 : 0}) {
            if (side != 0 && state.lead != 0) {
                read(state, state.lead * (now() - state.since));
            }
            state.since = side != 0 ? now() : state.since;
            state.lead = std::clamp(state.lead + side, -1, 1);
        }
    }

    void read(State& state, double time) {
        const double steps = (time + (jitter > 0 ? jitter * noise.normal(state.readings++) : 0)) / resolution;
        const auto passed = static_cast<double>(std::ranges::upper_bound(thresholds, steps) - thresholds.begin());
        code.set(passed - static_cast<double>(thresholds.size()) / 2, delay);
        state.strobe.start(valid, *host, delay);
    }
};

const RegisteredDevice<Tdc> tdc{
    "ls_tdc", "Time-to-digital converter behind a phase-frequency detector",
    "It pairs the rising edges as `ls_pfd` does, so it tells a frequency error too: a second edge of the leading clock "
    "reads as a whole period. Busy enough, its quantisation gives a loop an in-band phase noise of (2 pi `resolution` "
    "f_out)^2 / (12 f_ref). In a quiet integer-N loop the step around 0 is a dead zone instead, or with `mid_rise` a "
    "bang-bang detector. `valid` follows the later edge, so in a fractional-N loop clock the filter from the "
    "reference: a time of update that varies with the error folds the modulator's noise into the band."};

} // namespace
} // namespace linkspice::models
