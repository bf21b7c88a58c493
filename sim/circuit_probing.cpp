// What a bench of linkspice's own does with a loaded circuit: it changes sources and runs further analyses.
#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/simulation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace linkspice::sim {
namespace {

/// Keeps the first plot of an analysis.
class SweepWatcher : public Watcher {
public:
    void begin(std::vector<std::string> names) override {
        if (++plots_ == 1) {
            sweep.names = std::move(names);
        }
    }

    void see(std::span<const double> real, std::span<const double> imaginary) override {
        if (plots_ == 1) {
            std::vector<std::complex<double>>& row = sweep.rows.emplace_back(real.size());
            std::ranges::transform(real, imaginary, row.begin(), [](double x, double y) { return std::complex(x, y); });
        }
    }

    Sweep sweep;

private:
    int plots_ = 0;
};

} // namespace

std::optional<std::size_t> vector_index(std::span<const std::string> names, std::string_view node) {
    // ngspice writes a node that starts with a digit as V(1).
    const std::string wrapped = fmt::format("v({})", node);
    const auto found = std::ranges::find_if(names, [&](const std::string& name) {
        return (name.size() == node.size() && lower_case(name) == node) ||
               (name.size() == wrapped.size() && lower_case(name) == wrapped);
    });
    return found == names.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - names.begin()));
}

void Circuit::alter(const std::string& quantity, double value) {
    library_.messages.next_stage();
    library_.command(fmt::format("alter {} = {}", quantity, value));
    if (library_.messages.has_error()) {
        throw SimulationError(fmt::format("{}: ngspice cannot alter {}:{}", simulation_.netlist.origin, quantity,
                                          library_.messages.quoted({})));
    }
}

// ngspice cuts a long command short, so the list is built as a vector.
void Circuit::alter(const std::string& quantity, std::span<const double> values) {
    library_.messages.next_stage();
    library_.command(fmt::format("let linkspice_list = 0 * vector({})", values.size()));
    for (std::size_t i = 0; i < values.size(); ++i) {
        library_.command(fmt::format("let linkspice_list[{}] = {}", i, values[i]));
    }
    library_.command(fmt::format("alter {} = linkspice_list", quantity));
    library_.command("unlet linkspice_list");
    const auto is_near = [](double one, double other) { return std::abs(one - other) <= 1e-12 * std::abs(other); };
    if (!std::ranges::equal(library_.quantities(quantity), values, is_near)) {
        throw SimulationError(fmt::format("{}: ngspice cannot alter {}:{}", simulation_.netlist.origin, quantity,
                                          library_.messages.quoted({})));
    }
}

void Circuit::replace_transient(const Transient& transient, std::vector<Probe> probes) {
    simulation_.netlist.transient = transient;
    simulation_.probes = std::move(probes);
    follow_up_.clear();
    is_replaced_ = true;
    simulation_.netlist.step_divisor = 1;
}

std::vector<Part> Circuit::parts() {
    std::vector<Part> parts;
    library_.listener = [&](std::string_view line) {
        if (std::optional<Part> part = listed_part(line);
            part && !part->name.starts_with("ilinkspice_") && part->name != "rlinkspice_anchor") {
            parts.push_back(std::move(*part));
        }
        return true;
    };
    library_.command("listing expand");
    library_.listener = nullptr;
    return parts;
}

bool Circuit::has_event_nodes() {
    return !library_.event_nodes().empty();
}

std::vector<double> Circuit::quantities(const std::string& name) {
    return library_.quantities(name);
}

Sweep Circuit::sweep(const std::string& analysis) {
    SweepWatcher watcher;
    Messages& messages = library_.messages;
    messages.next_stage();
    if (!std::exchange(has_swept_, true)) {
        library_.command("set num_threads=1");
        library_.command("unset sqrnoise");
        for (const std::string& command : simulation_.netlist.after_loading) {
            library_.command(command);
        }
        // Most nodes inside a device are sent only if they are saved by name.
        for (const Probe& probe : simulation_.probes) {
            library_.command("save " + probe.signal);
        }
        if (simulation_.probes.empty()) {
            library_.command("save none");
        }
    }
    library_.stream.watcher = &watcher;
    library_.command(analysis);
    library_.stream.watcher = nullptr;
    if (watcher.sweep.rows.empty() || messages.mention("simulation(s) aborted")) {
        throw SimulationError(fmt::format("{}: the analysis \"{}\" failed; ngspice says:{}", simulation_.netlist.origin,
                                          analysis, messages.quoted(&*deck_)));
    }
    library_.command("destroy all");
    return std::move(watcher.sweep);
}

} // namespace linkspice::sim
