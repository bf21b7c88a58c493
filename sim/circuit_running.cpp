#include "linkspice/core/error.hpp"
#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/event_offer.hpp"
#include "linkspice/sim/event_text.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/private_nodes.hpp"
#include "linkspice/sim/rejection.hpp"
#include "linkspice/sim/simulation.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::sim {
namespace {

/// A `stop` may wait for an event. With many transistors the listing is long, and events are not what takes the time.
bool may_hand_over_events(const Netlist& netlist) {
    const auto is_transistor = [](const Card& card) { return card.text.find_first_of("mMqQnN") == 0; };
    return std::ranges::count(netlist.script, "stop", &Card::keyword) == 0 &&
           std::ranges::count_if(netlist.cards, is_transistor) < 100;
}

} // namespace

Circuit::Times Circuit::times() const {
    const Netlist& netlist = simulation_.netlist;
    const Transient& given = netlist.transient;
    const auto value_or = [&](const std::string& text, double fallback) {
        return text.empty() ? fallback : value_of(text);
    };
    const double stop = value_of(given.stop);
    const double max_step = value_or(given.max_step, 0);
    const double step = value_or(given.step, max_step > 0 ? max_step : stop / 1000);
    const double start = value_or(given.start, 0);
    if (stop <= start || start < 0 || step <= 0 || max_step < 0) {
        throw InputError(fmt::format("{}: a transient from {} to {} in steps of {} cannot be run", netlist.origin,
                                     format_quantity(start, "s"), format_quantity(stop, "s"),
                                     format_quantity(max_step < 0 ? max_step : step, "s")));
    }
    const double fiftieth = (stop - start) / 50;
    const double own_limit = library_.expanded("$?nostepsizelimit") == "1" ? fiftieth : std::min(step, fiftieth);
    return {step, stop, start, (max_step > 0 ? max_step : own_limit) / netlist.step_divisor, given.uic.value_or(false)};
}

/// The callbacks get every point and event in any case. ngspice keeps only what the netlist's own measures need.
void Circuit::choose_what_is_kept(const Times& times, const Recorder& recorder) {
    const Netlist& netlist = simulation_.netlist;
    Library::Stream& stream = library_.stream;
    const std::vector<std::string> kept =
        measures_.empty() || stream.only_first_point
            ? std::vector<std::string>{"none"}
            : vectors_to_keep(netlist, follow_up_, simulation_.probes, simulation_.also);
    for (const std::string& name : kept) {
        library_.command("save " + name);
    }
    for (const Probe& probe : simulation_.probes) {
        if (probe.signal.starts_with('@') && probe.signal.find_first_of(" \t\n;`$<>") == std::string::npos) {
            library_.command("save " + lower_case(probe.signal));
        }
    }
    if (kept.back() != "none" && kept.back() != "all") {
        // ngspice refuses to run if none of the names exists.
        library_.command("save " + quantities_.begin()->second);
    }
    const std::vector<std::string> events = library_.event_nodes();
    const bool measuring = kept.back() != "none" || kept.size() > 1;
    stream.events_wait = measuring && (times.start > 0 || times.uic) && netlist.release < 46;
    const std::vector<std::string> measured = measuring ? vectors_to_keep(netlist, follow_up_, {}, {}) : kept;
    const auto is_measured = [&](const std::string& node) {
        return measured.back() == "all" || std::ranges::count(measured, node) > 0;
    };
    if (!events.empty() && !stream.events_wait && std::ranges::none_of(events, is_measured)) {
        library_.command("esave none");
    }
    library_.send_events(!stream.events_wait);

    const auto is_watched = [&](const std::string& node) { return recorder.is_wanted(node) || is_measured(node); };
    const auto is_divider = [](const Card& card) {
        return card.keyword() == ".model" && lower_case(card.text).find("ls_divider") != std::string::npos;
    };
    const bool may_skip_edges = !events.empty() && std::ranges::any_of(netlist.cards, is_divider);
    setenv(hint::private_inputs,
           may_skip_edges ? joined(instances_with_private_input(library_, is_watched), " ").c_str() : "", 1);
    const bool all = simulation_.also != AlsoRecord::nothing || measured.back() == "all";
    setenv(hint::recorded, all ? "*" : (joined(recorder.probed_nodes(), " ") + " " + joined(measured, " ")).c_str(), 1);
}

void Circuit::run_follow_up() {
    const Netlist& netlist = simulation_.netlist;
    Library::Stream& stream = library_.stream;
    const bool paused = library_.messages.mention("simulation interrupted");
    if (stop_ && !paused && !follow_up_.empty()) {
        follow_up_ = follow_up_of(netlist, stop_->index, false);
    }
    for (const std::size_t index : follow_up_) {
        const Card& command = netlist.script[index];
        if (command.keyword() == "resume") {
            library_.messages.collect_warnings(&*deck_);
            library_.messages.next_stage();
        }
        if (!library_.gave_up && (stream.reached || !paused)) {
            library_.command(command.keyword() == "setcs" ? command.text : lower_case(command.text));
        }
    }
}

/// For a stretch that the run does not hold, ngspice prints 0 or measures what is left of it.
void Circuit::check_measures(const Times& times) {
    const double end = library_.stream.reached.value_or(0);
    const auto time_of = [&](const std::string& text) {
        return text.empty()             ? std::nullopt
               : values_.contains(text) ? std::optional(values_.at(text))
                                        : spice_number(text);
    };
    const std::string run =
        fmt::format("the run goes from {} to {}", format_quantity(times.start, "s"), format_quantity(end, "s"));
    for (OwnMeasure& measure : measures_) {
        const double from = time_of(measure.from).value_or(times.start);
        const double to = time_of(measure.to).value_or(end);
        if (from >= end || to <= times.start || to < from) {
            measure.value.reset();
            measure.remark = "its stretch is empty, as " + run;
        } else if (!measure.value) {
            measure.remark = measure.remark.empty() ? "ngspice gives no result" : measure.remark;
        } else if (to > end * (1 + 1e-6) || from < times.start * (1 - 1e-6)) {
            measure.remark = "it covers only a part of its stretch, as " + run;
        }
    }
}

