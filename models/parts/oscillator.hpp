#pragma once

#include "linkspice/models/interface/device.hpp"
#include "linkspice/models/parts/division.hpp"
#include "linkspice/models/parts/flicker_walk.hpp"
#include "linkspice/models/parts/measured_curve.hpp"

namespace linkspice::models {

/// The order of an oscillator's edges and the noise between them, counted in cycles; the device turns cycles into time.
/// As a member of a device it gives the device these parameters.
///
/// The device keeps the cycles to the next landmark. That is every edge, or with a divider behind a single phase every
/// edge that moves the divider's output. The edges between landmarks are placed afterwards, and made only if something
/// else reads them, so the loop runs the same either way.
class Oscillator {
public:
    /// Part of the device's State.
    struct State {
        std::uint64_t edges; ///< The number of the next edge to make.
        std::uint64_t landmark;
        std::uint64_t divider_rise;
        double short_of_landmark; ///< Cycles from the next edge to the landmark.
        double sigma;             ///< Of the phase's walk in one cycle, in cycles.
        double white;             ///< What is left of that walk up to the landmark, in sigmas.
        bool bridged;
        double flicker_weight;
        double flicker_at_landmark;
        DeltaSigma modulator;

        [[nodiscard]] bool at_landmark() const { return edges == landmark; }
    };

    void prepare(const Randomness& random, std::size_t phases);
    /// For `on_operating_point`.
    void set_initial_levels(OutputBus& phases) const;
    /// For `on_start`, ahead of `start`. Without it every edge is a landmark.
    void follow_divider(OutputBus& phases);
    [[nodiscard]] bool has_divider() const { return divider_ != nullptr; }
    /// For `on_start`. Returns the cycles to the first landmark.
    double start(State& state) const;
    /// Switches the outputs that are due at this time. At a landmark it returns the cycles to the next one, at about
    /// this frequency; else 0.
    double switch_outputs(State& state, OutputBus& phases, double frequency, double time = 0) const;
    /// In cycles since a rise of phase 0, at that share of the way from the last edge to the next.
    [[nodiscard]] double phase_at(const State& state, double share) const;

private:
    struct Edge {
        double position; ///< In cycles after the start of the run, up to 1.
        std::vector<std::pair<std::size_t, bool>> levels;
    };

    /// Without noise.
    [[nodiscard]] double cycles_between(std::uint64_t first, std::uint64_t second) const;
    [[nodiscard]] double flicker_at(std::uint64_t edge) const;
    double pass_landmark(State& state, double frequency, double time) const;
    void place_edge_between(State& state) const;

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
    FlickerWalk flicker_;
    const Division* divider_ = nullptr;
    double white_level_ = 0; ///< L(offset) offset^2 of the white frequency noise, if `phase_noise` gives it.
};

} // namespace linkspice::models
