#include "linkspice/models/parts/displayport/link_trainer.hpp"

#include <algorithm>

namespace linkspice::models {
namespace {

constexpr int most_training_tries = 5;
constexpr int most_repeats = 3;
/// Enough for 16 bytes of I²C at 10 kHz.
constexpr int most_defers = 128;

} // namespace

void LinkTrainer::prepare() const {
    require(displayport::is_lane_count(static_cast<std::size_t>(lanes())), "lanes must be 1, 2 or 4");
    require(swing + emphasis <= displayport::max_level, "swing and emphasis may add up to 3 at most");
}

void LinkTrainer::on_start(State& state) {
    wake_at(policy.edp_until);
    if (hpd.high()) {
        start_over(state);
    }
}

void LinkTrainer::on_event(State& state) {
    const AuxMessage* reply = serve_aux(state.aux);
    if (hpd.changed() || now() >= state.unplugged_at) {
        follow_hot_plug(state);
    } else if (reply != nullptr && state.deadline < never && state.step != Step::wait) {
        take_reply(state, *reply);
    } else if (now() >= state.deadline) {
        time_out(state);
    }
    if (state.step == Step::running && state.edp != 0 && now() >= policy.edp_until) {
        enter(state, Step::leave_edp);
    }
}

displayport::LinkSettings LinkTrainer::settings_of(const State& state) {
    return displayport::LinkSettings::of(state.choice.rate, state.choice.lanes, state.enhanced, state.edp);
}

void LinkTrainer::follow_hot_plug(State& state) {
    state.unplugged_at = hpd.fell() ? now() + unplug_time : never;
    if (hpd.fell()) {
        wake_at(state.unplugged_at);
    } else if (!hpd.high()) {
        state.has_edid = false;
        rest(state, Step::unplugged, Sent::off);
    } else if (state.step == Step::running && mode() != "no_aux") {
        enter(state, Step::interrupt);
    } else {
        start_over(state);
    }
}

void LinkTrainer::start_over(State& state) {
    failed.set(0, output_delay);
    state.link_on = false;
    state.sink_has_tps3 = true;
    state.choice = {rate, lanes};
    state.edp = now() < policy.edp_until ? policy.edp : 0;
    state.drives.fill({swing, emphasis});
    state.edid = state.has_edid ? state.edid : displayport::EdidReader();
    state.hdcp = displayport::HdcpTransmitter(policy.session_numbers.bits(state.sessions++));
    if (mode() == "no_aux") {
        train(state, Sent::tps1);
    } else {
        enter(state, Step::capabilities);
    }
}

void LinkTrainer::train(State& state, Sent training) {
    state.tries = training == state.training && state.step == Step::status ? state.tries : 0;
    state.training = training;
    state.link_on = true;
    pattern.set(static_cast<int>(training), output_delay);
    levels.set(state.drives[0].lane_set(), output_delay);
    enter(state, mode() == "no_aux" ? Step::wait : Step::set_pattern);
}

void LinkTrainer::equalize(State& state) {
    train(state, state.sink_has_tps3 && state.choice.rate > 2.7e9 ? Sent::tps3 : Sent::tps2);
}

void LinkTrainer::rest(State& state, Step step, Sent sent) {
    state.step = step;
    state.deadline = never;
    state.link_on = sent != Sent::off;
    pattern.set(static_cast<int>(sent), output_delay);
    failed.set(step == Step::gave_up, output_delay);
}

void LinkTrainer::enter(State& state, Step step, int repeats, int defers) {
    state.step = step;
    state.repeats = repeats;
    state.defers = defers;
    if (step == Step::wait) {
        state.deadline = now() + (state.training == Sent::tps1 ? recovery_time : equalize_time);
    } else {
        state.deadline = send(state.aux, request_of(state), now() + turnaround) + timeout;
    }
    wake_at(state.deadline);
}

void LinkTrainer::time_out(State& state) {
    if (state.step != Step::wait) {
        if (state.aux.receiver.in_frame()) {
            state.deadline += timeout;
            wake_at(state.deadline);
        } else {
            repeat(state);
        }
    } else if (mode() != "no_aux") {
        enter(state, Step::status);
    } else if (state.training == Sent::tps1) {
        equalize(state);
    } else {
        rest(state, Step::running, Sent::data);
    }
}

void LinkTrainer::repeat(State& state) {
    if (state.repeats >= most_repeats) {
        rest(state, Step::gave_up, Sent::off);
        return;
    }
    // If it was the reply that got lost, the memory's offset has moved on.
    state.edid = state.step == Step::edid ? displayport::EdidReader() : state.edid;
    enter(state, state.step, state.repeats + 1);
}

/// After a reply in one of the steps before training, or a DEFER in any.
void LinkTrainer::go_on(State& state, displayport::Progress progress) {
    using displayport::Progress;
    if (progress == Progress::failed || (progress == Progress::not_ready && state.defers >= most_defers)) {
        rest(state, Step::gave_up, Sent::off);
    } else if (progress != Progress::done) {
        enter(state, state.step, state.repeats, progress == Progress::not_ready ? state.defers + 1 : 0);
    } else {
        state.has_edid = state.has_edid || state.step == Step::edid;
        const bool authenticates = policy.keys && state.step != Step::hdcp;
        enter(state, policy.reads_edid && !state.has_edid ? Step::edid : authenticates ? Step::hdcp : Step::configure);
    }
}

void LinkTrainer::fail_training(State& state) {
    const auto next = displayport::fall_back(state.choice, state.top_rate, policy.payload);
    rest(state, policy.negotiates && next ? Step::abandon : Step::gave_up, Sent::off);
    if (next && state.step == Step::abandon) {
        state.choice = *next;
        state.drives.fill({swing, emphasis});
        enter(state, Step::abandon);
    }
}

AuxMessage LinkTrainer::request_of(const State& state) const {
    namespace dpcd = displayport::dpcd;
    using displayport::write_request;
    const auto set = [&](std::size_t lane) -> unsigned { return state.drives[lane].lane_set(); };
    if (state.step == Step::hdcp && policy.keys) {
        return state.hdcp.request(*policy.keys);
    }
    switch (state.step) {
    case Step::capabilities:
        return displayport::aux_request(displayport::aux::read, dpcd::revision, 16);
    case Step::edid:
        return state.edid.request();
    case Step::configure:
        return write_request(dpcd::link_rate_set, {settings_of(state).rate_set, settings_of(state).lane_count_set});
    case Step::coding:
        return write_request(dpcd::channel_coding_set, {1});
    case Step::edp:
    case Step::leave_edp:
        return write_request(dpcd::edp_configuration_set, {state.step == Step::edp ? state.edp : 0});
    case Step::set_pattern:
        return write_request(
            dpcd::training_pattern_set,
            {static_cast<unsigned>(state.training) | dpcd::scrambling_disabled, set(0), set(1), set(2), set(3)});
    case Step::abandon:
    case Step::finish:
        return write_request(dpcd::training_pattern_set, {0});
    default:
        return displayport::aux_request(displayport::aux::read, dpcd::lane0_1_status, 6);
    }
}

void LinkTrainer::take_reply(State& state, const AuxMessage& reply) {
    namespace aux = displayport::aux;
    const displayport::AuxRequest request(state.aux.sending);
    const unsigned code = displayport::code_of(reply);
    if (code == aux::defer || code == aux::i2c_defer) {
        go_on(state, displayport::Progress::not_ready);
    } else if (code != aux::ack || (request.is_native() && reply.size != 1 + (request.reads() ? request.count : 0))) {
        repeat(state);
    } else if (state.step == Step::capabilities) {
        take_capabilities(state, &reply.bytes[1]);
    } else if (state.step == Step::edid) {
        go_on(state, state.edid.take(reply));
    } else if (state.step == Step::hdcp && policy.keys) {
        go_on(state, state.hdcp.take(reply, *policy.keys));
    } else if (state.step == Step::abandon) {
        enter(state, Step::configure);
    } else if (state.step == Step::configure) {
        enter(state, Step::coding);
    } else if (state.step == Step::coding && policy.edp != 0) {
        enter(state, Step::edp);
    } else if (state.step == Step::coding || state.step == Step::edp) {
        train(state, Sent::tps1);
    } else if (state.step == Step::set_pattern) {
        enter(state, Step::wait);
    } else if (state.step == Step::finish || state.step == Step::leave_edp) {
        state.edp = state.step == Step::leave_edp ? 0 : state.edp;
        rest(state, Step::running, Sent::data);
    } else {
        take_status(state, &reply.bytes[1]);
    }
}

void LinkTrainer::take_capabilities(State& state, const std::uint8_t* capabilities) {
    namespace dpcd = displayport::dpcd;
    const unsigned lane_count = capabilities[dpcd::max_lane_count];
    const bool is_slower = capabilities[dpcd::max_link_rate] < settings_of(state).rate_set;
    const displayport::LinkChoice best{is_slower ? capabilities[dpcd::max_link_rate] * dpcd::link_rate_unit : rate(),
                                       std::min(static_cast<int>(lane_count & 0x1FU), lanes())};
    state.sink_has_tps3 = (lane_count & dpcd::tps3_supported) != 0;
    state.enhanced = policy.enhanced && (lane_count & dpcd::enhanced_framing) != 0;
    const bool serves = policy.negotiates ? displayport::is_lane_count(best.lanes) && best.capacity() > policy.payload
                                          : best == state.choice;
    // Content that is to be protected is not sent to a sink that cannot take it so.
    const bool protects =
        (capabilities[dpcd::edp_configuration_cap] & policy.edp) == policy.edp && (!policy.keys || state.enhanced);
    state.choice = best;
    state.top_rate = best.rate;
    go_on(state, serves && protects ? displayport::Progress::done : displayport::Progress::failed);
}

/// `status` starts at LANE0_1_STATUS.
void LinkTrainer::take_status(State& state, const std::uint8_t* status) {
    namespace dpcd = displayport::dpcd;
    unsigned common = dpcd::lane_ready;
    bool out_of_swing = false;
    auto asked = state.drives;
    displayport::Drive highest;
    for (int lane = 0; lane < state.choice.lanes; ++lane) {
        const int shift = lane % 2 * 4;
        const int request = status[dpcd::adjust_request_lane0_1 - dpcd::lane0_1_status + lane / 2] >> shift;
        const auto own = static_cast<unsigned>(status[lane / 2] >> shift);
        common &= own;
        out_of_swing =
            out_of_swing || ((own & dpcd::clock_recovered) == 0 && state.drives[lane].swing == displayport::max_level);
        asked[lane] = {request & 3, request >> 2 & 3};
        highest = {std::max(highest.swing, asked[lane].swing), std::max(highest.emphasis, asked[lane].emphasis)};
    }
    for (displayport::Drive& drive : asked) {
        drive = policy.negotiates ? drive : highest;
        drive.emphasis = std::min(drive.emphasis, displayport::max_level - drive.swing);
    }
    const bool recovered = (common & dpcd::clock_recovered) != 0;
    const bool ready = common == dpcd::lane_ready && (status[dpcd::lane_align_status - dpcd::lane0_1_status] & 1) != 0;
    const bool recovering = state.training == Sent::tps1;
    if (state.step == Step::interrupt) {
        ready ? rest(state, Step::running, Sent::data) : start_over(state);
    } else if (recovering && recovered && mode() == "full") {
        equalize(state);
    } else if (recovering ? recovered : ready) {
        enter(state, Step::finish);
    } else {
        const bool same_swing =
            std::ranges::equal(asked, state.drives, {}, &displayport::Drive::swing, &displayport::Drive::swing);
        state.tries = recovering && !same_swing ? 0 : state.tries + 1;
        if (state.tries >= most_training_tries || (recovering ? out_of_swing : !recovered)) {
            fail_training(state);
        } else {
            state.drives = asked;
            train(state, state.training);
        }
    }
}

} // namespace linkspice::models
