#include "linkspice/plugin/event_queue.hpp"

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
        members_.push_back({&device, type.on_event});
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
    std::map<std::string, std::size_t> known;
    const auto is_connected = [&](const std::string& line) {
        const std::vector<std::string> words = parts_ending_with(' ', line);
        const auto found = words.size() > 2 ? numbers_.find(words[0]) : numbers_.end();
        return found != numbers_.end() && connect(found->second, std::span(words).subspan(1, words.size() - 2), known);
    };
    if (lines.size() != members_.size() || !std::ranges::all_of(lines, is_connected)) {
        return false;
    }
    for (const auto& [name, node] : known) {
        nodes_[node].recorded_as = offer_->index_of(offer_->recorder, name.c_str());
    }
    return true;
}

/// False if the names do not fit the ports, or if a node has a second driver, which only the host can resolve.
bool EventQueue::connect(std::size_t number, std::span<const std::string> nodes,
                         std::map<std::string, std::size_t>& known) {
    using enum models::PortKind;
    Member& member = members_[number];
    for (models::Port* port : member.device->ports) {
        const std::size_t names = std::max<std::size_t>(port->width, 1);
        if (nodes.size() < names || std::ranges::count(nodes.first(names), "null") != (port->connected() ? 0 : 1)) {
            return false;
        }
        for (std::size_t i = 0; i < port->width; ++i) {
            const Link link{&port->pins[i], known.try_emplace(nodes[i], known.size()).first->second};
            nodes_.resize(known.size());
            Node& node = nodes_[link.node];
            if (port->kind != digital_out && port->kind != real_out) {
                member.inputs.push_back(link);
                node.readers.push_back(number);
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
        return !nodes_[link.node].is_driven;
    });
    for (const Link& link : member.outputs) {
        Node& node = nodes_[link.node];
        node.value = node.is_logic && link.pin->previous != 0 ? 1 : link.pin->previous;
    }
    take_posts(member, member.device->host->now);
}

inline EventQueue::Entry& EventQueue::insert_at(double time) {
    // Most entries are due before most others, so the search starts at the next one.
    Entry* place = &entries_.emplace_back();
    for (; place != entries_.data() && place[-1].time < time; --place) {
        *place = place[-1];
    }
    return *place;
}

void EventQueue::wake(std::size_t number, double time) {
    insert_at(time) = {time, 0, number, false};
}

[[gnu::always_inline]] inline void EventQueue::take_posts(Member& member, double now) {
    for (const Link& link : member.outputs) {
        models::Pin& pin = *link.pin;
        if (!pin.posted) {
            continue;
        }
        pin.posted = false;
        pin.previous = pin.value;
        Node& node = nodes_[link.node];
        const double time = now + delay_for_host(pin.due, now);
        if (time <= node.last_due) {
            std::erase_if(entries_, [&](const Entry& each) {
                return each.is_level && each.target == link.node && each.time >= time;
            });
        }
        node.last_due = time;
        insert_at(time) = {time, node.is_logic && pin.value != 0 ? 1 : pin.value, link.node, true};
    }
}

inline void EventQueue::mark_due(std::size_t number) {
    if (!std::exchange(members_[number].is_due, true)) {
        due_.push_back(number);
    }
}

inline void EventQueue::apply(const Entry& entry) {
    if (!entry.is_level) {
        mark_due(entry.target);
    } else if (Node& node = nodes_[entry.target]; node.value != entry.level) {
        node.value = entry.level;
        for (const std::size_t reader : node.readers) {
            mark_due(reader);
        }
        if (node.recorded_as >= 0) {
            offer_->record(offer_->recorder, node.recorded_as, entry.time, entry.level);
        }
    }
}

void EventQueue::run_until(double time) {
    // Members are left due only by an exception.
    while (offer_ != nullptr && due_.empty() && !entries_.empty() && entries_.back().time <= time) {
        const double now = entries_.back().time;
        for (; !entries_.empty() && entries_.back().time == now; entries_.pop_back()) {
            apply(entries_.back());
        }
        for (const std::size_t number : due_) {
            Member& member = members_[running_ = number];
            member.is_due = false;
            member.device->host->now = now;
            for (const Link& link : member.inputs) {
                link.pin->previous = std::exchange(link.pin->value, nodes_[link.node].value);
            }
            if (member.on_event != nullptr) {
                member.on_event(*member.device, member.state);
            }
            take_posts(member, now);
        }
        due_.clear();
    }
}

} // namespace linkspice::plugin
