#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/host.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/netlist_parameters.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/rejection.hpp"
#include "linkspice/sim/simulation.hpp"
#include "linkspice/sim/used_devices.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::sim {
namespace {

/// Held by every circuit of ours, so that it tells whether the script has left ngspice with that one.
constexpr const char* identity = "1+0";

std::optional<std::uint32_t> seed_of(const Simulation& simulation) {
    const char* inherited = std::getenv("LINKSPICE_SEED");
    if (simulation.seed) {
        setenv("LINKSPICE_SEED", std::to_string(*simulation.seed).c_str(), 1);
        return simulation.seed;
    }
    return inherited != nullptr
               ? std::optional(std::max<std::uint32_t>(1, std::strtoull(inherited, nullptr, 10) % 0x7FFFFFFF))
               : std::nullopt;
}

bool has_analog_part_for_certain(const Netlist& netlist) {
    int depth = 0;
    return std::ranges::any_of(netlist.cards, [&](const Card& card) {
        const std::string keyword = card.keyword();
        depth += keyword == ".subckt" || keyword == ".if" ? 1 : keyword == ".ends" || keyword == ".endif" ? -1 : 0;
        return depth == 0 && keyword.find_first_of("rclvmqdb") == 0;
    });
}

Transient filled_in(const Transient& given, const Transient& own) {
    const auto either = [](const std::string& first, const std::string& second) {
        return first.empty() ? second : first;
    };
    return {either(given.step, own.step), either(given.stop, own.stop), either(given.start, own.start),
            either(given.max_step, own.max_step), given.uic ? given.uic : own.uic};
}

} // namespace

Circuit::Circuit(Simulation simulation)
    : simulation_(std::move(simulation)),
      library_(Library::start(simulation_.netlist.folder, seed_of(simulation_).value_or(1))) {
    const Netlist& netlist = simulation_.netlist;
    if (std::ranges::all_of(netlist.cards, [](const Card& card) { return card.text.starts_with('.'); })) {
        refuse_script("the netlist has no parts; its first line is read as the title");
    }
    library_.stream = {};
    library_.messages.next_stage();
    setenv("LINKSPICE_REPORT_DRAWS", "1", 1);
    if (!simulation_.report_draws) {
        unsetenv("LINKSPICE_REPORT_DRAWS");
    }
    prepare_cards();
    const std::optional<std::uint32_t> seed = seed_of(simulation_);
    library_.command(seed ? fmt::format("setseed {}", *seed) : "setseed");
    for (const std::string& command : netlist.before_loading) {
        library_.command(command);
    }
    choose_dialect();
    load();
    read_held_values();
    choose_transient();
}

void Circuit::prepare_cards() {
    Netlist& netlist = simulation_.netlist;
    drop_unused_library_blocks(netlist);
    if (simulation_.seed) {
        remove_seeds(netlist);
    }
    for (const std::string& place :
         simulation_.needs_whole_run ? remove_option(netlist, "autostop") : std::vector<std::string>()) {
        netlist.warnings.push_back(place + ": autostop is left out, as the study's measures need the whole run");
    }
    const auto is_current = [](const Probe& probe) { return nodes_of(probe.signal).front().starts_with("i("); };
    HeldValues held;
    bench_ = take_bench_cards(netlist, held, std::ranges::any_of(simulation_.probes, is_current));
    std::vector<std::string> expressions = simulation_.expressions;
    const Transient& given = netlist.transient;
    expressions.insert(expressions.end(), {identity, given.step, given.stop, given.start, given.max_step});
    for (const OwnMeasure& measure : own_measures(netlist, {})) {
        // One end may be the result of another measure, which has no value yet.
        const auto is_known = [&](const Identifier& word) { return word.called || declared_value(netlist, word.name); };
        for (const std::string& end : {measure.from, measure.to}) {
            expressions.push_back(std::ranges::all_of(identifiers_of(end), is_known) ? end : "");
        }
    }
    // ngspice runs no transient without an analog node.
    if (!has_analog_part_for_certain(netlist)) {
        netlist.cards.push_back({"rlinkspice_anchor linkspice_anchor 0 1", netlist.origin});
    }
    for (const std::string& expression : expressions) {
        if (!expression.empty() && !spice_number(expression) && !quantities_.contains(expression)) {
            netlist.cards.push_back(held.hold(expression, {.where = "{" + expression + "}"}));
            quantities_[expression] = HeldValues::quantity_of(netlist.cards.back());
        }
    }
    netlist.cards.push_back({".options norefvalue noinit", netlist.origin});
}

/// A netlist whose own file needs the translation too is given it, as it would otherwise not run at all.
void Circuit::choose_dialect() {
    Netlist& netlist = simulation_.netlist;
    std::string& behavior = library_.compatibility;
    if (!netlist.before_loading.empty()) {
        behavior = library_.expanded("$?ngbehavior") == "1" ? library_.expanded("$ngbehavior") : "";
    }
    if (!Host{.behavior = behavior}.translates_only_includes()) {
        return;
    }
    if (behavior != netlist.behavior) {
        // It was set after the included files were read, so they can no longer be told from the rest.
        behavior += "a";
        library_.command("set ngbehavior=" + behavior);
    } else if (!loads_in_dialect(library_, netlist, behavior) && loads_in_dialect(library_, netlist, behavior + "a")) {
        netlist.warnings.push_back(fmt::format("{0}: ngbehavior={1} translates only included files, and plain ngspice "
                                               "rejects this netlist; it is read with {1}a",
                                               netlist.origin, behavior));
        behavior += "a";
        library_.command("set ngbehavior=" + behavior);
    }
}

