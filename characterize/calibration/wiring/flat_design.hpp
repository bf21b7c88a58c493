#pragma once

#include "linkspice/study/slips/outline.hpp"

#include <memory>

namespace linkspice::characterize {

/// One instance of a subcircuit that has been opened, or the top of the design.
struct DesignLevel {
    const study::Scope* scope = nullptr;
    const study::SubcircuitCall* call = nullptr; ///< Null at the top.
    const study::Scope* caller = nullptr;
};

/// What an element puts on one of its nodes, however deep inside it.
struct Terminals {
    bool gate = false;
    bool channel = false;
    bool bulk = false;
    bool passive = false;
    bool behavioural = false; ///< Of a source or a code model, which may drive the node or only read it.

    [[nodiscard]] bool is_load() const { return gate || channel || bulk || passive; }
    [[nodiscard]] bool may_drive() const { return channel || behavioural; }
    Terminals& operator|=(const Terminals& other);
};

struct DesignPart {
    const study::Statement* statement = nullptr;
    const DesignLevel* level = nullptr;
    const study::SubcircuitCall* call = nullptr; ///< Null unless it is an X line.
    std::vector<std::string> nodes;              ///< As its line has them.
    std::vector<std::string> nets;               ///< The same, as the whole design knows them. The ground is "0".
    std::vector<Terminals> terminals;            ///< On each of them.
    bool is_passive = false;                     ///< It holds no transistor and no code model.

    [[nodiscard]] char letter() const { return statement->card->keyword().front(); }
    /// "xlock (pll.cir:12)"
    [[nodiscard]] std::string name() const;
};

/// The circuit in which some subcircuits are used, with the levels above their first instances opened. Those instances,
/// and all that stands beside them, are then parts on common nets.
class FlatDesign {
public:
    /// `top` names the subcircuit that holds the design. Without one it is the netlist's own circuit if that uses one
    /// of `blocks`, else the one subcircuit of the user's that nothing calls and that uses several of them.
    FlatDesign(const sim::Netlist& netlist, const std::set<std::string>& blocks, const std::string& top);

    /// Null if the design has none.
    [[nodiscard]] const DesignPart* instance_of(const std::string& subcircuit) const;
    [[nodiscard]] const std::vector<const DesignPart*>& parts_on(const std::string& net) const;
    [[nodiscard]] bool is_global(const std::string& net) const { return outline_->global_nodes.contains(net); }
    /// Whether something that is not among the parts may be on it.
    [[nodiscard]] bool leaves_design(const std::string& net) const { return ports_.contains(net); }

    std::vector<std::string> rival_tops; ///< If several subcircuits could be the top, none is taken.

private:
    using Nets = std::map<std::string, std::string>;

    struct Inside {
        std::map<std::string, Terminals> on_nodes;
        std::set<std::string> blocks;
        bool is_passive = true;
    };

    const Inside& inside(const study::Scope& scope);
    std::vector<DesignPart> parts_of(const study::Scope& scope);
    const study::Scope* choose_top(const std::string& named);
    void open(const DesignLevel& level, const std::string& prefix, const Nets& pins);

    std::set<std::string> blocks_;
    sim::Netlist netlist_;
    std::unique_ptr<study::Outline> outline_;
    std::map<const study::Scope*, Inside> insides_;
    std::deque<DesignLevel> levels_;
    std::deque<DesignPart> parts_;
    std::map<std::string, std::vector<const DesignPart*>> on_nets_;
    std::set<std::string> ports_;
};

} // namespace linkspice::characterize
