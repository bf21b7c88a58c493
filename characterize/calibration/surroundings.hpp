#pragma once

#include "linkspice/characterize/calibration/plan.hpp"
#include "linkspice/study/slips/outline.hpp"

#include <memory>

// A subcircuit takes more from the user's bench than its pins show: global nodes, and the `.ic` lines that start it.
namespace linkspice::characterize {

/// The user's source of a global node, under a name that no source of a bench has.
std::string bench_source_line(const sim::Card& source);

class Surroundings {
public:
    /// An empty `subcircuit` stands for the netlist's own circuit. The netlist must outlive this.
    Surroundings(const sim::Netlist& netlist, const std::string& subcircuit);

    /// The global nodes that the subcircuit uses, without the ground.
    [[nodiscard]] std::vector<std::string> globals() const;
    /// Whether the netlist's own circuit has this node.
    [[nodiscard]] bool has_top_node(const std::string& node) const;

    /// Fills in what the subject takes from the bench. Its pins and global nodes must have their uses.
    void complete(Subject& subject) const;

private:
    [[nodiscard]] std::string own_circuit(const Subject& subject) const;
    /// Its starting voltages.
    void take_from_instance(Subject& subject) const;
    void find_supplies(Subject& subject) const;

    const sim::Netlist& netlist_;
    sim::Netlist with_call_;
    std::unique_ptr<study::Outline> outline_;
    const study::Scope* scope_ = nullptr;
    std::vector<const study::Scope*> inside_; ///< The scope and all that it calls.
};

} // namespace linkspice::characterize
