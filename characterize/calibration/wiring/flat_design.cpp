#include "linkspice/characterize/calibration/wiring/flat_design.hpp"

#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <utility>

namespace linkspice::characterize {
namespace {

/// An outline looks only into subcircuits that are called, so each gets a call of this name.
constexpr std::string_view outlining_call = "xlinkspice_outlined";

bool is_outlining(const study::SubcircuitCall& call) {
    return call.card->keyword() == outlining_call;
}

/// With those that control it.
std::vector<std::string> nodes_of_element(const sim::Card& card) {
    const std::string text = lower_case(card.text);
    const std::optional<sim::Part> part = sim::listed_part("0 : " + text);
    std::vector<std::string> nodes = part ? part->nodes : std::vector<std::string>();
    const std::vector<std::string> fields = study::fields_of(text);
    if (std::string_view("egs").find(text[0]) != std::string_view::npos && fields.size() > 5 &&
        text.substr(0, text.find(" " + fields[5])).find_first_of("=({") == std::string::npos) {
        nodes.insert(nodes.end(), fields.begin() + 3, fields.begin() + 5);
    }
    for (std::size_t at = text.find("v(", 1); at != std::string::npos; at = text.find("v(", at + 2)) {
        if (std::isalnum(static_cast<unsigned char>(text[at - 1])) == 0 && text[at - 1] != '_') {
            const std::vector<std::string> named = study::fields_of(text.substr(at + 2, text.find(')', at) - at - 2));
            nodes.insert(nodes.end(), named.begin(), named.end());
        }
    }
    return nodes;
}

Terminals terminal_of(char letter, std::size_t place) {
    if (sim::is_transistor_letter(letter)) {
        return {.gate = place == 1, .channel = place == 0 || place == 2, .bulk = place > 2};
    }
    const bool is_line = letter == 't' || letter == 'o';
    const bool is_passive = is_line || (place < 2 && std::string_view("rcld").find(letter) != std::string_view::npos);
    // A controlled source only reads its further nodes, but one that gives a current may well be a load.
    return {.passive = is_passive || (place < 2 && (letter == 'b' || letter == 'g')),
            .behavioural = !is_passive && place < 2};
}

} // namespace

Terminals& Terminals::operator|=(const Terminals& other) {
    return *this = {gate || other.gate, channel || other.channel, bulk || other.bulk, passive || other.passive,
                    behavioural || other.behavioural};
}

std::string DesignPart::name() const {
    const std::string& where = statement->card->where;
    return fmt::format("{} ({})", statement->card->keyword(), where.substr(where.rfind('/') + 1));
}

std::vector<DesignPart> FlatDesign::parts_of(const study::Scope& scope) {
    std::vector<DesignPart> parts;
    for (const study::SubcircuitCall& call : scope.calls) {
        if (call.definition == nullptr || is_outlining(call) || call.nodes.size() != call.definition->pins.size()) {
            continue;
        }
        const Inside& within = inside(*call.definition);
        DesignPart part{.statement = &call, .call = &call, .nodes = call.nodes, .is_passive = within.is_passive};
        const auto add = [&](const std::string& node) {
            const auto found = within.on_nodes.find(node);
            part.terminals.push_back(found != within.on_nodes.end() ? found->second : Terminals{});
        };
        std::ranges::for_each(call.definition->pins, add);
        for (const std::string& node : outline_->global_nodes) {
            if (within.on_nodes.contains(node)) {
                part.nodes.push_back(node);
                add(node);
            }
        }
        parts.push_back(std::move(part));
    }
    for (const study::DeviceLine& line : scope.devices) {
        DesignPart& part = parts.emplace_back(DesignPart{.statement = &line});
        std::ranges::copy_if(line.connections, std::back_inserter(part.nodes), [](const std::string& word) {
            return word != "null" && word.find_first_of("[]%") == std::string::npos;
        });
        part.terminals.assign(part.nodes.size(), {.behavioural = true});
    }
    for (const study::Statement& element : scope.parts) {
        DesignPart& part = parts.emplace_back(DesignPart{.statement = &element});
        part.nodes = nodes_of_element(*element.card);
        part.is_passive = !sim::is_transistor_letter(part.letter());
        for (std::size_t place = 0; place < part.nodes.size(); ++place) {
            part.terminals.push_back(terminal_of(part.letter(), place));
        }
    }
    return parts;
}

const FlatDesign::Inside& FlatDesign::inside(const study::Scope& scope) {
    // It is entered first, so that a subcircuit that calls itself ends here.
    const auto [entry, is_new] = insides_.try_emplace(&scope);
    Inside& found = entry->second;
    for (const DesignPart& part : is_new ? parts_of(scope) : std::vector<DesignPart>()) {
        found.is_passive = found.is_passive && part.is_passive;
        for (std::size_t i = 0; i < part.nodes.size(); ++i) {
            found.on_nodes[part.nodes[i]] |= part.terminals[i];
        }
        if (part.call != nullptr) {
            const std::set<std::string> deeper =
                blocks_.contains(part.call->name) ? std::set{part.call->name} : inside(*part.call->definition).blocks;
            found.blocks.insert(deeper.begin(), deeper.end());
        }
    }
    return found;
}

const study::Scope* FlatDesign::choose_top(const std::string& named) {
    const study::Scope& own = outline_->top();
    if (!named.empty()) {
        const auto found = own.subcircuits.find(named);
        return found != own.subcircuits.end() ? found->second : nullptr;
    }
    if (!inside(own).blocks.empty()) {
        return &own;
    }
    std::set<const study::Scope*> called;
    for (const study::Scope* scope : outline_->used) {
        for (const study::SubcircuitCall& call : scope->calls) {
            called.insert(is_outlining(call) ? nullptr : call.definition);
        }
    }
    for (const auto& [name, scope] : own.subcircuits) {
        if (!called.contains(scope) && !blocks_.contains(name) && !study::is_in_library(*scope->heading.card) &&
            inside(*scope).blocks.size() > 1) {
            rival_tops.push_back(name);
        }
    }
    return rival_tops.size() == 1 ? choose_top(std::exchange(rival_tops, {}).front()) : nullptr;
}

void FlatDesign::open(const DesignLevel& level, const std::string& prefix, const Nets& pins) {
    for (DesignPart& part : parts_of(*level.scope)) {
        part.level = &level;
        for (const std::string& node : part.nodes) {
            part.nets.push_back(node == "gnd"         ? "0"
                                : is_global(node)     ? node
                                : pins.contains(node) ? pins.at(node)
                                                      : prefix + node);
        }
        const study::Scope* definition = part.call != nullptr ? part.call->definition : nullptr;
        if (definition != nullptr && !blocks_.contains(definition->name) && !inside(*definition).blocks.empty() &&
            std::ranges::count(levels_, definition, &DesignLevel::scope) == 0) {
            Nets inner;
            for (std::size_t i = 0; i < definition->pins.size(); ++i) {
                inner[definition->pins[i]] = part.nets[i];
            }
            open(levels_.emplace_back(DesignLevel{definition, part.call, level.scope}),
                 prefix + part.call->card->keyword() + ".", inner);
            continue;
        }
        const DesignPart& kept = parts_.emplace_back(std::move(part));
        for (const std::string& net : std::set(kept.nets.begin(), kept.nets.end())) {
            on_nets_[net].push_back(&kept);
        }
    }
}

FlatDesign::FlatDesign(const sim::Netlist& netlist, const std::set<std::string>& blocks, const std::string& top)
    : blocks_(blocks), netlist_(netlist) {
    for (const sim::Card& card : netlist.cards) {
        const std::vector<std::string> fields =
            card.keyword() == ".subckt" ? study::fields_of(card.text) : std::vector<std::string>();
        if (fields.size() > 1) {
            netlist_.cards.push_back({fmt::format("{} 0 {}", outlining_call, fields[1]), netlist.origin});
        }
    }
    outline_ = std::make_unique<study::Outline>(netlist_);
    if (const study::Scope* scope = choose_top(top)) {
        ports_.insert(scope->pins.begin(), scope->pins.end());
        open(levels_.emplace_back(DesignLevel{scope}), "", {});
    }
}

const DesignPart* FlatDesign::instance_of(const std::string& subcircuit) const {
    const auto found = std::ranges::find_if(
        parts_, [&](const DesignPart& part) { return part.call != nullptr && part.call->name == subcircuit; });
    return found != parts_.end() ? &*found : nullptr;
}

const std::vector<const DesignPart*>& FlatDesign::parts_on(const std::string& net) const {
    static const std::vector<const DesignPart*> none;
    const auto found = on_nets_.find(net);
    return found != on_nets_.end() ? found->second : none;
}

} // namespace linkspice::characterize
