#pragma once

#include "linkspice/characterize/calibration/plan.hpp"
#include "linkspice/characterize/calibration/wiring/flat_design.hpp"

namespace linkspice::characterize {

using DesignParts = std::vector<const DesignPart*>;
/// What a bench has on some nets of the design.
using NetUses = std::map<std::string, PinUse>;

/// Whether the text names a parameter of that subcircuit.
bool uses_parameter_of(const study::Scope* scope, const std::string& text);

/// The parts of a design that hang on some nets of a block, and can go with it onto a bench.
class Neighbourhood {
public:
    /// It spreads from `seeds` through every part but `others`, and ends at the nets in `uses`.
    Neighbourhood(const FlatDesign& design, std::set<std::string> seeds, NetUses uses, DesignParts others);

    /// Those of its parts as subcircuits, one for each level of the design. A net without a use gets the role that
    /// `role_of` gives for `owner`, so the subjects of one owner join up on a bench.
    [[nodiscard]] std::vector<Subject> subjects(const DesignParts& chosen, const std::string& owner) const;
    [[nodiscard]] std::string role_of(const std::string& net, const std::string& owner) const;
    /// Whether one of its parts is on the net, or it is a seed.
    [[nodiscard]] bool reaches(const std::string& net) const;
    /// Whether the net is a seed, or follows one through its parts.
    [[nodiscard]] bool drives(const std::string& net) const;
    /// Whether one of its parts takes current from a seed.
    [[nodiscard]] bool is_load() const;

    DesignParts parts;
    DesignParts near; ///< Those that are passive, and are reached through passive ones alone.
    /// The parts on the seeds or behind those that need what no bench has, each with the reason.
    std::vector<std::pair<const DesignPart*, std::string>> left_out;

private:
    void spread(bool through_active);
    void add(const DesignPart& part, std::vector<std::string>& open);
    [[nodiscard]] std::string obstacle_to(const DesignPart& part) const;
    [[nodiscard]] Terminals terminals_on(const std::string& net) const;
    [[nodiscard]] bool is_supply(const std::string& net) const;
    [[nodiscard]] const DesignPart* source_on(const std::string& net) const;

    const FlatDesign& design_;
    std::set<std::string> seeds_;
    NetUses uses_;
    DesignParts others_;
    std::map<const DesignPart*, std::string> refused_;
    std::vector<std::string> nets_; ///< Of the parts.
};

} // namespace linkspice::characterize
