#include "linkspice/characterize/calibration/wiring/wiring.hpp"

#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/characterize/calibration/wiring/neighbourhood.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

namespace linkspice::characterize {
namespace {

bool is_part_of_a_loop(const Block& block) {
    const std::string& kind = block.kind->name;
    return block.subject.definition.empty() && (kind == "vco" || kind == "pfd" || kind == "pump" || kind == "divider");
}

bool is_steady(const PinUse& use) {
    return use.kind == PinUse::Kind::voltage || use.role == "vdd" || use.role == "vddio" || use.role == "vss";
}

bool is_pulse_role(const std::string& role) {
    return role == "up" || role == "up_b" || role == "dn" || role == "dn_b";
}

/// A pin or a global node of a block, with its net in the design.
struct WiredPin {
    PinUse* use;
    std::string net;
    bool is_gate_only;
};

class Wirer {
public:
    Wirer(Plan& plan, const FlatDesign& design) : plan_(plan), design_(design) {
        // A band's bit may be tied to the supply in the design, and be low in this block.
        for (const bool gates : {true, false}) {
            for (Block* block : blocks()) {
                for (const WiredPin& pin : pins_of(*block)) {
                    if (is_steady(*pin.use) && pin.is_gate_only == gates) {
                        steady_[pin.net] = *pin.use;
                    }
                }
            }
        }
    }

    void wire() {
        for (Block* block : blocks()) {
            take_parameters(*block);
            if (block->kind->name == "vco" && !block->options.given("load")) {
                load_oscillator(*block);
            } else if (block->kind->name == "pfd") {
                load_detector(*block);
            }
        }
        if (plan_.loop) {
            complete_filter(*plan_.loop);
        }
    }

private:
    [[nodiscard]] const DesignPart* instance_of(const Block& block) const {
        return design_.instance_of(block.subject.subcircuit);
    }

    /// Those that the design has.
    [[nodiscard]] std::vector<Block*> blocks() const {
        std::vector<Block*> found;
        for (Block& block : plan_.blocks) {
            found.insert(found.end(), is_part_of_a_loop(block) && instance_of(block) != nullptr ? 1 : 0, &block);
        }
        if (plan_.loop && instance_of(plan_.loop->filter) != nullptr) {
            found.push_back(&plan_.loop->filter);
        }
        return found;
    }

    [[nodiscard]] DesignParts instances_but(const std::string& kind) const {
        DesignParts parts;
        for (const Block* block : blocks()) {
            parts.insert(parts.end(), block->kind->name != kind ? 1 : 0, instance_of(*block));
        }
        return parts;
    }

    [[nodiscard]] std::vector<WiredPin> pins_of(Block& block) const {
        const DesignPart* part = instance_of(block);
        std::vector<WiredPin> pins;
        for (std::size_t i = 0; part != nullptr && i < part->nets.size(); ++i) {
            std::vector<PinUse>& globals = block.subject.globals;
            const auto global = std::ranges::find(globals, part->nodes[i], &PinUse::pin);
            PinUse* use = i < block.subject.pins.size() ? &block.subject.pins[i]
                          : global != globals.end()     ? &*global
                                                        : nullptr;
            if (use != nullptr && part->nets[i] != "0") {
                const Terminals& on = part->terminals[i];
                pins.push_back({use, part->nets[i], !on.bulk && !on.may_drive()});
            }
        }
        return pins;
    }

    /// Empty if the design has it on none.
    [[nodiscard]] std::string net_of(Block& block, std::string_view role) const {
        const std::vector<WiredPin> pins = pins_of(block);
        const auto found = std::ranges::find_if(pins, [&](const WiredPin& pin) { return pin.use->role == role; });
        return found != pins.end() ? found->net : "";
    }

    void take_parameters(Block& block) const {
        const DesignPart& part = *instance_of(block);
        for (const auto& [name, value] : part.call->arguments) {
            if (block.subject.parameters.contains(name)) {
                continue;
            }
            if (uses_parameter_of(part.level->scope, value)) {
                block.remarks.push_back(
                    fmt::format("{} sets {} to {}, which depends on the subcircuit around it; it has "
                                "its default here, unless `params` gives it",
                                part.name(), name, value));
            } else {
                block.subject.parameters[name] = sim::unwrapped(value);
                block.taken_parameters.push_back(fmt::format("{}={}", name, value));
            }
        }
    }

    /// Around the pins whose role `is_seed`, and the open ones.
    [[nodiscard]] Neighbourhood around(Block& block, bool (*is_seed)(const std::string&), NetUses uses,
                                       DesignParts others) const {
        std::set<std::string> seeds;
        for (const WiredPin& pin : pins_of(block)) {
            if (pin.use->kind == PinUse::Kind::role && !is_steady(*pin.use)) {
                uses[pin.net] = *pin.use;
            }
            if (is_seed(pin.use->role) || (pin.use->kind == PinUse::Kind::open && !steady_.contains(pin.net))) {
                seeds.insert(pin.net);
            }
        }
        Neighbourhood found(design_, seeds, std::move(uses), std::move(others));
        remark_on_left_out(block, found);
        return found;
    }

