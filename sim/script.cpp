#include "linkspice/sim/script.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_parameters.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <set>
#include <utility>

namespace linkspice::sim {
namespace {

using Keywords = std::set<std::string, std::less<>>;

const Keywords loop_commands{"while", "dowhile", "repeat", "foreach"};
/// Any of these closes any block.
const Keywords end_commands{"end", "endif", "endwhile", "enddowhile", "endrepeat", "endforeach"};
const Keywords analysis_commands{"op", "ac", "dc", "noise", "tf", "pz", "sens", "disto", "sp", "pss", "run"};
/// They need a screen, or write files that runs side by side would overwrite.
const Keywords output_commands{"plot",  "iplot",  "asciiplot", "gnuplot", "hardcopy", "trace",
                               "write", "wrdata", "wrs2p",     "eprvcd",  "edit",     "snsave"};
/// After a transient these prepare a `meas` or a `resume`.
const Keywords follow_up_commands{"meas",    "let",       "unlet",    "set",    "setcs",   "unset",
                                  "define",  "linearize", "fft",      "spec",   "psd",     "compose",
                                  "settype", "setplot",   "setscale", "strcmp", "alter",   "altermod",
                                  "stop",    "delete",    "resume",   "option", "options", "cutout"};
/// After these the vectors are no longer those of the first transient.
const Keywords leaving_commands{"tran",    "reset", "quit", "exit",  "source",   "mc_source", "remcirc",
                                "destroy", "load",  "goto", "break", "continue", "setcirc"};
constexpr std::string_view stop_mark = "linkspice_stop ";

int depth_change(const Card& command) {
    const std::string keyword = command.keyword();
    return keyword == "if" || loop_commands.contains(keyword) ? 1 : end_commands.contains(keyword) ? -1 : 0;
}

bool is_transient_card(const Card& card) {
    return card.text.starts_with('.') && card.keyword() == ".tran";
}

/// Each command at which the script would stop, with how deep in blocks it is. The first outside all blocks is the
/// last.
std::map<std::size_t, int> possible_stops(const Netlist& netlist) {
    std::map<std::size_t, int> stops;
    int depth = 0;
    for (std::size_t i = 0; i < netlist.script.size(); ++i) {
        const std::string keyword = netlist.script[i].keyword();
        depth = std::max(0, depth + depth_change(netlist.script[i]));
        if (keyword == "tran" || keyword == "quit" || keyword == "exit" ||
            (keyword == "run" && netlist.has_transient_card)) {
            stops[i] = depth;
            if (depth == 0) {
                break;
            }
        }
    }
    return stops;
}

/// How many commands ngspice is given.
std::size_t length_of_set_up(const Netlist& netlist) {
    const std::map<std::size_t, int> stops = possible_stops(netlist);
    return !stops.empty() && stops.rbegin()->second == 0 ? stops.rbegin()->first + 1 : netlist.script.size();
}

bool set_up_has(const Netlist& netlist, const Keywords& keywords) {
    const std::map<std::size_t, int> stops = possible_stops(netlist);
    for (std::size_t i = 0, end = length_of_set_up(netlist); i < end; ++i) {
        if (!stops.contains(i) && keywords.contains(netlist.script[i].keyword())) {
            return true;
        }
    }
    return false;
}

/// linkspice chooses what the transient records, so `save` matters only to an earlier analysis, and `write` only to a
/// `load`.
Keywords dropped_commands(const Netlist& netlist) {
    Keywords dropped = output_commands;
    if (!has_earlier_analysis(netlist)) {
        dropped.insert("save");
    }
    if (set_up_has(netlist, {"load"})) {
        dropped.erase("write");
    }
    dropped.insert("esave");
    return dropped;
}

void check_blocks(const Netlist& netlist) {
    std::vector<const Card*> open;
    for (const Card& command : std::span(netlist.script).first(length_of_set_up(netlist))) {
        if (depth_change(command) > 0) {
            open.push_back(&command);
        } else if (depth_change(command) < 0 && !open.empty()) {
            open.pop_back();
        }
    }
    if (!open.empty()) {
        throw InputError(
            fmt::format("{}: this {} has no end, so ngspice never runs it", open[0]->where, open[0]->keyword()));
    }
}

/// A value that the script gives a parameter for certain is the one that a study reports and varies around.
void adopt_altered_parameters(Netlist& netlist) {
    const std::map<std::size_t, int> stops = possible_stops(netlist);
    const std::size_t end = stops.empty() ? netlist.script.size() : stops.begin()->first;
    std::vector<const Card*> waiting;
    ParameterValues values;
    bool certain = !has_earlier_analysis(netlist);
    for (const Card& command : std::span(netlist.script).first(end)) {
        const std::string keyword = command.keyword();
        certain = certain && depth_change(command) == 0 && keyword != "goto";
        if (keyword == "alterparam") {
            waiting.push_back(&command);
        } else if (keyword == "reset" || keyword == "mc_source") {
            for (const Card* altering : std::exchange(waiting, {})) {
                const std::vector<std::string> words = split_words(lower_case(altering->text));
                if (certain && words.size() == 4 && spice_number(words[3]) && declared_value(netlist, words[1])) {
                    values[words[1]] = words[3];
                }
            }
        }
    }
    if (!waiting.empty() && !stops.empty() && stops.begin()->second == 0) {
        netlist.warnings.push_back(waiting[0]->where +
                                   ": as in plain ngspice, alterparam has no effect without a reset after it");
    }
    std::vector<Card> script = std::exchange(netlist.script, {});
    if (!values.empty()) {
        set_parameters(netlist, values);
    }
    netlist.script = std::move(script);
}

Transient certain_transient(const Netlist& netlist) {
    std::set<std::string> lines;
    bool from_card = true;
    for (const auto& [index, depth] : possible_stops(netlist)) {
        const Card& command = netlist.script[index];
        lines.insert(command.keyword() == "tran" ? lower_case(command.text) : "");
        from_card = depth > 0;
    }
    if (from_card) {
        lines.insert("");
    }
    if (lines.size() > 1 || lines.begin()->find_first_of("$`") != std::string::npos) {
        return {};
    }
    if (!lines.begin()->empty()) {
        return transient_of(*lines.begin());
    }
    int conditions = 0;
    for (const Card& card : netlist.cards) {
        const std::string keyword = card.text.starts_with('.') ? card.keyword() : "";
        conditions += keyword == ".if" || keyword == ".subckt" ? 1 : keyword == ".endif" || keyword == ".ends" ? -1 : 0;
        if (keyword == ".tran") {
            return conditions == 0 ? transient_of(card.text) : Transient();
        }
    }
    return {};
}

/// ngspice has read the netlist by the time that it runs `pre_` commands, so these variables come too late for it.
bool sets_rule_of_reading(const Card& command) {
    const std::string text = command.keyword().starts_with("pre_set") ? lower_case(command.text) : "";
    return std::ranges::any_of(std::array{"no_auto_gnd", "no_auto_braces", "wnflag", "enable_noisy_r"},
                               [&](const char* name) { return text.find(name) != std::string::npos; });
}

} // namespace

void adopt_script(const std::vector<Card>& commands, Netlist& netlist) {
    for (const Card& command : commands) {
        const std::string keyword = command.keyword();
        const bool loads_devices =
            (keyword == "codemodel" || keyword == "osdi") && command.text.find('$') == std::string::npos;
        if ((!keyword.starts_with("pre_") && !loads_devices) || sets_rule_of_reading(command)) {
            netlist.script.push_back(command);
        } else if (command.text.find("linkspice.cm") == std::string::npos) { // The study loads its own plugin.
            const std::string text = command.text.substr(loads_devices ? 0 : 4);
            netlist.before_loading.push_back(keyword == "pre_set" ? lower_case(text) : text);
            if (keyword == "pre_set" && netlist.before_loading.back().find("ngbehavior") != std::string::npos) {
                netlist.warnings.push_back(command.where + ": ngbehavior is set as asked, but plain ngspice has read "
                                                           "the netlist by then; set it in .spiceinit");
            }
        }
    }
    // ngspice takes an `.options` line from anywhere in the script, though only until a `reset`.
    std::stable_partition(netlist.script.begin(), netlist.script.end(),
                          [](const Card& command) { return command.keyword().starts_with(".opt"); });
    netlist.has_transient_card = std::ranges::any_of(netlist.cards, is_transient_card);
    check_blocks(netlist);
    adopt_altered_parameters(netlist);
    netlist.transient = certain_transient(netlist);
}

std::optional<ScriptStop> stop_marked_by(std::string_view line) {
    if (!line.starts_with(stop_mark)) {
        return std::nullopt;
    }
    ScriptStop stop{};
    const char* end = line.data() + line.size();
    stop.arguments.assign(std::from_chars(line.data() + stop_mark.size(), end, stop.index).ptr, end);
    return stop;
}

std::vector<Card> script_to_first_transient(const Netlist& netlist, const std::string& circuit_file) {
    const std::map<std::size_t, int> stops = possible_stops(netlist);
    const Keywords dropped = dropped_commands(netlist);
    std::vector<Card> commands;
    const auto add = [&](std::string text, const std::string& where) { commands.push_back({std::move(text), where}); };
    if (!netlist.sourced_at) {
        add(fmt::format("echo {}", loaded_mark), netlist.origin);
    }
    int depth = 0;
    std::size_t guards = 0;
    bool may_have_stopped = false;
    for (std::size_t i = 0, end = length_of_set_up(netlist); i < end; ++i) {
        const Card& command = netlist.script[i];
        if (depth == 0 && std::exchange(may_have_stopped, false)) {
            add("if $?linkspice_stopped = 0", command.where);
            ++guards;
        }
        const bool stray_end = depth == 0 && depth_change(command) < 0;
        depth = std::max(0, depth + depth_change(command));
        if (stops.contains(i)) {
            const std::string arguments = command.keyword() == "tran" ? lower_case(command.text.substr(4)) : "";
            add(fmt::format("echo {}{} {}", stop_mark, i, arguments), command.where);
            add("set linkspice_stopped", command.where);
            add(depth > 0 ? "break 1000" : "* the end", command.where); // More levels than there are leaves them all.
            may_have_stopped = true;
        } else if (command.where == netlist.sourced_at) {
            add("source " + circuit_file, command.where);
            add(fmt::format("echo {}", loaded_mark), command.where);
        } else if (!stray_end && !dropped.contains(command.keyword())) {
            commands.push_back(command);
        }
    }
    commands.resize(commands.size() + guards, {"end", netlist.origin});
    return commands;
}

bool has_earlier_analysis(const Netlist& netlist) {
    return set_up_has(netlist, analysis_commands);
}

std::vector<std::size_t> follow_up_of(const Netlist& netlist, std::size_t transient, bool was_paused) {
    const std::vector<Card>& script = netlist.script;
    std::vector<std::size_t> indices;
    std::size_t needed = 0;
    bool block_is_needed = false;
    int depth = 0;
    int skipped = 0; // How deep inside the `else` of a condition that holds the transient.
    for (std::size_t i = transient + 1; i < script.size(); ++i) {
        const std::string keyword = script[i].keyword();
        const int change = depth_change(script[i]);
        if (skipped > 0 || (depth == 0 && keyword == "else")) {
            skipped = skipped > 0 ? skipped + change : 1;
            continue;
        }
        if (leaving_commands.contains(keyword) || analysis_commands.contains(keyword) ||
            (keyword == "resume" && !was_paused) ||
            (depth == 0 && change < 0 && !is_in_loop(netlist, i + 1) && is_in_loop(netlist, i))) {
            break;
        }
        if (depth + change >= 0 && (change != 0 || keyword == "else" || follow_up_commands.contains(keyword))) {
            indices.push_back(i);
            depth += change;
        }
        block_is_needed = block_is_needed || keyword == "meas" || keyword == "resume";
        needed = depth == 0 && std::exchange(block_is_needed, false) ? indices.size() : needed;
    }
    indices.resize(needed);
    return indices;
}

std::vector<const Card*> commands_left_out(const Netlist& netlist, std::optional<std::size_t> stop,
                                           const std::vector<std::size_t>& follow_up) {
    const Keywords dropped = dropped_commands(netlist);
    std::vector<const Card*> left_out;
    for (std::size_t i = 0; i < netlist.script.size(); ++i) {
        const std::string keyword = netlist.script[i].keyword();
        const bool is_frame =
            end_commands.contains(keyword) || keyword == "else" || keyword == "quit" || keyword == "exit";
        const bool is_late = stop && i > *stop && !std::ranges::binary_search(follow_up, i);
        if (!is_frame && (is_late || dropped.contains(keyword))) {
            left_out.push_back(&netlist.script[i]);
        }
    }
    return left_out;
}

bool is_in_loop(const Netlist& netlist, std::size_t transient) {
    std::vector<bool> open;
    for (const Card& command : std::span(netlist.script).first(transient)) {
        if (depth_change(command) > 0) {
            open.push_back(command.keyword() != "if");
        } else if (depth_change(command) < 0 && !open.empty()) {
            open.pop_back();
        }
    }
    return std::find(open.begin(), open.end(), true) != open.end();
}

void remove_seeds(Netlist& netlist) {
    remove_option(netlist, "seed");
    const auto is_seeding = [](const std::string& command) {
        const std::vector<std::string> words = split_words(lower_case(command));
        return words.empty() || words[0] == "setseed" ||
               (words.size() == 1 && (words[0] == "set" || words[0] == "setcs"));
    };
    for (Card& command : netlist.script) {
        if (command.keyword() == "set" || command.keyword() == "setcs") {
            remove_assignment(command, "rndseed");
        }
    }
    std::erase_if(netlist.script, [&](const Card& command) { return is_seeding(command.text); });
    std::erase_if(netlist.before_loading, [&](const std::string& command) {
        return is_seeding(command) || command.starts_with("set rndseed");
    });
}

} // namespace linkspice::sim