void Circuit::warn_of_left_out() {
    std::vector<const Card*> cards;
    std::ranges::transform(bench_.left_out, std::back_inserter(cards), [](const Card& card) { return &card; });
    std::ranges::copy(
        commands_left_out(simulation_.netlist, stop_ ? std::optional(stop_->index) : std::nullopt, follow_up_),
        std::back_inserter(cards));
    if (!cards.empty()) {
        library_.messages.warnings.push_back(warning_of_left_out(cards));
    }
}

void Circuit::fail_transient() const {
    const Netlist& netlist = simulation_.netlist;
    const Messages& messages = library_.messages;
    const Library::Stream& stream = library_.stream;
    if (messages.mention("linkspice error:")) {
        throw InputError(fmt::format("{}: {}", netlist.origin, messages.device_errors()));
    }
    if (messages.mention("not parsed") || messages.mention("any circuits loaded")) {
        throw InputError(rejection_text(library_, netlist, *deck_));
    }
    const auto stop = std::ranges::find(netlist.script, "stop", &Card::keyword);
    const bool paused = stop != netlist.script.end() && messages.mention("simulation interrupted");
    throw SimulationError(fmt::format(
        "{}: the transient stopped at {} of {}; ngspice says:{}", paused ? stop->where : netlist.origin,
        format_quantity(stream.reached.value_or(0), "s"), format_quantity(stream.stop, "s"), messages.quoted(&*deck_)));
}

Recording Circuit::run(Watcher* watcher) {
    const Netlist& netlist = simulation_.netlist;
    Library::Stream& stream = library_.stream;
    Messages& messages = library_.messages;
    const Times given = times();
    measures_ = is_replaced_ ? std::vector<OwnMeasure>() : own_measures(netlist, follow_up_);
    for (const std::string& command : netlist.after_loading) {
        library_.command(command);
    }
    // Jobs run side by side, whatever the netlist's own settings ask for.
    library_.command("set num_threads=1");
    Recorder recorder(simulation_.probes, simulation_.also, given.start);
    choose_what_is_kept(given, recorder);
    std::optional<EventOffer> offer;
    const bool only_recorder_reads = measures_.empty() && follow_up_.empty() && watcher == nullptr;
    if (only_recorder_reads && may_hand_over_events(netlist) && !library_.event_nodes().empty()) {
        offer.emplace(library_, recorder);
    }
    messages.collect_warnings(&*deck_);
    messages.next_stage();

    stream.recorder = &recorder;
    stream.watcher = watcher;
    stream.stop = given.stop;
    stream.uic = given.uic;
    const auto reached_end = [&] { return stream.reached.value_or(0) >= stream.stop * (1 - 1e-9); };
    library_.listener = [&](std::string_view line) { return read_measure_line(line, measures_); };
    // Points before the start are asked for too unless a measure would see them, so that progress shows.
    const bool from_start = !measures_.empty() && !stream.only_first_point;
    // ngspice reads 50p and 5e-11 as numbers that differ in the last bit, which an oscillator makes visible.
    const auto spelled = [&](double value) {
        const Transient& written = netlist.transient;
        for (const std::string& text : {written.step, written.stop, written.start, written.max_step}) {
            if (spice_number(text) == value) {
                return lower_case(text);
            }
        }
        return format_exact(value);
    };
    std::optional<BlankEventText> blank(std::atoi(library_.version.c_str()));
    library_.command(fmt::format("tran {} {} {} {}{}", spelled(given.step), spelled(given.stop),
                                 spelled(from_start ? given.start : 0), spelled(given.max_step),
                                 given.uic ? " uic" : ""));
    blank.reset();
    offer.reset();
    if (!messages.mention("simulation(s) aborted")) {
        run_follow_up();
    }
    library_.listener = nullptr;
    stream.recorder = nullptr;
    stream.watcher = nullptr;
    const bool stopped_itself = !reached_end() && stream.reached && !measures_.empty() && !library_.gave_up &&
                                !messages.mention("simulation interrupted") && library_.expanded("$?autostop") == "1";
    if ((!reached_end() && !stopped_itself) || messages.mention("linkspice error:") ||
        messages.mention("simulation(s) aborted")) {
        fail_transient();
    }
    recorder.check_probes();
    check_measures(given);
    messages.collect_warnings(&*deck_);
    warn_of_left_out();
    if (stopped_itself) {
        messages.warnings.push_back(
            fmt::format("{}: autostop ended the run at {}", netlist.origin, format_quantity(*stream.reached, "s")));
    }
    if (!stream.bridged.empty()) {
        messages.warnings.push_back(fmt::format(
            "ngspice put its own bridge between the analog and event sides of {}; it adds delay and rounds edges to "
            "the time step, so connect them with a device such as ls_schmitt",
            joined(stream.bridged)));
    }
    return recorder.finish(netlist.origin, *stream.reached, messages.warnings);
}

void Circuit::try_start() {
    library_.stream.only_first_point = true;
    run();
}

const std::vector<std::string>& Circuit::warnings() const {
    return library_.messages.warnings;
}

std::size_t Circuit::time_points() const {
    return library_.stream.points;
}

const std::vector<Draw>& Circuit::draws() const {
    return library_.messages.draws;
}

} // namespace linkspice::sim
