#pragma once

#include "linkspice/models/interface/device.hpp"
#include "linkspice/plugin/event_log.hpp"

#include <algorithm>
#include <limits>

namespace linkspice::plugin {

/// The delay with which a level that is due at that time is posted. The host drops an event that is not in its future.
inline double delay_for_host(double due, double host_time) {
    return due > host_time ? due - host_time : std::max(1e-18, host_time * std::numeric_limits<double>::epsilon());
}

/// Carries values between the host's wires and a device's pins. `memory` is one number for each event wire, inside the
/// state that the host rolls back: an input's last level, or the level that an output last posted.
class Wiring {
public:
    Wiring(models::Device& device, const CallTail& call, const Layout& layout, const double& now);
    Wiring(const Wiring&) = delete;
    Wiring& operator=(const Wiring&) = delete;
    ~Wiring();

    /// In the instance's first call: makes known the readers that the device has put on its inputs.
    void show_readers(bool first_node_is_private);
    /// After every instance's first call: gives each output its reader, if it has one.
    void find_readers();

    [[nodiscard]] std::size_t memory_size() const { return event_inputs_.size() + event_outputs_.size(); }
    [[nodiscard]] std::size_t event_output_count() const { return event_outputs_.size(); }
    [[nodiscard]] bool has_analog_pins() const { return !analog_inputs_.empty() || !analog_outputs_.empty(); }
    [[nodiscard]] bool has_analog_inputs() const { return !analog_inputs_.empty(); }
    [[nodiscard]] bool has_inverted_wire() const;
    [[nodiscard]] bool turns_voltages_into_events() const { return !analog_inputs_.empty() && !event_outputs_.empty(); }

    /// Shows the inputs as they were, with no edge, and the outputs with nothing posted.
    void recall(const double* memory);
    void read_event_inputs(double* memory, bool with_edges);
    /// Hands on what the device posted, and enters it in the log if there is one.
    void write_event_outputs(double* memory, double host_time, EventLog* log);
    /// At the operating point the host wants every level, changed or not.
    void write_operating_levels(double* memory, EventLog* log);
    void keep_event_outputs();

    /// `time` is 0 at the operating point. `after_accepted` says that the point before it was accepted.
    void read_analog_inputs(double time, bool after_accepted);
    /// Carries the analog inputs on from their last two points.
    void extrapolate_analog_inputs(double time);
    void write_analog_outputs();

private:
    struct Link {
        models::Pin* pin;
        Wire* wire;
        WireTail* tail;
    };

    static void send(const Link& link, double level, double due, double host_time);

    std::vector<Link> event_inputs_;
    std::vector<Link> event_outputs_;
    std::vector<Link> analog_inputs_;
    std::vector<Link> analog_outputs_;
};

} // namespace linkspice::plugin
