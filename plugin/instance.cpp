#include "linkspice/plugin/instance.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/plugin/event_queue.hpp"
#include "linkspice/plugin/stride.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <utility>

namespace linkspice::plugin {
namespace {

/// The host calls nobody at time 0, and takes no wake-up for it.
constexpr double first_instant = 1e-21;

double just_after(double time) {
    return std::nextafter(time, std::numeric_limits<double>::infinity());
}

std::uint64_t seed_from_environment() {
    const char* variable = std::getenv("LINKSPICE_SEED");
    const std::string_view text = variable != nullptr && *variable != '\0' ? variable : "1";
    std::uint64_t seed = 0;
    const auto parsed = std::from_chars(text.data(), text.data() + text.size(), seed);
    if (parsed.ec != std::errc() || parsed.ptr != text.data() + text.size()) {
        throw InputError(fmt::format("LINKSPICE_SEED must be a whole number, at least 0, not \"{}\"", text));
    }
    return seed;
}

void assign_parameter(models::ParameterSlot& slot, const ParameterData& data) {
    if (slot.kind == models::ParameterKind::text || slot.kind == models::ParameterKind::flag) {
        // The host leaves the model's closing bracket on an unquoted last word.
        const std::string_view word = data.values[0].text;
        slot.assign(word.substr(0, word.size() - (word.ends_with(')') ? 1 : 0)));
        return;
    }
    std::vector<double> values(data.size);
    std::transform(data.values, data.values + data.size, values.begin(),
                   [](const HostValue& value) { return value.real; });
    slot.assign(std::move(values));
}

} // namespace

Instance::Instance(const models::DeviceType& type, const CallTail& call, const Layout& layout, const Services& services)
    : type_(type), record_(record_of(call)), services_(services), device_(type.make()),
      wiring_(*device_, call, layout, now) {
    device_->host = this;
    instance = record_.name;
}

Instance::~Instance() {
    event_queue.clear();
}

void Instance::halt() {
    halted_ = true;
    wiring_.keep_event_outputs();
}

void Instance::set_up(const Call& call, const CallTail& tail, bool host_loses_events) {
    seed = seed_from_environment();
    for (std::size_t i = 0; i < device_->parameters.size(); ++i) {
        if (tail.parameters[i]->is_null == 0) {
            assign_parameter(*device_->parameters[i], *tail.parameters[i]);
        }
    }
    if (type_.prepare != nullptr) {
        type_.prepare(*device_);
    }
    wiring_.show_readers(hint_has(hint::private_inputs, instance));
    block_size_ = (sizeof(Progress) + type_.state_size - 1) / sizeof(double) + 1 + wiring_.memory_size();
    if (call.kind == CallKind::event) {
        services_.allocate_state(0, static_cast<int>(block_size_ * sizeof(double)));
        services_.queue_call(first_instant);
        if (host_loses_events) {
            log_ = std::make_unique<EventLog>(services_, record_of(tail), wiring_.event_output_count());
        }
    } else {
        own_block_.resize(block_size_);
    }
    std::fill_n(reinterpret_cast<double*>(&progress()), block_size_, 0);
    type_.construct_state(state_of(progress()));
    const bool follows_solver = wiring_.has_analog_inputs() || (wiring_.has_analog_pins() && type_.on_step != nullptr);
    event_queue.enter(*device_, type_, own_block_.empty() && !follows_solver && !wiring_.has_inverted_wire());
}

Instance::Progress& Instance::progress() {
    return *static_cast<Progress*>(own_block_.empty() ? services_.state(0, 0) : own_block_.data());
}

void Instance::run(models::DeviceType::Hook hook, Progress& progress) {
    if (hook != nullptr) {
        hook(*device_, state_of(progress));
    }
}

void Instance::evaluate(const Call& call) {
    if (number_in_queue_) {
        wiring_.keep_event_outputs();
        return;
    }
    host_time_ = call.time;
    analysis = call.analysis == AnalysisCode::transient ? models::Analysis::transient
               : call.analysis == AnalysisCode::ac      ? models::Analysis::ac
                                                        : models::Analysis::operating_point;
    if (halted_) {
        wiring_.keep_event_outputs();
    } else if (call.kind == CallKind::analog) {
        solve(call);
    } else if (analysis != models::Analysis::transient) {
        settle();
    } else if (std::exchange(awaits_call_after_step_, false) && host_time_ == solved_time) {
        // The point may still be rejected. Events resume only once one is accepted, so the device is shown it then.
        wiring_.keep_event_outputs();
        if (type_.on_step != nullptr) {
            services_.queue_call(just_after(solved_time));
        }
    } else {
        advance();
    }
}

void Instance::solve(const Call& call) {
    now = host_time_;
    omega = call.omega;
    if (analysis != models::Analysis::ac) {
        // Newer releases make no call after the first point.
        if (solved_time == 0 && now > 0 && type_.on_step != nullptr && own_block_.empty()) {
            services_.queue_call(just_after(now));
        }
        if (log_ && log_->sees_rejection(now)) {
            log_->replay(now, progress().time);
        }
        wiring_.read_analog_inputs(now, now > solved_time);
        solved_time = now;
        solved_ = true;
        awaits_call_after_step_ = now > 0 && wiring_.has_analog_pins();
    }
    if (type_.on_solve != nullptr) {
        Progress& block = progress();
        wiring_.recall(memory_of(block));
        run(type_.on_solve, block);
        wiring_.write_analog_outputs();
    }
}

void Instance::settle() {
    Progress& block = progress();
    now = 0;
    wiring_.recall(memory_of(block));
    wiring_.read_event_inputs(memory_of(block), false);
    // Before the first solution a voltage reads 0, which must not set a device with memory.
    if (solved_ || !wiring_.turns_voltages_into_events()) {
        run(type_.on_operating_point, block);
    }
    wiring_.write_operating_levels(memory_of(block), log_.get());
}

/// Does nothing unless the queue takes the circuit over.
void Instance::join_own_queue() {
    number_in_queue_ = event_queue.number_of(*device_);
    if (number_in_queue_) {
        const auto* block = reinterpret_cast<const double*>(&progress());
        own_block_.assign(block, block + block_size_);
        log_.reset();
        events_only = true;
    }
}

void Instance::advance() {
    Progress* newest = &progress();
    if (!newest->started) {
        join_own_queue();
        newest = &progress();
    }
    Progress& block = *newest;
    wiring_.recall(memory_of(block));
    if (!block.started) {
        block.started = true;
        now = 0;
        wiring_.find_readers();
        run(type_.on_start, block);
    }
    if (type_.on_step != nullptr && solved_time > block.stepped_time) {
        block.stepped_time = solved_time;
        now = block.time = std::max(block.time, solved_time);
        wiring_.extrapolate_analog_inputs(solved_time);
        run(type_.on_step, block);
    }
    if (host_time_ >= block.time) {
        now = block.time = host_time_;
        wiring_.extrapolate_analog_inputs(now);
        wiring_.read_event_inputs(memory_of(block), true);
        run(type_.on_event, block);
    } else {
        // After a rejected step release 39 plays events again that the device has seen. Its inputs are right again by
        // the time that it had reached.
        queue_call(block.time);
    }
    if (number_in_queue_) {
        event_queue.adopt(*number_in_queue_, state_of(block));
    }
    wiring_.write_event_outputs(memory_of(block), host_time_, log_.get());
    if (log_ && log_->replaying()) {
        services_.queue_call(just_after(host_time_));
    }
}

[[gnu::always_inline]] inline void Instance::queue_call(double time) {
    if (number_in_queue_) {
        event_queue.wake(*number_in_queue_, time);
    } else {
        queue_call_with_host(time);
    }
}

[[gnu::noinline]] void Instance::queue_call_with_host(double time) {
    services_.queue_call(time);
    if (log_) {
        log_->add_wake_up(time);
    }
}

void Instance::wake_at(double time) {
    const double reached = std::max(host_time_, now);
    if (std::isfinite(time)) {
        queue_call(time > reached ? time : just_after(reached));
    }
}

void Instance::break_at(double time) {
    // A breakpoint in the past makes libngspice 39 step back twice.
    if (analysis == models::Analysis::transient && time > solved_time && !number_in_queue_) {
        services_.set_breakpoint(std::max(time, host_time_));
    }
}

void Instance::shorten_step() {
    services_.not_converged();
}

void Instance::allow_step(double step) {
    stride.allow(this, solved_time, step);
}

double Instance::step_after(double step) const {
    return stride.step_after(step);
}

double Instance::steered(std::string_view what, double sigmas) const {
    const char* chosen = std::getenv(hint::draws);
    if (chosen != nullptr) {
        const std::string_view list = chosen;
        const std::string entry = fmt::format("\n{} {}=", instance.substr(instance.starts_with("a.") ? 2 : 0), what);
        if (const std::size_t at = list.find(entry); at != std::string_view::npos) {
            std::from_chars(list.data() + at + entry.size(), list.data() + list.size(), sigmas);
        }
    }
    return sigmas;
}

void Instance::note_draw(std::string_view what, double sigmas) {
    if (std::getenv("LINKSPICE_REPORT_DRAWS") != nullptr) {
        services_.print(fmt::format("linkspice draw {} {}", what, sigmas).c_str());
    }
}

} // namespace linkspice::plugin
