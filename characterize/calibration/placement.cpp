#include "linkspice/characterize/calibration/placement.hpp"

#include <fmt/core.h>

namespace linkspice::characterize {
namespace {

/// The node that a pin is on. `own` is its name if it has no role, and `lines` gets its source.
std::string node_for(const PinUse& use, const std::string& own, const NodesByRole& nodes, std::string& lines) {
    if (use.kind == PinUse::Kind::role) {
        return nodes.contains(use.role) ? nodes.at(use.role) : use.role;
    }
    if (use.kind == PinUse::Kind::voltage) {
        lines += fmt::format("vpin_{0} {0} 0 {1}\n", own, use.amount);
    } else if (use.kind == PinUse::Kind::current) {
        lines += fmt::format("ipin_{0} 0 {0} {1}\n", own, use.amount);
    }
    return own;
}

} // namespace

std::string placed(const Subject& subject, const std::string& instance, const NodesByRole& nodes) {
    std::string line = "x" + instance;
    std::string rest = subject.global_sources;
    std::map<std::string, std::string> outer_nodes;
    for (const PinUse& use : subject.globals) {
        if (const std::string node = node_for(use, use.pin, nodes, rest); node != use.pin) {
            rest += fmt::format("vpin_{0} {0} {1} 0\n", use.pin, node);
        }
        outer_nodes[use.pin] = use.pin;
    }
    for (std::size_t i = 0; i < subject.pins.size(); ++i) {
        const PinUse& use = subject.pins[i];
        if (!outer_nodes.contains(use.pin)) {
            outer_nodes[use.pin] = node_for(use, fmt::format("{}_pin{}", instance, i), nodes, rest);
        }
        line += " " + outer_nodes[use.pin];
    }
    line += " " + subject.subcircuit;
    for (const auto& parameter : subject.parameters) {
        line += fmt::format(" {}={{{}}}", parameter.first, parameter.second);
    }
    for (const StartingVoltage& start : subject.starts) {
        const std::string node =
            start.on_pin ? outer_nodes.at(start.node) : fmt::format("x{}.{}", instance, start.node);
        rest += fmt::format("{} v({})={}\n", start.keyword, node, start.value);
    }
    return line + "\n" + rest;
}

std::string placed_loads(const std::vector<Subject>& loads, const std::string& instance, const NodesByRole& nodes) {
    std::string lines;
    for (std::size_t i = 0; i < loads.size(); ++i) {
        lines += placed(loads[i], fmt::format("{}_load{}", instance, i), nodes);
    }
    return lines;
}

std::string placed_active_loads(const Block& block, bool with_dividers) {
    return placed_loads(block.active_loads, "vco_active", {}) +
           (with_dividers ? placed_loads(block.divider_loads, "vco_divider", {}) : "");
}

std::string definitions_of(const Block& block) {
    std::string lines = block.subject.definition;
    for (const std::vector<Subject>* loads : {&block.loads, &block.active_loads, &block.divider_loads}) {
        for (const Subject& load : *loads) {
            lines += load.definition;
        }
    }
    return lines;
}

std::string placed_with_bias(const Block& block, const std::string& instance, NodesByRole nodes) {
    nodes.insert({{"vbp", instance + "_vbp"}, {"vbn", instance + "_vbn"}});
    return placed(block.subject, instance, nodes) + placed_loads(block.loads, instance, nodes) +
           (block.bias ? placed(*block.bias, instance + "_bias", nodes) : "");
}

} // namespace linkspice::characterize
