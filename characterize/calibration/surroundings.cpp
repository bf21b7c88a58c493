#include "linkspice/characterize/calibration/surroundings.hpp"

#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {
namespace {

using study::Scope;

constexpr std::string_view probing_call = "xlinkspice_subject";

std::vector<const sim::Card*> elements_of(const Scope& scope) {
    std::vector<const sim::Card*> cards;
    const auto add = [&](const auto& statements) {
        for (const study::Statement& statement : statements) {
            cards.push_back(statement.card);
        }
    };
    add(scope.calls);
    add(scope.devices);
    add(scope.parts);
    return cards;
}

bool mentions_node(const Scope& scope, const std::string& node) {
    return std::ranges::any_of(elements_of(scope), [&](const sim::Card* card) {
        const std::vector<std::string> fields = study::fields_of(card->text);
        return std::any_of(fields.begin() + 1, fields.end(), [&](const std::string& field) {
            return field == node || field == "~" + node || field == "[" + node || field == node + "]" ||
                   field == "[" + node + "]";
        });
    });
}

bool is_ground(const std::string& node) {
    return node == "0" || node == "gnd";
}

/// The node that an independent source drives against ground; empty for any other card.
std::string sourced_node(const sim::Card& card) {
    const std::vector<std::string> fields = study::fields_of(card.text);
    if (fields.size() < 3 || fields[0].find_first_of("vi") != 0) {
        return "";
    }
    return is_ground(fields[2]) ? fields[1] : is_ground(fields[1]) ? fields[2] : "";
}

/// Whether a bench leaves the pin's voltage to the subcircuit.
bool is_free(const PinUse& use) {
    return use.kind == PinUse::Kind::open || use.kind == PinUse::Kind::current || use.role.starts_with("out");
}

/// Where an instance stands in the user's circuit.
struct InstancePlace {
    std::string prefix;                      ///< Of its inner nodes: "xpll.xvco."
    std::map<std::string, std::string> pins; ///< By the name that the whole circuit has for their node.
};

/// The first instance of `wanted` at or below `scope`, whose own place is `place`.
std::optional<InstancePlace> find_instance(const Scope& scope, const InstancePlace& place, const Scope& wanted,
                                           std::set<const Scope*>& searched) {
    if (&scope == &wanted) {
        return place;
    }
    for (const study::SubcircuitCall& call : scope.calls) {
        if (call.definition == nullptr || call.card->keyword() == probing_call ||
            !searched.insert(call.definition).second) {
            continue;
        }
        InstancePlace inner{place.prefix + call.card->keyword() + "."};
        for (std::size_t i = 0; i < std::min(call.nodes.size(), call.definition->pins.size()); ++i) {
            const auto outer =
                std::ranges::find_if(place.pins, [&](const auto& pin) { return pin.second == call.nodes[i]; });
            inner.pins.emplace(outer != place.pins.end() ? outer->first : place.prefix + call.nodes[i],
                               call.definition->pins[i]);
        }
        if (std::optional<InstancePlace> found = find_instance(*call.definition, inner, wanted, searched)) {
            return found;
        }
    }
    return std::nullopt;
}

/// The scope and all that it calls.
std::vector<const Scope*> scopes_within(const Scope* scope) {
    std::vector<const Scope*> all(scope == nullptr ? 0 : 1, scope);
    for (std::size_t i = 0; i < all.size(); ++i) {
        for (const study::SubcircuitCall& call : all[i]->calls) {
            if (call.definition != nullptr && std::ranges::count(all, call.definition) == 0) {
                all.push_back(call.definition);
            }
        }
    }
    return all;
}

std::vector<const sim::Card*> top_level_cards(const sim::Netlist& netlist) {
    std::vector<const sim::Card*> cards;
    int depth = 0;
    for (const sim::Card& card : netlist.cards) {
        const std::string keyword = card.keyword();
        depth += keyword == ".subckt" ? 1 : 0;
        if (depth == 0) {
            cards.push_back(&card);
        }
        depth -= keyword == ".ends" ? 1 : 0;
    }
    return cards;
}

} // namespace

std::string bench_source_line(const sim::Card& source) {
    return source.keyword().substr(0, 1) + "bench_" + source.text + '\n';
}

Surroundings::Surroundings(const sim::Netlist& netlist, const std::string& subcircuit)
    : netlist_(netlist), with_call_(netlist) {
    if (!subcircuit.empty()) {
        with_call_.cards.push_back({fmt::format("{} 0 {}", probing_call, subcircuit), netlist.origin});
    }
    outline_ = std::make_unique<study::Outline>(with_call_);
    const Scope& top = outline_->top();
    scope_ = subcircuit.empty() ? &top : top.calls.empty() ? nullptr : top.calls.back().definition;
    inside_ = scopes_within(scope_);
}

std::vector<std::string> Surroundings::globals() const {
    std::vector<std::string> used;
    std::ranges::copy_if(outline_->global_nodes, std::back_inserter(used), [&](const std::string& node) {
        return !is_ground(node) &&
               std::ranges::any_of(inside_, [&](const Scope* scope) { return mentions_node(*scope, node); });
    });
    return used;
}

bool Surroundings::has_top_node(const std::string& node) const {
    return !is_ground(node) && mentions_node(outline_->top(), node);
}