    static void remark_on_left_out(Block& block, const Neighbourhood& found) {
        const std::string& kind = block.kind->name;
        for (const auto& [part, reason] : found.left_out) {
            block.remarks.push_back(
                fmt::format("in the netlist it also drives {}, which is left out since {}; {}", part->name(), reason,
                            kind == "pfd"   ? "that moves the static error, so name it among the detector's `loads`"
                            : kind == "vco" ? "if that loads it, give the capacitance as `load`"
                                            : "if that loads the filter, put it into the filter's subcircuit"));
        }
    }

    /// Puts the block's open pins on the nodes that its loads have for their nets.
    void join_open_pins(Block& block, const Neighbourhood& found) const {
        for (const WiredPin& pin : pins_of(block)) {
            if (pin.use->kind == PinUse::Kind::open && !steady_.contains(pin.net)) {
                *pin.use = {.pin = pin.use->pin, .role = found.role_of(pin.net, block.kind->name)};
            }
        }
    }

    void load_oscillator(Block& block) const {
        NetUses uses = steady_;
        DesignParts dividers;
        for (Block* other : blocks()) {
            for (const WiredPin& pin : other->kind->name == "divider" ? pins_of(*other) : std::vector<WiredPin>()) {
                dividers.push_back(instance_of(*other));
                if (pin.use->kind == PinUse::Kind::current && design_.parts_on(pin.net).size() <= 2) {
                    uses[pin.net] = *pin.use;
                }
            }
        }
        const Neighbourhood found = around(
            block, [](const std::string& role) { return role.starts_with("out"); }, uses, instances_but("divider"));
        if (!found.is_load()) {
            return;
        }
        join_open_pins(block, found);
        std::array<DesignParts, 2> further;
        for (const DesignPart* part : found.parts) {
            if (std::ranges::count(found.near, part) == 0) {
                further.at(std::ranges::count(dividers, part) > 0 ? 1 : 0).push_back(part);
            }
        }
        block.loads = found.subjects(found.near, "vco");
        block.active_loads = found.subjects(further[0], "vco");
        block.divider_loads = found.subjects(further[1], "vco");
    }

    void load_detector(Block& block) const {
        DesignParts others = instances_but("");
        for (const WiredPin& pin : pins_of(block)) {
            std::ranges::copy_if(design_.parts_on(pin.net), std::back_inserter(others), [&](const DesignPart* part) {
                return part->call != nullptr &&
                       std::ranges::count(block.loads, part->call->name, &Subject::subcircuit) > 0;
            });
        }
        const Neighbourhood found = around(block, is_pulse_role, steady_, others);
        join_open_pins(block, found);
        std::ranges::move(found.subjects(found.parts, "pfd"), std::back_inserter(block.loads));
        for (Block* pump : blocks()) {
            if (pump->kind->name == "pump" && pump->options.given("driven_by") && !pump->options.given("crossed") &&
                lower_case(pump->options.text("driven_by")) == block.name) {
                pump->link = link_to(*pump, block, found);
            }
        }
    }

    [[nodiscard]] std::optional<DetectorLink> link_to(Block& pump, Block& detector, const Neighbourhood& found) const {
        DetectorLink link{.swapped = is_feedback_on_ref(detector)};
        std::size_t inputs = 0;
        for (const WiredPin& pin : pins_of(pump)) {
            if (!is_pulse_role(pin.use->role)) {
                continue;
            }
            ++inputs;
            if (!found.drives(pin.net) ||
                link.inputs.emplace(found.role_of(pin.net, "pfd"), pin.use->role).first->second != pin.use->role) {
                return std::nullopt;
            }
        }
        const auto is_input = [](const PinUse& use) { return is_pulse_role(use.role); };
        return std::cmp_less(inputs, std::ranges::count_if(pump.subject.pins, is_input)) ? std::nullopt
                                                                                         : std::optional(link);
    }

