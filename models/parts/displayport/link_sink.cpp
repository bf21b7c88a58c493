#include "linkspice/models/parts/displayport/link_sink.hpp"

#include "linkspice/models/parts/displayport/aux_request.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {

void LinkSink::prepare() {
    own_lanes = lanes.given ? static_cast<std::size_t>(lanes()) : recovered.size();
    require(displayport::is_lane_count(own_lanes), "there must be 1, 2 or 4 lanes");
    require(std::min({recovered.size(), equalized.size(), synced.size()}) >= own_lanes,
            "recovered, equalized and synced need a wire for each lane");
}

void LinkSink::on_start(State& state) const {
    state.setting(displayport::dpcd::lane_count_set) = static_cast<std::uint8_t>(own_lanes);
    set_timer(state.hpd_rises, plug_time);
}

void LinkSink::set_timer(double& timer, double wait) const {
    timer = now() + wait;
    wake_at(timer);
}

bool LinkSink::expired(double& timer) const {
    const bool due = now() >= timer;
    timer = due ? never : timer;
    return due;
}

void LinkSink::pulse(State& state, Output& output) const {
    output.set(1, output_delay);
    set_timer(state.pulse_ends, pulse_width);
}

const AuxMessage* LinkSink::take_request(State& state) {
    if (expired(state.pulse_ends)) {
        restore.set(0, output_delay);
        reset.set(0, output_delay);
    }
    if (expired(state.hpd_rises)) {
        state.lost = state.lost && state.source_talks;
        hpd.set(1, output_delay);
        pulse(state, reset);
    }
    return serve_aux(state.aux);
}

void LinkSink::send_reply(State& state, const AuxMessage& reply) {
    state.source_talks = true;
    send(state.aux, reply, now() + turnaround);
}

void LinkSink::on_event(State& state) {
    if (const AuxMessage* request = take_request(state); request != nullptr && request->size >= 4) {
        send_reply(state, answer(state, *request));
    }
    supervise(state);
}

void LinkSink::supervise(State& state) {
    namespace dpcd = displayport::dpcd;
    unsigned common = dpcd::lane_ready;
    for (std::size_t lane = 0; lane < lanes_in_use(state); ++lane) {
        common &= status_of(state, lane);
    }
    const bool training = (state.setting(dpcd::training_pattern_set) & 3U) != 0;
    const bool good = common == dpcd::lane_ready && aligned.high() && hpd.high() && !training;
    if (good || training) {
        state.next_restore = state.gives_up = never;
    } else if (up.high() && recovery() == "restore") {
        state.next_restore = now();
        set_timer(state.gives_up, patience);
    } else if (up.high()) {
        state.gives_up = now();
    }
    up.set(good, output_delay);
    if (expired(state.next_restore)) {
        if ((common & dpcd::clock_recovered) == 0) {
            pulse(state, restore);
        }
        set_timer(state.next_restore, retry_time);
    }
    if (expired(state.gives_up)) {
        state.next_restore = never;
        state.lost = true;
        hpd.set(0, output_delay);
        set_timer(state.hpd_rises, irq_time);
    }
}

std::size_t LinkSink::lanes_in_use(State& state) const {
    return std::clamp<std::size_t>(state.setting(displayport::dpcd::lane_count_set) & 0xFU, 1, own_lanes);
}

unsigned LinkSink::status_of(State& state, std::size_t lane) const {
    namespace dpcd = displayport::dpcd;
    if (lane >= lanes_in_use(state) || state.lost) {
        return 0;
    }
    return (recovered[lane].high() ? dpcd::clock_recovered : 0) | (equalized[lane].high() ? dpcd::equalized : 0) |
           (synced[lane].high() ? dpcd::symbol_locked : 0);
}

/// More swing for a lane without a clock, else more pre-emphasis for one that is not equalised.
unsigned LinkSink::adjustment_of(State& state, std::size_t lane) const {
    namespace dpcd = displayport::dpcd;
    if (lane >= lanes_in_use(state)) {
        return 0;
    }
    auto drive =
        displayport::Drive::from_lane_set(state.setting(dpcd::training_lane0_set + static_cast<unsigned>(lane)));
    const unsigned status = status_of(state, lane);
    if ((status & dpcd::clock_recovered) == 0) {
        drive.swing = std::min(drive.swing + 1, displayport::max_level);
    } else if (status != dpcd::lane_ready) {
        ++drive.emphasis;
    }
    return static_cast<unsigned>(drive.swing | std::min(drive.emphasis, displayport::max_level - drive.swing) << 2);
}

bool LinkSink::is_setting(const State& state, unsigned address) {
    return address - displayport::dpcd::link_rate_set < state.settings.size();
}

unsigned LinkSink::read_register(State& state, unsigned address) const {
    namespace dpcd = displayport::dpcd;
    const std::size_t first_lane = 2 * std::size_t{address % 2};
    switch (address) {
    case dpcd::revision:
        return 0x12;
    case dpcd::max_link_rate:
        return static_cast<unsigned>(std::lround(max_rate / dpcd::link_rate_unit));
    case dpcd::max_lane_count:
        return static_cast<unsigned>(own_lanes) | dpcd::tps3_supported;
    case dpcd::max_downspread:
        return 0x41; // 0.5% down-spread, and training without AUX
    case dpcd::channel_coding:
    case dpcd::sink_count:
        return 1;
    case dpcd::lane0_1_status:
    case dpcd::lane2_3_status:
        return status_of(state, first_lane) | status_of(state, first_lane + 1) << 4U;
    case dpcd::lane_align_status:
        return aligned.high() && !state.lost ? 1 : 0;
    case dpcd::adjust_request_lane0_1:
    case dpcd::adjust_request_lane2_3:
        return adjustment_of(state, first_lane) | adjustment_of(state, first_lane + 1) << 4U;
    default:
        return is_setting(state, address) ? state.setting(address) : 0;
    }
}

AuxMessage LinkSink::answer(State& state, const AuxMessage& message) {
    namespace aux = displayport::aux;
    const displayport::AuxRequest request(message);
    const unsigned address = request.address;
    const bool writes =
        request.writes() && is_setting(state, address) && is_setting(state, address + request.count - 1);
    AuxMessage reply = displayport::aux_reply(request.reads() || writes ? aux::ack : aux::nack);
    const unsigned pattern_before = state.setting(displayport::dpcd::training_pattern_set) & 3U;
    for (unsigned i = 0; i < request.count; ++i) {
        if (request.reads()) {
            reply.add(read_register(state, address + i));
        } else if (writes) {
            state.setting(address + i) = request.data[i];
        }
    }
    if (pattern_before == 0 && (state.setting(displayport::dpcd::training_pattern_set) & 3U) != 0) {
        state.lost = false;
        pulse(state, reset);
    }
    return reply;
}

} // namespace linkspice::models
