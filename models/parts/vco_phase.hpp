#pragma once

#include "linkspice/models/parts/alarm.hpp"
#include "linkspice/models/parts/frequency_course.hpp"
#include "linkspice/models/parts/oscillator.hpp"
#include "linkspice/models/parts/tuning.hpp"

namespace linkspice::models {

/// What the VCOs share. The phase is integrated over each accepted step, so no error builds up; edges within the step
/// to come are placed by carrying the frequency on.
class VcoPhase {
public:
    struct State {
        double since;
        double ahead; ///< Cycles from `since` to the next landmark.
        double gap;   ///< Cycles from the last landmark to the next, with their noise.
        double step;  ///< The one that ended at `since`.
        double mean_slope;
        FrequencyCourse course;
        Alarm edge;
        Oscillator::State oscillator;
    };

    Tuning tuning;
    Oscillator oscillator;

    void prepare(const OutputBus& phases);
    void start(State& state, Host& host, double frequency) const;
    /// The frequency steps at this instant.
    static void jump(State& state, Host& host, double frequency);
    /// The frequency has moved in a straight line up to an accepted point.
    static void accept(State& state, Host& host, Sample point);
    void switch_if_due(State& state, Host& host, OutputBus& phases) const;
    /// In cycles since a rise of phase 0.
    [[nodiscard]] double at(const State& state, double time) const;

private:
    static void schedule(State& state, Host& host);

    Randomness random_;
};

} // namespace linkspice::models
