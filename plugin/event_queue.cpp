#include "linkspice/plugin/event_queue.hpp"

#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/plugin/wiring.hpp"

#include <algorithm>
#include <utility>

namespace linkspice::plugin {
namespace {

/// The parts of a text, each of which ends with that character.
std::vector<std::string> parts_ending_with(char end, std::string_view text) {
    std::vector<std::string> parts;
    for (std::size_t at = 0; (at = text.find(end)) != std::string_view::npos; text.remove_prefix(at + 1)) {
        parts.emplace_back(text.substr(0, at));
    }
    return parts;
}

} // namespace

void EventQueue::clear() {
    const EventHandover* const offer = offer_;
    *this = {};
    offer_ = offer;
}

void EventQueue::enter(models::Device& device, const models::DeviceType& type, bool plain) {
    if (offer_ != nullptr) {
        all_plain_ = numbers_.emplace(device.host->instance, members_.size()).second && plain && all_plain_;
        members_.push_back({&device, type.on_event, &device.host->now});
    }
}

std::optional<std::size_t> EventQueue::number_of(const models::Device& device) {
    if (!taken_) {
        taken_ = offer_ != nullptr && all_plain_ && connect_all();
    }
    return *taken_ ? std::optional(numbers_.at(device.host->instance)) : std::nullopt;
}

bool EventQueue::connect_all() {
    const std::vector<std::string> lines = parts_ending_with('\n', offer_->instances);
    std::map<std::string, Node*> known;
    const auto is_connected = [&](const std::string& line) {
        const std::vector<std::string> words = parts_ending_with(' ', line);
        const auto found = words.size() > 2 ? numbers_.find(words[0]) : numbers_.end();
        return found != numbers_.end() &&
               connect(members_[found->second], std::span(words).subspan(1, words.size() - 2), known);
    };
    if (lines.size() != members_.size() || !std::ranges::all_of(lines, is_connected)) {
        return false;
    }
    for (const auto& [name, node] : known) {
        node->recorded_as = offer_->index_of(offer_->recorder, name.c_str());
    }
    return true;
}

/// False if the names do not fit the ports, if a voltage is read, or if a node has a second driver, which only the host
/// can resolve.
bool EventQueue::connect(Member& member, std::span<const std::string> nodes, std::map<std::string, Node*>& known) {
    using enum models::PortKind;
    member.alarm.readers = {&member};
    for (models::Port* port : member.device->ports) {
        const std::size_t names = std::max<std::size_t>(port->width, 1);
        if (nodes.size() < names || std::ranges::count(nodes.first(names), "null") != (port->connected() ? 0 : 1)) {
            return false;
        }
        for (std::size_t i = 0; i < port->width; ++i) {
            if (port->kind == voltage_out) {
                if (!has_word(offer_->unread, nodes[i])) {
                    return false;
                }
                continue;
            }
            Node*& named = known[nodes[i]];
            named = named != nullptr ? named : &nodes_.emplace_back();
            const Link link{&port->pins[i], named};
            Node& node = *named;
            if (port->kind != digital_out && port->kind != real_out) {
                member.inputs.push_back(link);
                node.readers.push_back(&member);
            } else if (std::exchange(node.is_driven, true)) {
                return false;
            } else {
                member.outputs.push_back(link);
                node.is_logic = port->kind == digital_out;
            }
        }
        nodes = nodes.subspan(names);
    }
    return nodes.empty();
}

void EventQueue::adopt(std::size_t number, void* state) {
    Member& member = members_[number];
    member.state = state;
    // A node that nothing drives keeps the level of the operating point, which its readers have.
    std::erase_if(member.inputs, [&](const Link& link) {
        link.pin->previous = link.pin->value;
        return !link.node->is_driven;
    });
    for (const Link& link : member.outputs) {
        link.node->value = link.node->is_logic && link.pin->previous != 0 ? 1 : link.pin->previous;
        if (link.pin->posted) {
            post(link, member.device->host->now);
        }
    }
}

[[gnu::noinline]] void EventQueue::cancel_levels(const Node& node, double from) {
    const auto is_cancelled = [&](const Entry& each) { return each.node == &node && each.time >= from; };
    next_ = std::remove_if(entries_.data(), next_ + 1, is_cancelled) - 1;
}

[[gnu::noinline]] void EventQueue::make_room() {
    const std::size_t count = entries_.size();
    entries_.resize(2 * count);
    next_ = &entries_[count - 1];
}

[[gnu::always_inline]] inline void EventQueue::post(const Link& link, double now) {
    models::Pin& pin = *link.pin;
    Node& node = *link.node;
    pin.posted = false;
    pin.previous = pin.value;
    const double time = now + delay_for_host(pin.due, now);
    if (time <= node.last_due) {
        cancel_levels(node, time);
    }
    node.last_due = time;
    insert(time, node.is_logic && pin.value != 0 ? 1 : pin.value, node);
}

[[gnu::always_inline]] inline void EventQueue::apply_entries_at(double now) {
    Member** end_of_due = &first_due_;
    do {
        const double level = next_->level;
        Node& node = *next_->node;
        --next_;
        if (node.value == level) {
            continue;
        }
        node.value = level;
        for (Member* reader : node.readers) {
            if (!std::exchange(reader->is_due, true)) {
                *std::exchange(end_of_due, &reader->next_due) = reader;
            }
        }
        if (node.recorded_as >= 0) {
            offer_->record(offer_->recorder, node.recorded_as, now, level);
        }
    } while (next_->time == now);
    *end_of_due = nullptr;
}

[[gnu::always_inline]] inline void EventQueue::call(Member& member, double now) {
    member.is_due = false;
    *member.now = now;
    for (const Link& link : member.inputs) {
        link.pin->previous = std::exchange(link.pin->value, link.node->value);
    }
    if (member.on_event != nullptr) {
        member.on_event(*member.device, member.state);
    }
    for (const Link& link : member.outputs) {
        if (link.pin->posted) {
            post(link, now);
        }
    }
}

void EventQueue::run_until(double time) {
    if (offer_ == nullptr || first_due_ != nullptr || !std::isfinite(time)) {
        return;
    }
    for (double now = 0; (now = next_->time) <= time;) {
        apply_entries_at(now);
        for (; first_due_ != nullptr; first_due_ = first_due_->next_due) {
            call(*first_due_, now);
        }
    }
}

} // namespace linkspice::plugin