    /// By which input an oscillator's output can drive; empty if it is both, as with a bypass, or neither.
    [[nodiscard]] std::optional<bool> is_feedback_on_ref(Block& detector) const {
        std::vector<std::string> reached;
        const auto reach = [&](const std::string& net) {
            if (net != "0" && !steady_.contains(net) && std::ranges::count(reached, net) == 0) {
                reached.push_back(net);
            }
        };
        for (Block* block : blocks()) {
            for (const WiredPin& pin : block->kind->name == "vco" ? pins_of(*block) : std::vector<WiredPin>()) {
                reach(pin.use->role.starts_with("out") ? pin.net : "0");
            }
        }
        const DesignParts blocked = instances_but("divider");
        for (std::size_t next = 0; next < reached.size();) {
            for (const DesignPart* part : design_.parts_on(reached[next++])) {
                for (std::size_t i = 0; std::ranges::count(blocked, part) == 0 && i < part->nets.size(); ++i) {
                    const Terminals& on = part->terminals[i];
                    reach((on.may_drive() || part->is_passive) && !on.bulk ? part->nets[i] : "0");
                }
            }
        }
        const bool on_ref = std::ranges::count(reached, net_of(detector, "ref")) > 0;
        const bool on_fb = std::ranges::count(reached, net_of(detector, "fb")) > 0;
        return on_ref == on_fb ? std::nullopt : std::optional(on_ref);
    }

    /// Adds what else is between the pump and the VCO. That is all of a filter that has no subcircuit.
    void complete_filter(LoopPlan& loop) const {
        Block& filter = loop.filter;
        const std::string pumped = net_of(*std::ranges::find(plan_.blocks, loop.pump, &Block::family), "out");
        const std::string control = net_of(*std::ranges::find(plan_.blocks, loop.vco, &Block::family), "ctrl");
        const bool is_named = !filter.subject.subcircuit.empty();
        if (pumped.empty() || control.empty() || (is_named && instance_of(filter) == nullptr)) {
            return;
        }
        if (is_named) {
            const bool has_one_pin = filter.subject.has("ctrl");
            if (net_of(filter, has_one_pin ? "ctrl" : "in") != pumped ||
                net_of(filter, has_one_pin ? "ctrl" : "out") != control) {
                filter.remarks.push_back(fmt::format(
                    "in the netlist {} is not right between the pump and the VCO, as it is here; leave `filter` out to "
                    "take all that is between them",
                    instance_of(filter)->name()));
                return;
            }
            const auto is_on_the_way = [](const std::string& role) {
                return role == "ctrl" || role == "in" || role == "out";
            };
            const Neighbourhood found = around(filter, is_on_the_way, steady_, instances_but(""));
            join_open_pins(filter, found);
            filter.loads = found.subjects(found.is_load() ? found.parts : DesignParts(), "filter");
            return;
        }
        NetUses uses = steady_;
        uses[pumped] = {.role = "in"};
        uses[control] = {.role = pumped == control ? "ctrl" : "out"};
        const Neighbourhood from_pump(design_, {pumped}, uses, instances_but(""));
        if (from_pump.is_load() && from_pump.reaches(control)) {
            const Neighbourhood found(design_, {pumped, control}, uses, instances_but(""));
            remark_on_left_out(filter, found);
            filter.loads = found.subjects(found.parts, "filter");
            const auto own =
                std::ranges::find_if(filter.loads, [&](const Subject& part) { return part.has(uses[pumped].role); });
            filter.subject = *own;
            filter.loads.erase(own);
        }
    }

    Plan& plan_;
    const FlatDesign& design_;
    NetUses steady_;
};

std::set<std::string> subcircuits_of(const Plan& plan) {
    std::set<std::string> names;
    for (const Block& block : plan.blocks) {
        names.insert(is_part_of_a_loop(block) ? block.subject.subcircuit : "");
        for (const Subject& load : block.loads) {
            names.insert(load.subcircuit);
        }
    }
    names.insert(plan.loop ? plan.loop->filter.subject.subcircuit : "");
    return names;
}

} // namespace

void take_wiring(Plan& plan, const sim::Netlist& netlist, const formats::Entry* top) {
    if (top == nullptr || lower_case(top->text()) != "none") {
        const FlatDesign design(netlist, subcircuits_of(plan), top != nullptr ? lower_case(top->text()) : "");
        const auto is_in_design = [&](const Block& block) {
            return design.instance_of(block.subject.subcircuit) != nullptr;
        };
        if (top != nullptr && std::ranges::none_of(plan.blocks, is_in_design)) {
            top->fail(fmt::format("{} has no subcircuit \"{}\" that uses a vco, pfd, pump or divider of this file",
                                  netlist.origin, top->text()));
        }
        if (!design.rival_tops.empty()) {
            plan.remarks.push_back(
                fmt::format("the blocks are used by {}, so each is calibrated without its loads; say "
                            "which is the design, such as top: {}",
                            joined(design.rival_tops, " and by "), design.rival_tops.front()));
        }
        Wirer(plan, design).wire();
    }
    if (plan.loop && plan.loop->filter.subject.subcircuit.empty()) {
        throw InputError(fmt::format("{}: the loop needs a `filter`, since {} has none between the pump and the VCO",
                                     plan.loop->where, netlist.origin));
    }
}

} // namespace linkspice::characterize
