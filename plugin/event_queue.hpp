#pragma once

#include "linkspice/core/event_handover.hpp"
#include "linkspice/models/interface/device_type.hpp"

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
    /// In an instance's first call. `plain` says that it has only event wires, and that none is inverted.
    void enter(models::Device& device, const models::DeviceType& type, bool plain);

    /// In the first call of a transient: the device's number if the queue takes the circuit over.
    std::optional<std::size_t> number_of(const models::Device& device);
    /// After the hooks of that call: takes what they posted. From now on only the queue calls the device.
    void adopt(std::size_t number, void* state);
    void wake(std::size_t number, double time);

    /// If a device throws, `running` names it, and no event is run any more.
    void run_until(double time);
    [[nodiscard]] const models::Device& running() const { return *members_[running_].device; }

private:
    struct Link {
        models::Pin* pin;
        std::size_t node;
    };

    struct Member {
        models::Device* device;
        models::DeviceType::Hook on_event;
        void* state = nullptr;
        std::vector<Link> inputs;
        std::vector<Link> outputs;
        bool is_due = false;
    };

    struct Node {
        double value = 0;
        double last_due = 0; ///< Of the levels that were posted to it.
        std::vector<std::size_t> readers;
        int recorded_as = -1;
        bool is_driven = false;
        bool is_logic = false;
    };

    /// A level for a node, or a wake-up for a member.
    struct Entry {
        double time;
        double level;
        std::size_t target;
        bool is_level;
    };

    bool connect_all();
    bool connect(std::size_t number, std::span<const std::string> nodes, std::map<std::string, std::size_t>& known);
    Entry& insert_at(double time);
    void take_posts(Member& member, double now);
    void mark_due(std::size_t number);
    void apply(const Entry& entry);

    const EventHandover* offer_ = nullptr;
    std::vector<Member> members_;
    std::map<std::string, std::size_t> numbers_; ///< By the instance's name.
    bool all_plain_ = true;
    std::optional<bool> taken_;
    std::vector<Node> nodes_;
    std::vector<Entry> entries_; ///< The next one last.
    std::vector<std::size_t> due_;
    std::size_t running_ = 0;
};

/// Of the analysis that is running. Never destroyed: the host may delete its instances while the process ends.
inline EventQueue& event_queue = *new EventQueue;

} // namespace linkspice::plugin
