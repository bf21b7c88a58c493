#pragma once

#include "linkspice/analysis/lock/output_settling.hpp"
#include "linkspice/analysis/lock/settling.hpp"
#include "linkspice/analysis/loop/loop.hpp"

#include <limits>

namespace linkspice::analysis {

/// A step of the ratio or the reference, or both, once the loop is at rest.
struct Hop {
    double n;
    double fref;
    double tolerance; ///< Of the output, in hertz.
};

struct HopSettling {
    double start = 0;
    std::optional<double> time; ///< From the start; empty if the limit below came first.
    FrequencyCurve course;
};

/// The clocks start as the devices do: the reference rises after half a period, and the feedback with the VCO's first
/// rise, after half of its period.
struct AcquisitionStart {
    double frequency = 0; ///< Of the VCO, with the filter at rest.
    double f_min = 0;     ///< The VCO's range.
    double f_max = std::numeric_limits<double>::infinity();
    double reset_delay = 0; ///< The detector misses edges for this long after each comparison.
    LockCriteria criteria;
    double v_lock = 0; ///< It sets the currents of a voltage or XOR detector into a passive filter.
    std::optional<Hop> hop;
};

struct Acquisition {
    LoopEdges edges;
    Settling settling; ///< Not locked if the limit below came first.
    std::size_t cycle_slips = 0;
    std::optional<HopSettling> hop; ///< If one is asked for, and the loop locks before it.
};

constexpr std::size_t most_acquisition_cycles = 1'000'000;

/// Follows the loop edge by edge until it has settled. Lock is judged as it is in a simulation.
Acquisition predict_acquisition(const Loop& loop, const AcquisitionStart& start);

} // namespace linkspice::analysis
