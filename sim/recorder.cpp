#include "linkspice/sim/recorder.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::sim {

Recorder::Recorder(std::vector<Probe> probes, AlsoRecord also, double start)
    : probes_(std::move(probes)), also_(also), start_(start) {
    for (const Probe& probe : probes_) {
        const std::vector<std::string> nodes = nodes_of(probe.signal);
        probed_nodes_.insert(probed_nodes_.end(), nodes.begin(), nodes.end());
    }
}

bool Recorder::is_probed(const std::string& name) const {
    return std::find(probed_nodes_.begin(), probed_nodes_.end(), name) != probed_nodes_.end();
}

bool Recorder::is_wanted(const std::string& name) const {
    const bool top_level = name.find_first_of(".#@") == std::string::npos;
    return also_ == AlsoRecord::everything || (also_ == AlsoRecord::top_level && top_level) || is_probed(name);
}

int Recorder::event_index(std::string_view name) const {
    const auto found = std::ranges::find_if(
        events_, [&](const EventNode& node) { return node.signal && node.signal->info().name == name; });
    return found == events_.end() ? -1 : static_cast<int>(found - events_.begin());
}

void Recorder::declare_vector(std::size_t index, std::string_view name) {
    const std::string node = nodes_of(name).front();
    if (node == "time" || node.starts_with("linkspice_") || node.starts_with("@ilinkspice_")) {
        return;
    }
    declared_.push_back(node);
    if (is_wanted(node)) {
        const bool current = node.starts_with("i(") || node.find("#branch") != std::string::npos;
        const std::string unit = node.starts_with('@') ? "" : current ? "A" : "V";
        analog_.push_back({index, std::make_shared<SpooledSignal>(SignalInfo{node, unit})});
    }
}

void Recorder::declare_event_node(std::size_t index, std::string_view name, SignalKind kind) {
    const std::string node = lower_case(name);
    events_.resize(std::max(events_.size(), index + 1));
    // An automatic bridge leaves an analog and an event node of one name; the analog one is recorded.
    if (std::find(declared_.begin(), declared_.end(), node) != declared_.end()) {
        return;
    }
    declared_.push_back(node);
    if (is_wanted(node)) {
        const bool logic = kind == SignalKind::logic;
        events_[index] = {std::make_shared<SpooledSteps>(SignalInfo{node, logic ? "" : "V", kind}), logic};
    }
}

void Recorder::check_probes() const {
    for (const Probe& probe : probes_) {
        for (const std::string& node : nodes_of(probe.signal)) {
            if (std::find(declared_.begin(), declared_.end(), node) == declared_.end()) {
                throw InputError(fmt::format("{}: no signal \"{}\"{}", probe.where, node, suggestion(node, declared_)));
            }
        }
    }
}

Recording Recorder::finish(std::string origin, double stop, std::vector<std::string>& warnings) {
    Recording recording{std::move(origin)};
    for (const AnalogNode& node : analog_) {
        recording.signals.push_back(node.signal);
    }
    std::vector<std::string> lapses;
    for (EventNode& node : events_) {
        if (!node.signal) {
            continue;
        }
        if (std::isnan(node.value)) {
            node.value = 0;
            node.without_level = false;
            if (is_probed(node.signal->info().name)) {
                warnings.push_back(
                    fmt::format("node \"{}\" never has a known level; it is read as 0", node.signal->info().name));
            }
        }
        commit(node);
        node.signal->hold_until(std::max(stop, node.time));
        recording.signals.push_back(node.signal);
        if (node.lapse) {
            lapses.push_back(fmt::format("{} (from {})", node.signal->info().name, format_quantity(*node.lapse, "s")));
        }
    }
    if (constexpr std::size_t most_named = 5; !lapses.empty()) {
        const std::string others =
            lapses.size() > most_named ? fmt::format(" and {} more", lapses.size() - most_named) : "";
        lapses.resize(std::min(lapses.size(), most_named));
        warnings.push_back(
            fmt::format("the level is at times floating (z) or unknown on {}{}; the last driven level is "
                        "recorded there",
                        joined(lapses), others));
    }
    return recording;
}

} // namespace linkspice::sim
