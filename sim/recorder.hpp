#pragma once

#include "linkspice/core/recording.hpp"
#include "linkspice/core/spooled_signal.hpp"

#include <cmath>
#include <optional>

namespace linkspice::sim {

struct Probe {
    std::string signal; ///< A signal expression.
    std::string where;  ///< Starts the message if there is no such node.
};

enum class AlsoRecord { nothing, top_level, everything };

/// Turns the points and events that ngspice streams into the signals of the probed nodes.
class Recorder {
public:
    /// Nothing before the time `start` is kept.
    Recorder(std::vector<Probe> probes, AlsoRecord also, double start);

    /// Nodes are declared before their first value, each with the index that ngspice sends it under.
    void declare_vector(std::size_t index, std::string_view name);
    void declare_event_node(std::size_t index, std::string_view name, SignalKind kind);
    /// Throws InputError if a probe names no declared node.
    void check_probes() const;
    [[nodiscard]] bool is_wanted(const std::string& name) const;
    /// That of a declared event node that is recorded; else -1.
    [[nodiscard]] int event_index(std::string_view name) const;
    [[nodiscard]] const std::vector<std::string>& probed_nodes() const { return probed_nodes_; }

    /// `value_of(index)` is the value of a declared vector.
    template <class ValueOf>
    void add_point(double time, ValueOf value_of) {
        if (time >= start_) {
            for (const AnalogNode& node : analog_) {
                node.signal->append(time, value_of(node.index));
            }
        }
    }

    /// A logic node keeps its last level while it is unknown or nothing drives it.
    void add_event(std::size_t index, double time, double value, bool floats = false) {
        EventNode& node = events_[index];
        // After a rejected step ngspice 39 sends events again that it has sent before.
        if (!node.signal || time < node.time) {
            return;
        }
        if (time > node.time && time > start_) {
            commit(node);
        }
        node.without_level = node.logic && (floats || (value != 0 && value != 1));
        if (!node.without_level) {
            node.value = value;
        } else if (time > start_) {
            node.value = node.committed;
        }
        node.time = time;
    }

    /// Ends every event signal at `stop`. Warns of the nodes that were without a level after they had one, and of a
    /// probed node that never had one.
    Recording finish(std::string origin, double stop, std::vector<std::string>& warnings);

private:
    struct AnalogNode {
        std::size_t index;
        std::shared_ptr<SpooledSignal> signal;
    };

    /// The newest event waits here, since another at the same time replaces it.
    struct EventNode {
        std::shared_ptr<SpooledSteps> signal;
        bool logic = false;
        double time = 0;
        double value = NAN;
        double committed = NAN;
        bool without_level = false;
        std::optional<double> lapse; ///< When it first lost its level.
    };

    void commit(EventNode& node) const {
        if (node.without_level && !std::isnan(node.value) && !node.lapse) {
            node.lapse = node.time;
        }
        if (node.value != node.committed && !std::isnan(node.value)) {
            node.signal->append(std::isnan(node.committed) ? start_ : node.time, node.value);
            node.committed = node.value;
        }
    }

    [[nodiscard]] bool is_probed(const std::string& name) const;

    std::vector<Probe> probes_;
    std::vector<std::string> probed_nodes_;
    AlsoRecord also_;
    double start_;
    std::vector<std::string> declared_;
    std::vector<AnalogNode> analog_;
    std::vector<EventNode> events_;
};

} // namespace linkspice::sim
