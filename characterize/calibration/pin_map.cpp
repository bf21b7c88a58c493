#include "linkspice/characterize/calibration/pin_map.hpp"

#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/characterize/calibration/surroundings.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {
namespace {

using Names = std::vector<std::string>;

bool lists(const Names& names, const std::string& name) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

struct Heading {
    std::string name;
    Names pins;
    Names parameters;
};

Heading find_heading(const Entry& subcircuit, const sim::Netlist& netlist) {
    Heading heading{lower_case(subcircuit.text())};
    Names known;
    for (const sim::Card& card : netlist.cards) {
        const Names words = card.keyword() == ".subckt" ? sim::split_words(lower_case(card.text)) : Names{};
        if (words.size() < 2 || known.emplace_back(words[1]) != heading.name) {
            continue;
        }
        for (std::size_t i = 2;
             i < words.size() && !words[i].starts_with("params:") && (i + 1 == words.size() || words[i + 1] != "=");
             ++i) {
            heading.pins.push_back(words[i]);
        }
        for (const auto& assignment : sim::assignments_of(card.text)) {
            heading.parameters.push_back(assignment.first);
        }
        return heading;
    }
    subcircuit.fail(fmt::format("{} defines no subcircuit \"{}\" below its first line, which is a title{}",
                                netlist.origin, subcircuit.text(), suggestion(heading.name, known)));
}

PinUse use_of(const std::string& pin, const Entry& entry, const Names& roles) {
    const std::string text = lower_case(entry.text());
    if (text == "open") {
        return {.pin = pin, .kind = PinUse::Kind::open};
    }
    if (const std::optional<double> amount = parse_quantity(entry.text())) {
        return {pin, entry.text().ends_with('A') ? PinUse::Kind::current : PinUse::Kind::voltage, "", *amount};
    }
    if (!lists(roles, text)) {
        entry.fail(fmt::format("\"{}\" is no role, voltage or current for the pin {}{}", entry.text(), pin,
                               suggestion(text, roles)));
    }
    return {.pin = pin, .role = text};
}

/// The netlist's own circuit has the nodes that the map names as its pins, and those that are named as roles.
Heading own_heading(const Entry& entry, const Surroundings& surroundings, const Names& roles) {
    Heading heading{"linkspice_own_" + lower_case(entry.name)};
    const Entry* pins = entry.find("pins");
    for (const Entry& pin : pins != nullptr ? pins->fields() : std::vector<Entry>()) {
        if (!surroundings.has_top_node(heading.pins.emplace_back(lower_case(pin.name)))) {
            pin.fail(fmt::format("without a subckt the block is the netlist's own circuit, which has no node \"{}\"",
                                 pin.name));
        }
    }
    for (const std::string& role : roles) {
        const bool taken = pins != nullptr && std::ranges::any_of(pins->fields(), [&](const Entry& pin) {
                               return lower_case(pin.text()) == role;
                           });
        if (!taken && !lists(heading.pins, role) && surroundings.has_top_node(role)) {
            heading.pins.push_back(role);
        }
    }
    return heading;
}

/// A pin or a global node that the map leaves out has the role of its own name.
Subject read_subject(const Entry& entry, const sim::Netlist& netlist, const Names& roles) {
    const Entry* named = entry.is_text() ? &entry : entry.find("subckt");
    Heading heading = named != nullptr ? find_heading(*named, netlist) : Heading{};
    const Surroundings surroundings(netlist, heading.name);
    heading = named != nullptr ? heading : own_heading(entry, surroundings, roles);
    const Names globals = surroundings.globals();
    std::map<std::string, const Entry*> mapped;
    if (const Entry* pins = entry.is_text() ? nullptr : entry.find("pins")) {
        for (const Entry& pin : pins->fields()) {
            if (!lists(heading.pins, lower_case(pin.name)) && !lists(globals, lower_case(pin.name))) {
                pin.fail(fmt::format("{} has no pin \"{}\"; write the subcircuit's pin first and then its role; its "
                                     "pins are {}",
                                     heading.name, pin.name, joined(heading.pins)));
            }
            mapped[lower_case(pin.name)] = &pin;
        }
    }
    // ngspice takes a node named gnd for the ground, whatever the pin is tied to.
    const auto use = [&](const std::string& pin) {
        return mapped.contains(pin) ? use_of(pin, *mapped[pin], roles)
                                    : PinUse{.pin = pin, .role = pin == "gnd" ? "vss" : pin};
    };
    Subject subject{heading.name};
    for (const std::string& pin : heading.pins) {
        if (!mapped.contains(pin) && !lists(roles, pin) && pin != "gnd") {
            Names shown = roles;
            std::erase_if(shown, [](const std::string& role) { return role.starts_with("code") && role != "code0"; });
            entry.fail(fmt::format("the pin {} of {} needs an entry in pins: one of {}, open, a voltage such as 0.6V "
                                   "or a current such as 50uA",
                                   pin, heading.name, joined(shown)));
        }
        subject.pins.push_back(use(pin));
    }
    for (const std::string& node : globals) {
        if (mapped.contains(node) || lists(roles, node)) {
            subject.globals.push_back(use(node));
        }
    }
    surroundings.complete(subject);
    if (const Entry* parameters = entry.is_text() ? nullptr : entry.find("params")) {
        for (const Entry& parameter : parameters->fields()) {
            const std::string name = lower_case(parameter.name);
            if (!lists(heading.parameters, name)) {
                parameter.fail(fmt::format("{} has no parameter \"{}\"{}", heading.name, parameter.name,
                                           suggestion(name, heading.parameters)));
            }
            subject.parameters[name] = format_exact(parameter.number());
        }
    }
    return subject;
}

void check_roles(const Entry& entry, const Block& block) {
    for (const Names& alternatives : block.kind->roles) {
        Names described;
        bool served = false;
        for (const std::string& alternative : alternatives) {
            const Names roles = sim::split_words(alternative);
            described.push_back(joined(roles, " and "));
            served = served || std::all_of(roles.begin(), roles.end(), [&](const std::string& role) {
                         return block.subject.has(role) || (role == "ctrl" && block.bias && block.bias->has(role));
                     });
        }
        if (!served) {
            entry.fail(fmt::format(
                "a {} needs a pin for {}, and {} has none in its map", block.kind->name, joined(described, ", or for "),
                block.subject.definition.empty() ? block.subject.subcircuit
                                                 : "the netlist's own circuit, which stands in for a missing subckt,"));
        }
    }
}

} // namespace

