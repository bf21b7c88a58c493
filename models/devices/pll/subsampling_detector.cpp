#include "linkspice/models/interface/device_type.hpp"

namespace linkspice::models {
namespace {

struct SubsamplingDetector : Device {
    Input ref{"ref", "samples at its rising edge"};
    VoltageInput in{"in", "the VCO's sine"};
    Terminal out{"out", "to the loop filter"};

    Parameter<double> gm{"gm", 100e-6, "A/V", any_value, "current for each volt that the sample lies below `offset`"};
    Parameter<double> offset{"offset", 0, "V", any_value, "sample that gives no current"};
    Parameter<double> pulse{"pulse", 1e-9, "s", above(0), "time for which the current flows; below a period of `ref`"};

    struct State {
        Ramp opens;
        Ramp closes;
        double held;
        bool tracks;
    };

    void on_event(State& state) {
        if (ref.rose()) {
            require(now() >= state.closes.start, "pulse is longer than a period of ref");
            state = {.tracks = true};
            move(state.opens, 1);
            state.closes = {0, 1, state.opens.start + pulse};
        }
    }

    /// The pulse's first corner is a time point, so the sample is the solver's own.
    void on_step(State& state) const {
        if (state.tracks) {
            state.held = in.value();
            state.tracks = in.sample(0).time < state.opens.start * (1 - 1e-14) - 1e-17;
        }
    }

    void on_solve(const State& state) {
        out.source(gm * (offset - state.held) * (follow(state.opens) - follow(state.closes)));
    }
};

const RegisteredDevice<SubsamplingDetector> subsampling_detector{
    "ls_subsampling_detector", "Sub-sampling phase detector with its pump",
    "Each rising `ref` samples `in`, and a charge of `gm` `pulse` (`offset` - sample) follows (Gao, Klumperink, "
    "Bohsali and Nauta, 2009). With a sine of amplitude A it acts as a pump of 2 pi f A `gm` `pulse` amperes, for f "
    "the VCO's frequency. It locks to any multiple of the reference, so start the VCO near the one that you want."};

} // namespace
} // namespace linkspice::models
