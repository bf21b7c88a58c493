#pragma once

#include "linkspice/models/interface/device.hpp"
#include "linkspice/models/parts/measured_curve.hpp"

namespace linkspice::models {

/// The order of an oscillator's edges and the noise between them, counted in cycles; the device turns cycles into time.
/// As a member of a device it gives the device these parameters.
class Oscillator {
public:
    /// Part of the device's State.
    struct State {
        std::uint64_t edges;
        std::array<float, 12> flicker; ///< First-order noises of unit variance, with poles a factor of 4 apart.
        float flicker_sum;
    };

    void prepare(const Randomness& random, std::size_t phases);
    /// For `on_operating_point`.
    void set_initial_levels(OutputBus& phases) const;
    /// For `on_start`. Returns the cycles to the first edge.
    double start(State& state) const;
    /// Switches the outputs that are due now, and returns the cycles to the next edge at about this frequency.
    double switch_outputs(State& state, OutputBus& phases, double frequency) const;
    /// In cycles since a rise of phase 0, at that share of the way from the last edge to the next.
    [[nodiscard]] double phase_at(const State& state, double share) const;

private:
    struct Edge {
        double position; ///< In cycles after the start of the run, up to 1.
        std::vector<std::pair<std::size_t, bool>> levels;
    };

    void step_flicker(State& state, std::uint64_t cycle) const;

    Parameter<double> duty_{"duty", 0.5, "", between(0, 1), "part of a period that each phase is high"};
    Parameter<double> first_rise_{"first_rise", 0.5, "", Range{0, 1, false, true},
                                  "periods from the start of the run to the first rise of phase 0"};
    Parameter<double> jitter_{"jitter", 0, "s", at_least(0), "rms period jitter, from white frequency noise"};
    Parameter<double> phase_noise_{"phase_noise", -300, "dBc/Hz", at_most(0),
                                   "phase noise at `noise_offset`, flicker included; in place of `jitter`"};
    Parameter<double> noise_offset_{"noise_offset", 1e6, "Hz", above(0), "offset at which `phase_noise` holds"};
    Parameter<double> flicker_corner_{"flicker_corner", 0, "Hz", at_least(0),
                                      "offset below which phase noise falls 30 dB a decade, not 20"};
    List noise_f_{"noise_f", "Hz", above(0), "frequencies of the oscillator, for the noise tables"};
    List noise_jitter_{"noise_jitter", "s", at_least(0), "`jitter` at each of them, in its place"};
    List noise_corner_{"noise_corner", "Hz", at_least(0), "`flicker_corner` at each of them, in its place"};
    Parameter<double> phase_mismatch_{"phase_mismatch", 0, "", from_to(0, 0.25),
                                      "relative sigma of the spacing of each phase from the next"};

    std::vector<Edge> edges_;
    MeasuredCurve jitters_;
    MeasuredCurve corners_;
    RandomStream white_;
    RandomStream flicker_;
    double white_level_ = 0; ///< L(offset) offset^2 of the white frequency noise, if `phase_noise` gives it.
};

} // namespace linkspice::models