bool Subject::has(std::string_view role) const {
    return std::ranges::count(pins, role, &PinUse::role) + std::ranges::count(globals, role, &PinUse::role) > 0;
}

void read_subjects(const Entry& entry, const sim::Netlist& netlist, Block& block) {
    Names roles;
    for (const Names& alternatives : block.kind->roles) {
        const Names words = sim::split_words(joined(alternatives, " "));
        roles.insert(roles.end(), words.begin(), words.end());
    }
    roles.insert(roles.end(), {"vdd", "vddio", "vss"});
    for (std::size_t bit = 0; bit < most_code_bits; ++bit) {
        roles.push_back(fmt::format("code{}", bit));
    }
    if (const Entry* bias = entry.is_text() ? nullptr : entry.find("bias")) {
        bias->allow_only({"subckt", "pins", "params"});
        static_cast<void>(bias->at("subckt"));
        Names shared = lists(roles, "ctrl") ? Names{"ctrl"} : Names{};
        shared.insert(shared.end(), {"vdd", "vddio", "vss", "vbp", "vbn"});
        block.bias = read_subject(*bias, netlist, shared);
        for (const std::string net : {"vbp", "vbn"}) {
            if (block.bias->has(net)) {
                roles.push_back(net);
            }
        }
    }
    block.subject = read_subject(entry, netlist, roles);
    check_roles(entry, block);
    if (const Entry* loads = entry.is_text() ? nullptr : entry.find("loads")) {
        std::erase_if(roles,
                      [&](const std::string& role) { return !role.starts_with('v') && !block.subject.has(role); });
        for (const Entry& load : loads->items()) {
            load.allow_only({"subckt", "pins", "params"});
            static_cast<void>(load.at("subckt"));
            block.loads.push_back(read_subject(load, netlist, roles));
        }
    }
}

std::string netlist_name(const std::string& text, const Entry& place) {
    std::string name = lower_case(text);
    if (name.empty() || name.size() > 60 || name[0] < 'a' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
        place.fail(
            fmt::format("\"{}\" cannot name a model: use a letter and then up to 59 letters, digits or _", text));
    }
    return name;
}

} // namespace linkspice::characterize
