#include "linkspice/analysis/loop/acquisition.hpp"

#include "linkspice/analysis/lock/averaging.hpp"
#include "linkspice/analysis/loop/pull_in.hpp"

#include <algorithm>

namespace linkspice::analysis {
namespace {

/// Lock is judged against the final phase error, which must therefore be the true one: 0 behind a three-state detector.
bool is_at_rest(const Loop& loop, const LoopEdges& edges, const Settling& settling) {
    if (!settling.locked || 2 * settling.lock_time >= edges.stop) {
        return false;
    }
    const auto [low, high] = std::ranges::minmax(last_part(settling.errors, 0.25));
    return (loop.multiplies() ? high - low : std::abs(settling.static_error)) < 0.002 * settling.phase_tolerance;
}

HopSettling follow_hop(PullIn& pull_in, const Hop& hop) {
    const std::size_t first = pull_in.edges.reference.size();
    HopSettling settling{.start = pull_in.hop_to(hop.n, hop.fref)};
    for (std::size_t cycles = 128;; cycles = std::min(2 * cycles, most_acquisition_cycles)) {
        const bool last = !pull_in.run_to(first + cycles) || cycles == most_acquisition_cycles;
        settling.course = frequency_between(std::span(pull_in.edges.reference).subspan(first - 1),
                                            std::span(pull_in.output_cycles).subspan(first - 1));
        const OutputSettling found = find_output_settling(settling.course, hop.n * hop.fref, {hop.tolerance});
        if (found.time && 2 * found.held > cycles) {
            settling.time = std::max(*found.time - settling.start, 0.0);
        }
        if (settling.time || last) {
            return settling;
        }
    }
}

} // namespace

Acquisition predict_acquisition(const Loop& loop, const AcquisitionStart& start) {
    PullIn pull_in(loop, start);
    Acquisition acquisition;
    const LoopEdges& edges = pull_in.edges;
    for (std::size_t cycles = 128;; cycles = std::min(2 * cycles, most_acquisition_cycles)) {
        const bool last = !pull_in.run_to(cycles) || cycles == most_acquisition_cycles;
        if (std::min(edges.feedback.size(), edges.reference.size()) >= fewest_loop_edges) {
            acquisition.settling = find_settling(edges, start.criteria);
        }
        const bool at_rest = is_at_rest(loop, edges, acquisition.settling);
        if (at_rest || last) {
            acquisition.settling.locked = at_rest;
            break;
        }
    }
    if (!edges.feedback.empty() && edges.reference.size() > 1) {
        acquisition.cycle_slips = replay_detector(edges).slips.size();
    }
    acquisition.edges = edges;
    if (start.hop && acquisition.settling.locked) {
        acquisition.hop = follow_hop(pull_in, *start.hop);
    }
    return acquisition;
}

} // namespace linkspice::analysis
