#pragma once

#include "linkspice/analysis/lock/phase_error.hpp"

namespace linkspice::analysis {

/// What moves the phase error about at the end of a record. Averaging may remove noise, but must not hide a swing.
struct Scatter {
    enum class Kind {
        smooth,      ///< Nothing but the loop's own motion.
        noise,       ///< Jitter, a divider's pattern, a bang-bang loop's dither or a modulated reference.
        oscillation, ///< A regular swing beyond a tolerance, or a growing one, that is none of those.
        dead_zone,   ///< Free drift between two walls.
    };

    Kind kind = Kind::smooth;
    bool follows_reference = false; ///< The noise is a modulation of the reference.
    /// By what ratio the output's frequency jumps from cycle to cycle, if that is more than in any sound loop.
    double wild_swing = 0;
    /// Of an oscillation or a dead zone:
    double amplitude = 0; ///< Seconds to either side.
    double centre = 0;
    double period = 0; ///< In reference cycles.
    double growth = 1; ///< The later half's amplitude over the earlier half's.
};

/// Judges the last `count` of the errors, which belong to the last reference edges. The tolerances are in seconds, and
/// in seconds a cycle.
Scatter scatter_of(const LoopEdges& edges, std::span<const double> errors, std::size_t count, double phase_tolerance,
                   double pace_tolerance);

/// True if a clock's last periods are irregular from one to the next, and not just on their way somewhere.
bool has_rough_periods(std::span<const double> edges);

/// True if they are, but so that the errors cancel within a few cycles, as a delta-sigma divider's do.
bool has_shaped_noise(std::span<const double> edges);

/// True if the reference's own modulation accounts for a swing of the last errors with that period in cycles, as
/// averages of that width show it.
bool reference_explains(const LoopEdges& edges, std::span<const double> errors, std::size_t width, double period);

} // namespace linkspice::analysis
