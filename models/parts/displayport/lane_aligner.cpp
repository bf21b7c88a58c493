#include "linkspice/models/parts/displayport/lane_aligner.hpp"

#include <algorithm>

namespace linkspice::models {
namespace {

unsigned lead_of(std::size_t index, std::size_t used, int skew) {
    return static_cast<unsigned>(used - 1 - index) * skew;
}

} // namespace

void LaneAligner::require_lanes(std::size_t used) const {
    require(used <= std::min(clks.size(), inputs.size()), "clks must have one clock for each lane, up to four");
    for (std::size_t i = 0; i < used; ++i) {
        require(inputs[i]->connected(), "each lane in use needs its input");
    }
}

void LaneAligner::pass_on(State& state, std::size_t used, const Reach& reach) {
    const bool holds = aligned.high() || search(state, used, reach);
    aligned.set(read(state, used, reach.delay) && holds, reach.delay);
}

void LaneAligner::write(State& state, std::size_t index, Symbol symbol, std::size_t used, const Reach& reach) {
    Lane& lane = state.lane[index];
    const unsigned tap = lane.written - lead_of(index, used, reach.skew);
    lane.buffer[lane.written++ % depth] = symbol;
    bool marker = displayport::starts_blanking(lane.buffer[tap % depth]);
    for (unsigned back = 1; marker && back <= quiet_before_marker; ++back) {
        marker = !displayport::starts_blanking(lane.buffer[(tap - back) % depth]);
    }
    lane.since_marker = marker ? 0 : std::min(lane.since_marker + 1, depth);
}

bool LaneAligner::search(State& state, std::size_t used, const Reach& reach) {
    for (std::size_t i = 0; i < used; ++i) {
        if (state.lane[i].since_marker > static_cast<unsigned>(reach.range())) {
            return false;
        }
    }
    for (std::size_t i = 0; i < used; ++i) {
        Lane& lane = state.lane[i];
        lane.read = lane.written - 1 - lead_of(i, used, reach.skew) - lane.since_marker - slack;
    }
    return true;
}

/// False if the lanes disagree, or a buffer has run empty or full.
bool LaneAligner::read(State& state, std::size_t used, double delay) {
    std::size_t markers = 0;
    bool buffered = true;
    for (std::size_t i = 0; i < used; ++i) {
        Lane& lane = state.lane[i];
        buffered = buffered && lane.written - lane.read - 1 < depth;
        const Symbol symbol = lane.buffer[lane.read++ % depth];
        markers += displayport::starts_blanking(symbol) ? 1 : 0;
        outputs[i]->set(symbol, delay);
    }
    return buffered && (markers == 0 || markers == used);
}

} // namespace linkspice::models
