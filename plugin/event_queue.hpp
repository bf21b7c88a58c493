#pragma once

#include "linkspice/core/event_handover.hpp"
#include "linkspice/models/interface/device_type.hpp"

#include <cmath>
#include <deque>
#include <map>
#include <optional>

namespace linkspice::plugin {

/// Runs the events of a circuit in the host's place, in the same order and at the same times to the last bit. It
/// copies no state and keeps no history, since it never has to go back.
class EventQueue {
public:
    /// Before the instances of an analysis are made, and when one of them is destroyed.
    void clear();
    void offer(const EventHandover* offer) { offer_ = offer; }
    /// In an instance's first call. `plain` says that its events owe nothing to the solver, and that no wire is
    /// inverted.
    void enter(models::Device& device, const models::DeviceType& type, bool plain);

    /// In the first call of a transient: the device's number if the queue takes the circuit over.
    std::optional<std::size_t> number_of(const models::Device& device);
    /// After the hooks of that call: takes what they posted. From now on only the queue calls the device.
    void adopt(std::size_t number, void* state);
    void wake(std::size_t number, double time) { insert(time, NAN, members_[number].alarm); }

    /// If a device throws, `running` names it, and no event is run any more.
    void run_until(double time);
    [[nodiscard]] const models::Device& running() const { return *first_due_->device; }

private:
    struct Member;

    struct Node {
        double value = 0;
        double last_due = 0; ///< Of the levels that were posted to it.
        std::vector<Member*> readers;
        int recorded_as = -1;
        bool is_driven = false;
        bool is_logic = false;
    };

    struct Link {
        models::Pin* pin;
        Node* node;
    };

    struct Member {
        models::Device* device;
        models::DeviceType::Hook on_event;
        double* now;
        void* state = nullptr;
        std::vector<Link> inputs;
        std::vector<Link> outputs;
        Node alarm; ///< A wake-up gives it a level that equals no other, and only this member reads it.
        Member* next_due = nullptr;
        bool is_due = false;
    };

    struct Entry {
        double time;
        double level;
        Node* node;
    };

    /// Most entries are due before most others, so the search starts at the next one.
    [[gnu::always_inline]] void insert(double time, double level, Node& node) {
        if (next_ == &entries_.back()) {
            make_room();
        }
        Entry* place = ++next_;
        for (; place[-1].time < time; --place) {
            place->time = place[-1].time;
            place->level = place[-1].level;
            place->node = place[-1].node;
        }
        place->time = time;
        place->level = level;
        place->node = &node;
    }

    void make_room();
    bool connect_all();
    bool connect(Member& member, std::span<const std::string> nodes, std::map<std::string, Node*>& known);
    void post(const Link& link, double now);
    void cancel_levels(const Node& node, double from);
    void apply_entries_at(double now);
    void call(Member& member, double now);

    const EventHandover* offer_ = nullptr;
    std::vector<Member> members_;
    std::map<std::string, std::size_t> numbers_; ///< By the instance's name.
    bool all_plain_ = true;
    std::optional<bool> taken_;
    std::deque<Node> nodes_;
    std::vector<Entry> entries_{{INFINITY}}; ///< The first never comes, and those behind `next_` are spare.
    Entry* next_ = entries_.data();
    Member* first_due_ = nullptr; ///< Null between instants, unless a device has thrown.
};

/// Of the analysis that is running. Never destroyed: the host may delete its instances while the process ends.
inline EventQueue& event_queue = *new EventQueue;

} // namespace linkspice::plugin
