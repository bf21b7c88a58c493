#pragma once

#include "linkspice/characterize/calibration/curve.hpp"

#include <optional>

namespace linkspice::characterize {

/// The mean gain between two controls, of which one at least is not in the table.
struct GainCheck {
    double low = 0;
    double high = 0;
    double gain = 0;  ///< Of the transistors; NaN if they did not run.
    double floor = 0; ///< An error is relative to no less than this.
    double doubt = 0;
};

struct TracedTuning {
    Curve curve;
    double at = 0;
    std::map<double, Reading> outside; ///< The readings that are not in the table.
    std::vector<GainCheck> gains;      ///< The last is across `at`.
};

/// Whether the frequency moves by more than the solver's steps and its own doubt could make it.
bool tunes(const Curve& curve);

/// Adds points to a tuning table until the smooth curve through it has the oscillator's frequency and gain, each within
/// the tolerance. A reading starts with the frequency and its doubt. `working_point` chooses `at` on a usable curve.
TracedTuning trace_tuning(const Probe& probe, const Tracing& span, std::optional<double> first,
                          const std::function<double(const Curve&)>& working_point);

} // namespace linkspice::characterize
