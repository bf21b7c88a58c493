#include "linkspice/plugin/wiring.hpp"

#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/plugin/stride.hpp"

#include <algorithm>
#include <map>

namespace linkspice::plugin {
namespace {

/// The host does not say who else is on a node, but it sums the inputs' loads for the output. So a reader is known by a
/// load of its own, which is far too small to matter, and which no sum of two loads equals.
/// Never destroyed: the host may delete its instances while the process ends.
std::map<double, const models::Pin*>& readers_by_load = *new std::map<double, const models::Pin*>;

double unused_load() {
    static double count = 0;
    return 0x1p-100 * (1 + 0x1p-40 * ++count);
}

} // namespace

Wiring::Wiring(models::Device& device, const CallTail& call, const Layout& layout, const double& now) {
    for (std::size_t index = 0; index < device.ports.size(); ++index) {
        models::Port& port = *device.ports[index];
        const ConnectionData& connection = *call.connections[index];
        port.width = connection.is_null != 0 ? 0 : connection.width;
        // A scalar port keeps the pin that it was made with, since its accessors refer to it.
        port.pins.resize(port.bus ? port.width : 1);
        for (models::Pin& pin : port.pins) {
            pin.now = &now;
            pin.port = index;
        }
        for (std::size_t i = 0; i < port.width; ++i) {
            Wire& wire = *connection.wires[i];
            const Link link{&port.pins[i], &wire, &layout.tail(wire)};
            link.pin->analog = wire.type != WireType::digital && wire.type != WireType::user_defined;
            link.pin->recorded = link.pin->analog && wire.node != nullptr &&
                                 (hint_has(hint::recorded, wire.node) || hint_has(hint::recorded, "*"));
            if (connection.is_input != 0) {
                (link.pin->analog ? analog_inputs_ : event_inputs_).push_back(link);
            }
            if (connection.is_output != 0) {
                (link.pin->analog ? analog_outputs_ : event_outputs_).push_back(link);
            }
        }
    }
}

Wiring::~Wiring() {
    for (const Link& link : event_inputs_) {
        std::erase_if(readers_by_load, [&](const auto& entry) { return entry.second == link.pin; });
    }
}

void Wiring::show_readers(bool first_node_is_private) {
    for (const Link& link : event_inputs_) {
        if (link.pin->reader != nullptr && link.tail->inverted == 0) {
            link.pin->reader->alone = first_node_is_private && link.pin->port == 0;
            readers_by_load[link.tail->load = unused_load()] = link.pin;
        }
    }
}

void Wiring::find_readers() {
    for (const Link& link : event_outputs_) {
        const auto found = readers_by_load.find(link.tail->total_load);
        link.pin->reader = found != readers_by_load.end() && link.tail->inverted == 0 ? found->second->reader : nullptr;
    }
}

bool Wiring::has_inverted_wire() const {
    const auto is_inverted = [](const Link& link) { return link.tail->inverted != 0; };
    return std::ranges::any_of(event_inputs_, is_inverted) || std::ranges::any_of(event_outputs_, is_inverted);
}

void Wiring::recall(const double* memory) {
    for (const Link& link : event_inputs_) {
        link.pin->value = link.pin->previous = *memory++;
    }
    for (const Link& link : event_outputs_) {
        link.pin->previous = *memory++;
        link.pin->posted = false;
    }
}

void Wiring::read_event_inputs(double* memory, bool with_edges) {
    for (const Link& link : event_inputs_) {
        if (link.wire->type == WireType::user_defined) {
            *memory = *static_cast<const double*>(link.wire->input.pointer);
        } else if (const int level = static_cast<const LogicValue*>(link.wire->input.pointer)->level;
                   level != LogicValue::unknown) {
            *memory = level;
        }
        link.pin->value = *memory++;
        link.pin->previous = with_edges ? link.pin->previous : link.pin->value;
    }
}

void Wiring::send(const Link& link, double level, double due, double host_time) {
    if (link.wire->type == WireType::digital) {
        *static_cast<LogicValue*>(link.wire->output.pointer) = {level != 0 ? 1 : 0, LogicValue::strong};
    } else {
        *static_cast<double*>(link.wire->output.pointer) = level;
    }
    link.tail->delay = delay_for_host(due, host_time);
    link.tail->changed = 1;
}

void Wiring::write_operating_levels(double* memory, EventLog* log) {
    for (const Link& link : event_outputs_) {
        link.pin->value = link.pin->posted ? link.pin->value : link.pin->previous;
        link.pin->posted = true;
        link.pin->due = 0;
    }
    write_event_outputs(memory, 0, log);
}

void Wiring::write_event_outputs(double* memory, double host_time, EventLog* log) {
    memory += event_inputs_.size();
    for (const Link& link : event_outputs_) {
        const models::Pin& pin = *link.pin;
        link.tail->changed = 0;
        if (pin.posted) {
            const std::size_t index = &link - event_outputs_.data();
            memory[index] = pin.value;
            if (log == nullptr || log->add_post(index, {pin.value, pin.due, *pin.now})) {
                send(link, pin.value, pin.due, host_time);
            }
        }
    }
    if (log != nullptr && log->replaying()) {
        log->take_unsent([&](std::size_t index, const EventLog::Post& post) {
            send(event_outputs_[index], post.level, post.due, host_time);
        });
    }
}

void Wiring::keep_event_outputs() {
    for (const Link& link : event_outputs_) {
        link.tail->changed = 0;
    }
}

void Wiring::read_analog_inputs(double time, bool after_accepted) {
    for (const Link& link : analog_inputs_) {
        auto& history = link.pin->history;
        if (after_accepted) {
            history = {history[0], history[0], history[1]};
        }
        history[0] = {time, link.wire->input.real};
        // With `uic` the host shows 0 V at time 0, whatever the initial conditions are, so the first point stands in.
        if (history[1].time == 0) {
            history[1].value = history[2].value = history[0].value;
        }
        link.pin->value = history[0].value;
    }
}

void Wiring::extrapolate_analog_inputs(double time) {
    for (const Link& link : analog_inputs_) {
        const auto& history = link.pin->history;
        const double step = history[0].time - history[1].time;
        // Events that are further ahead than the next step can reach belong to a step that was rejected.
        const double reach = stride.step_after(step);
        const double steps_ahead = step > 0 ? std::min(time - history[0].time, reach) / step : 0;
        link.pin->value = history[0].value + steps_ahead * (history[0].value - history[1].value);
    }
}

void Wiring::write_analog_outputs() {
    for (const Link& link : analog_outputs_) {
        // The host counts a current as flowing from the node into the device.
        const bool current = link.wire->type == WireType::conductance || link.wire->type == WireType::conductance_pair;
        const double sign = current ? -1 : 1;
        link.wire->output.real = sign * link.pin->drive;
        for (const auto& [input, gain] : link.pin->slopes) {
            if (input->analog) {
                link.tail->partials[input->port][0] += sign * gain.real();
                link.tail->gains[input->port][0].real += sign * gain.real();
                link.tail->gains[input->port][0].imaginary += sign * gain.imag();
            }
        }
        link.pin->slopes.clear();
    }
}

} // namespace linkspice::plugin
