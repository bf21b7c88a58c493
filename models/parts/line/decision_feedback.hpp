#pragma once

#include "linkspice/models/interface/device.hpp"

namespace linkspice::models {

/// A sampler that takes its own last decisions' interference off each sample. As a member of a device it gives the
/// device these parameters.
class DecisionFeedback {
public:
    /// Part of the device's State.
    struct State {
        std::uint64_t decisions; ///< The newest is bit 0.
        std::uint64_t count;
    };

    void prepare(const Randomness& random);
    bool decide(State& state, double volts) const;
    /// Whether the clock has an edge that samples.
    [[nodiscard]] bool samples(const Input& clk) const { return both_edges_ ? clk.changed() : clk.rose(); }

private:
    List taps_{"taps", "V", any_value, "what an earlier 1 adds to a sample, and a 0 takes off; the last bit's first"};
    Parameter<double> noise_{"noise", 0, "V", at_least(0), "rms noise of each sample"};
    Flag both_edges_{"both_edges", false, "samples at the falling clock too, for a half-rate clock"};

    RandomStream draws_;
};

} // namespace linkspice::models
