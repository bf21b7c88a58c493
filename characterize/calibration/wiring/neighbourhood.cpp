#include "linkspice/characterize/calibration/wiring/neighbourhood.hpp"

#include "linkspice/characterize/calibration/surroundings.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

namespace linkspice::characterize {
namespace {

template <class Items, class Item>
bool is_among(const Items& items, const Item& item) {
    return std::ranges::find(items, item) != items.end();
}

bool is_grounded_voltage_source(const DesignPart& part) {
    return part.letter() == 'v' && is_among(part.nets, "0");
}

bool is_steady_source(const DesignPart& part) {
    const std::vector<std::string> fields = study::fields_of(part.statement->card->text);
    constexpr std::array shapes{"pulse", "pwl", "sin", "sine", "exp", "sffm", "am", "trnoise", "trrandom"};
    return fields.size() > 3 &&
           std::find_first_of(fields.begin() + 3, fields.end(), shapes.begin(), shapes.end()) == fields.end();
}

/// A bench has its own source on each pin that needs one, and its own way to start an oscillator.
bool is_stimulus(const DesignPart& part) {
    return is_grounded_voltage_source(part) || (part.letter() == 'i' && !is_steady_source(part));
}

/// The values that the instance gives the parameters of its level. Empty if one depends on a level above that.
std::optional<std::string> parameter_lines_of(const DesignLevel& level) {
    std::string lines;
    std::set<std::string> given;
    for (const auto& [name, value] : level.call != nullptr ? level.call->arguments : study::Assignments()) {
        if (uses_parameter_of(level.caller, value)) {
            return std::nullopt;
        }
        lines += fmt::format(".param {}={{{}}}\n", name, sim::unwrapped(value));
        given.insert(name);
    }
    for (const study::Statement& line : level.scope->parameter_lines) {
        for (auto [name, value] : sim::assignments_of(line.card->text)) {
            name.erase(0, name.rfind(':') + 1);
            lines += given.contains(name) ? "" : fmt::format(".param {}={{{}}}\n", name, sim::unwrapped(value));
        }
    }
    return lines;
}

/// What the lines of these parts need of their level.
std::string definitions_of_level(const DesignLevel& level) {
    if (level.scope->outer == nullptr) {
        return "";
    }
    const std::optional<std::string> parameters = parameter_lines_of(level);
    std::string lines = parameters.value_or("");
    for (const auto& [name, model] : level.scope->models) {
        lines += parameters || !uses_parameter_of(level.scope, model.card->text) ? model.card->text + '\n' : "";
    }
    return lines;
}

/// Why the part's line cannot be moved into a subcircuit of its own; empty if it can.
std::string obstacle_in_line(const DesignPart& part) {
    const std::string text = lower_case(part.statement->card->text);
    const study::Scope& scope = *part.level->scope;
    if (part.statement->branch != nullptr) {
        return "it stands in an .if";
    }
    const auto couples_it = [&](const study::Statement& other) {
        return other.card->keyword().starts_with('k') &&
               is_among(study::fields_of(other.card->text), part.statement->card->keyword());
    };
    const auto is_current = [](const sim::Identifier& identifier) {
        return identifier.called && identifier.name == "i";
    };
    if (std::string_view("fhw").find(part.letter()) != std::string_view::npos ||
        std::ranges::any_of(sim::identifiers_of(text), is_current) ||
        (part.letter() == 'l' && std::ranges::any_of(scope.parts, couples_it))) {
        return "it is tied to the current of another element";
    }
    if (part.call != nullptr && part.call->definition->outer->outer != nullptr) {
        return "its subcircuit is defined inside another";
    }
    if (uses_parameter_of(&scope, text) && !parameter_lines_of(*part.level)) {
        return "its parameters come from several levels above it";
    }
    return part.letter() == 'v' && !is_steady_source(part) ? "it is a stimulus" : "";
}

} // namespace

bool uses_parameter_of(const study::Scope* scope, const std::string& text) {
    return scope != nullptr && scope->outer != nullptr &&
           std::ranges::any_of(sim::identifiers_of(text), [&](const sim::Identifier& identifier) {
               return !identifier.assigned && scope->parameters().contains(identifier.name);
           });
}

Neighbourhood::Neighbourhood(const FlatDesign& design, std::set<std::string> seeds, NetUses uses, DesignParts others)
    : design_(design), seeds_(std::move(seeds)), uses_(std::move(uses)), others_(std::move(others)) {
    std::set<std::string> close;
    for (std::size_t refusals = SIZE_MAX; std::exchange(refusals, refused_.size()) != refused_.size();) {
        spread(false);
        near = parts;
        close = {nets_.begin(), nets_.end()};
        std::erase_if(close, [&](const std::string& net) {
            return !seeds_.contains(net) && (net == "0" || uses_.contains(net) || is_supply(net) || source_on(net));
        });
        spread(true);
        for (const DesignPart* part : parts) {
            if (std::string obstacle = obstacle_to(*part); !obstacle.empty()) {
                refused_[part] = std::move(obstacle);
            }
        }
    }
    for (const std::string& net : close) {
        for (const DesignPart* part : design_.parts_on(net)) {
            if (refused_.contains(part) && !is_among(left_out, std::pair{part, refused_.at(part)})) {
                left_out.emplace_back(part, refused_.at(part));
            }
        }
    }
}

const DesignPart* Neighbourhood::source_on(const std::string& net) const {
    const DesignParts& on = design_.parts_on(net);
    const auto found =
        std::ranges::find_if(on, [](const DesignPart* part) { return is_grounded_voltage_source(*part); });
    return found != on.end() ? *found : nullptr;
}

bool Neighbourhood::is_supply(const std::string& net) const {
    const std::string name = net.substr(net.rfind('.') + 1);
    constexpr std::array supplies{"vdd", "vss", "vcc", "vee", "gnd", "vpwr"};
    return std::ranges::any_of(supplies, [&](const char* supply) { return name.find(supply) != std::string::npos; }) ||
           terminals_on(net).bulk;
}

Terminals Neighbourhood::terminals_on(const std::string& net) const {
    Terminals all;
    for (const DesignPart* part : design_.parts_on(net)) {
        for (std::size_t i = 0; i < part->nets.size(); ++i) {
            all |= part->nets[i] == net && is_among(parts, part) ? part->terminals[i] : Terminals{};
        }
    }
    return all;
}

bool Neighbourhood::reaches(const std::string& net) const {
    return is_among(nets_, net);
}

bool Neighbourhood::drives(const std::string& net) const {
    const auto is_on_it = [&](const DesignPart* part) { return is_among(part->nets, net); };
    return seeds_.contains(net) || (!uses_.contains(net) && source_on(net) == nullptr && !is_supply(net) &&
                                    (terminals_on(net).may_drive() || std::ranges::any_of(near, is_on_it)));
}

bool Neighbourhood::is_load() const {
    return std::ranges::any_of(seeds_, [&](const std::string& net) { return terminals_on(net).is_load(); });
}

void Neighbourhood::add(const DesignPart& part, std::vector<std::string>& open) {
    parts.push_back(&part);
    for (const std::string& net : part.nets) {
        if (reaches(net)) {
            continue;
        }
        nets_.push_back(net);
        if (net == "0" || uses_.contains(net)) {
            continue;
        }
        if (const DesignPart* source = source_on(net)) {
            parts.insert(parts.end(), is_steady_source(*source) && !refused_.contains(source) ? 1 : 0, source);
        } else if (!is_supply(net)) {
            open.push_back(net);
        }
    }
}

void Neighbourhood::spread(bool through_active) {
    parts.clear();
    nets_.assign(seeds_.begin(), seeds_.end());
    std::vector<std::string> open = nets_;
    for (std::size_t next = 0; next < open.size(); ++next) {
        for (const DesignPart* part : design_.parts_on(open[next])) {
            if (!is_among(parts, part) && !is_among(others_, part) && !refused_.contains(part) && !is_stimulus(*part) &&
                (through_active || part->is_passive)) {
                add(*part, open);
            }
        }
    }
}

std::string Neighbourhood::obstacle_to(const DesignPart& part) const {
    if (std::string obstacle = obstacle_in_line(part); !obstacle.empty()) {
        return obstacle;
    }
    for (std::size_t i = 0; i < part.nets.size(); ++i) {
        const std::string& net = part.nets[i];
        const DesignPart* source = source_on(net);
        if (net == "0" || uses_.contains(net) || seeds_.contains(net) || is_among(parts, source)) {
            continue;
        }
        const bool is_shared = design_.leaves_design(net) ||
                               std::ranges::any_of(design_.parts_on(net),
                                                   [&](const DesignPart* other) { return !is_among(parts, other); });
        if (is_shared && !drives(net)) {
            return fmt::format("no pin map says what is on its node {}", part.nodes[i]);
        }
    }
    return "";
}

std::string Neighbourhood::role_of(const std::string& net, const std::string& owner) const {
    return uses_.contains(net)      ? uses_.at(net).role
           : design_.is_global(net) ? net
                                    : fmt::format("{}_net{}", owner, std::ranges::find(nets_, net) - nets_.begin());
}

std::vector<Subject> Neighbourhood::subjects(const DesignParts& chosen, const std::string& owner) const {
    std::vector<const DesignLevel*> levels;
    for (const DesignPart* part : chosen) {
        levels.insert(levels.end(), is_among(levels, part->level) ? 0 : 1, part->level);
    }
    std::vector<Subject> all;
    for (const DesignLevel* level : levels) {
        Subject& subject = all.emplace_back();
        std::string body = definitions_of_level(*level);
        std::vector<std::string> nodes;
        for (const DesignPart* part : chosen) {
            if (part->level != level) {
                continue;
            }
            if (subject.subcircuit.empty()) {
                subject.subcircuit =
                    fmt::format("linkspice_{}_part{}", owner, std::ranges::find(parts, part) - parts.begin());
            }
            subject.design_parts.push_back(part->name());
            if (is_grounded_voltage_source(*part) && level->scope->outer == nullptr &&
                design_.is_global(part->nets[0]) && design_.is_global(part->nets[1])) {
                subject.global_sources += bench_source_line(*part->statement->card);
                continue;
            }
            body += part->statement->card->text + '\n';
            for (std::size_t i = 0; i < part->nodes.size(); ++i) {
                const std::string& net = part->nets[i];
                const std::string& node = part->nodes[i];
                if (node == "0" || node == "gnd" || is_among(nodes, node)) {
                    continue;
                }
                nodes.push_back(node);
                PinUse use = uses_.contains(net) ? uses_.at(net) : PinUse{.role = role_of(net, owner)};
                use.pin = node;
                (design_.is_global(node) ? subject.globals : subject.pins).push_back(use);
                // What would have held it may be missing.
                if (net != "0" && !uses_.contains(net) && !seeds_.contains(net) && terminals_on(net).is_load()) {
                    body += fmt::format("rlinkspice_leak{} {} 0 1e13\n", nodes.size(), node);
                }
            }
        }
        subject.definition = ".subckt " + subject.subcircuit;
        for (const PinUse& use : subject.pins) {
            subject.definition += " " + use.pin;
        }
        subject.definition += '\n' + body + ".ends\n";
    }
    return all;
}

} // namespace linkspice::characterize