void Circuit::load() {
    const Netlist& netlist = simulation_.netlist;
    Messages& messages = library_.messages;
    const Deck& deck = deck_.emplace(netlist, true);
    messages.warnings = netlist.warnings;
    if (!library_.startup_trouble.empty()) {
        messages.warnings.push_back(library_.startup_trouble);
    }
    bool loaded = false;
    bool rejected = false;
    library_.listener = [&](std::string_view line) {
        if (line == loaded_mark && !loaded) {
            loaded = true;
            rejected = messages.has_error();
            if (!rejected) {
                messages.collect_warnings(&deck);
                messages.next_stage();
            }
        }
        stop_ = stop_ ? stop_ : stop_marked_by(line);
        return line == loaded_mark || rejected || stop_.has_value();
    };
    library_.on_other_transient = [&] {
        refuse_script("the script starts a transient from a place that cannot be known before it runs");
    };
    library_.load(deck.lines());
    library_.listener = nullptr;
    if (rejected || library_.gave_up || (!loaded && messages.has_error())) {
        throw InputError(rejection_text(library_, netlist, deck));
    }
}

void Circuit::read_held_values() {
    const Netlist& netlist = simulation_.netlist;
    if (!library_.quantity(quantities_.at(identity))) {
        if (library_.messages.has_error()) {
            throw InputError(rejection_text(library_, netlist, *deck_));
        }
        refuse_script("the script's transient is of a circuit that cannot be known before it runs");
    }
    library_.messages.collect_warnings(&*deck_);
    library_.messages.next_stage();
    for (const auto& [expression, quantity] : quantities_) {
        values_[expression] = library_.quantity(quantity).value_or(NAN);
    }
}

void Circuit::choose_transient() {
    Netlist& netlist = simulation_.netlist;
    const Card* command = stop_ ? &netlist.script.at(stop_->index) : nullptr;
    const bool from_script = command != nullptr && command->keyword() == "tran";
    std::optional<Transient> own = from_script ? std::optional(transient_of("tran " + stop_->arguments)) : std::nullopt;
    for (const TransientCard& transient : bench_.transients) {
        if (!library_.quantity(transient.presence)) {
            continue;
        }
        if (own) {
            bench_.left_out.push_back(transient.card);
            continue;
        }
        own = transient_of(transient.card.text);
        for (const auto& [expression, quantity] : transient.values) {
            values_[expression] = library_.quantity(quantity).value_or(NAN);
        }
    }
    netlist.transient = filled_in(netlist.transient, own.value_or(Transient()));
    if (netlist.transient.stop.empty()) {
        const std::string cause = own                          ? " has no stop time"
                                  : !bench_.transients.empty() ? " is left out by its .if"
                                                               : "";
        const std::string place = from_script     ? command->where
                                  : cause.empty() ? netlist.origin
                                                  : bench_.transients[0].card.where;
        throw InputError(
            fmt::format("{}: no transient to run{}: add a .tran line, or give the study tran: {{stop: 1u}} or "
                        "--set tran.stop=1u",
                        place, cause.empty() ? "" : ", as this one" + cause));
    }
    // The analyses of one `run` share their state, which no separate command can hand on.
    const auto point = std::ranges::find(bench_.left_out, ".op", &Card::keyword);
    if (!from_script && point != bench_.left_out.end() &&
        std::ranges::count(netlist.script, "optran", &Card::keyword) > 0) {
        library_.messages.warnings.push_back(point->where + ": in plain ngspice optran goes on from this .op, so the "
                                                            "transient may start elsewhere; let optran run to its end");
    }
    if (command != nullptr && (command->keyword() == "quit" || command->keyword() == "exit")) {
        library_.messages.warnings.push_back(command->where + ": plain ngspice ends here, before any transient");
    } else if (command != nullptr) {
        follow_up_ = follow_up_of(netlist, stop_->index, true);
        if (is_in_loop(netlist, stop_->index)) {
            library_.messages.warnings.push_back(command->where + ": only the loop's first transient is run; a study's "
                                                                  "sweep or monte_carlo repeats it");
        }
    }
}

/// Names the commands that can bring in other commands or circuits, if there are any.
void Circuit::refuse_script(std::string_view what) const {
    std::vector<std::string> places;
    for (const Card& command : simulation_.netlist.script) {
        const std::string keyword = command.keyword();
        const bool suspect = keyword == "source" || keyword == "circbyline" || keyword == "setcirc" ||
                             keyword == "remcirc" || keyword == "alias" || keyword == "resume" || keyword == "step" ||
                             keyword.starts_with('$') ||
                             std::filesystem::exists(command.text.substr(0, command.text.find(' ')).substr(0, 200));
        if (suspect && places.size() < 5) {
            places.push_back(command.where + " " + keyword);
        }
    }
    if (places.empty()) {
        throw InputError(fmt::format("{}: {}", simulation_.netlist.origin, what));
    }
    throw InputError(
        fmt::format("{}: {}; name the circuit's own file as the netlist, or give `source` a plain file name",
                    joined(places), what));
}

double Circuit::value_of(const std::string& expression) const {
    if (const std::optional<double> number = spice_number(expression)) {
        return *number;
    }
    const auto value = values_.find(expression);
    if (value == values_.end() || !std::isfinite(value->second)) {
        throw InputError(fmt::format(
            "{}: {{{}}} has no finite value",
            stop_ ? simulation_.netlist.script[stop_->index].where : simulation_.netlist.origin, expression));
    }
    // ngspice passes the value through text and reads it back a few bits off.
    return parse_quantity(fmt::format("{:.14g}", value->second)).value();
}

} // namespace linkspice::sim