/// The netlist's own elements as a subcircuit, without the sources whose place the calibration's take.
std::string Surroundings::own_circuit(const Subject& subject) const {
    std::string text = ".subckt " + subject.subcircuit;
    for (const PinUse& use : subject.pins) {
        text += " " + use.pin;
    }
    text += '\n';
    for (const sim::Card* card : top_level_cards(netlist_)) {
        const std::string keyword = card->keyword();
        const std::vector<std::string> fields = study::fields_of(card->text);
        const bool replaced = std::ranges::any_of(subject.pins, [&](const PinUse& use) {
            const bool fed =
                keyword.starts_with('i') && fields.size() > 2 && (fields[1] == use.pin || fields[2] == use.pin);
            return use.kind == PinUse::Kind::current || use.role == "ictrl"
                       ? fed
                       : !is_free(use) && use.pin == sourced_node(*card);
        });
        const bool is_frame = keyword == ".if" || keyword == ".elseif" || keyword == ".else" || keyword == ".endif";
        // One of sky130's files has an `include` without its dot. ngspice reads that as a source of no current, but
        // only outside a subcircuit.
        const bool is_idle = keyword.starts_with('i') && fields.size() < 3;
        text += is_frame || (!keyword.starts_with('.') && !replaced && !is_idle) ? card->text + '\n' : "";
    }
    return text + ".ends\n";
}

void Surroundings::take_from_instance(Subject& subject) const {
    std::set<const Scope*> searched;
    std::optional<InstancePlace> place = find_instance(outline_->top(), {}, *scope_, searched);
    if (!place) {
        return;
    }
    for (const PinUse& use : scope_ == &outline_->top() ? subject.pins : subject.globals) {
        place->pins[use.pin] = use.pin;
    }
    for (const sim::Card* card : top_level_cards(netlist_)) {
        const std::string keyword = card->keyword();
        const std::vector<std::string> words = keyword == ".ic" || keyword == ".nodeset"
                                                   ? sim::split_words(lower_case(card->text))
                                                   : std::vector<std::string>();
        for (std::size_t i = 2; i + 1 < words.size(); ++i) {
            const std::string node =
                words[i] == "=" && words[i - 1].ends_with(')') ? study::fields_of("v " + words[i - 1]).back() : "";
            if (const auto pin = place->pins.find(node); pin != place->pins.end()) {
                const auto is_it = [&](const PinUse& use) { return use.pin == pin->second && is_free(use); };
                if (std::ranges::any_of(subject.pins, is_it) || std::ranges::any_of(subject.globals, is_it)) {
                    subject.starts.push_back({keyword, pin->second, true, words[i + 1]});
                }
            } else if (!node.empty() && node.starts_with(place->prefix) && !outline_->global_nodes.contains(node)) {
                subject.starts.push_back({keyword, node.substr(place->prefix.size()), false, words[i + 1]});
            }
        }
    }
}

void Surroundings::find_supplies(Subject& subject) const {
    subject.takes_supply =
        std::ranges::any_of(subject.pins,
                            [&](const PinUse& use) { return use.role == "vdd" && mentions_node(*scope_, use.pin); }) ||
        std::ranges::any_of(subject.globals, [](const PinUse& use) { return use.role == "vdd"; });
    for (const Scope* scope : inside_) {
        for (const study::Statement& part : scope->parts) {
            const std::vector<std::string> fields = study::fields_of(part.card->text);
            const bool steady =
                fields[0].starts_with('v') && (fields.size() == 4 || (fields.size() == 5 && fields[3] == "dc"));
            const bool replaced =
                scope == &outline_->top() && subject.definition.find(part.card->text) == std::string::npos;
            if (const std::optional<double> volts =
                    steady && !replaced ? sim::spice_number(fields.back()) : std::nullopt) {
                subject.own_sources.emplace_back(fmt::format("{} ({})", fields[0], part.card->where), std::abs(*volts));
            }
        }
    }
}

void Surroundings::complete(Subject& subject) const {
    if (scope_ == nullptr) {
        return;
    }
    if (scope_ == &outline_->top()) {
        subject.definition = own_circuit(subject);
    } else {
        // A global node that the map leaves out keeps the bench's own source.
        for (const std::string& node : globals()) {
            const bool mapped = std::ranges::count(subject.globals, node, &PinUse::pin) > 0;
            for (const study::Statement& part : outline_->top().parts) {
                subject.global_sources +=
                    !mapped && sourced_node(*part.card) == node ? bench_source_line(*part.card) : "";
            }
        }
    }
    take_from_instance(subject);
    find_supplies(subject);
    for (const Scope* scope : inside_) {
        // The cards of a subcircuit follow its heading.
        const sim::Card* const end = with_call_.cards.data() + with_call_.cards.size();
        int depth = 0;
        for (const sim::Card* card = scope->heading.card;
             card != nullptr && card != end && (depth > 0 || card == scope->heading.card); ++card) {
            depth += card->keyword() == ".subckt" ? 1 : card->keyword() == ".ends" ? -1 : 0;
            if (card->keyword() == ".ic") {
                subject.inner_starts.push_back(card->where);
            }
        }
    }
    subject.starts_itself =
        !subject.inner_starts.empty() || std::ranges::count(subject.starts, ".ic", &StartingVoltage::keyword) > 0;
}

} // namespace linkspice::characterize
