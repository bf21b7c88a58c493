#include "plain_ngspice.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/formats/waveform_file.hpp"
#include "support/command.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <fstream>
#include <regex>
#include <sstream>

namespace linkspice::test {
namespace {

namespace fs = std::filesystem;

bool simulates(const std::string& line) {
    std::string command = lower_case(trimmed(line)) + ' ';
    command = trimmed(command.substr(command.starts_with("*#") ? 2 : 0));
    const std::string word = command.substr(0, command.find_first_of(" \t;"));
    return word == "tran" || word == "run";
}

/// Copies the netlist under a name in lower case, which `source` needs. ngspice keeps only the events of the last
/// transient, so a script with several has `print_events` after each.
void copy_for_plain_run(const fs::path& netlist, const std::string& print_events) {
    std::ifstream file(netlist);
    std::string as_it_is;
    std::string printing;
    int transients = 0;
    for (std::string line; std::getline(file, line);) {
        as_it_is += line + '\n';
        printing += line + '\n' + (simulates(line) ? print_events : "");
        transients += simulates(line) ? 1 : 0;
    }
    std::ofstream(netlist.parent_path() / "plain_copy.cir") << (transients > 1 ? printing : as_it_is);
}

/// The first transient as the `ngspice` program gives it.
struct PlainRun {
    Recording analog;
    Recording events;
    std::string failure; ///< Why there is none.
};

/// Loads the netlist from a script, which keeps it from quitting or destroying its plots, and then writes those.
sim::Outcome run_plain(const fs::path& netlist, const Release& release, const std::vector<std::string>& environment,
                       const std::vector<std::string>& event_nodes) {
    constexpr int most_plots = 9;
    const fs::path folder = netlist.parent_path();
    std::string print_events;
    for (const std::string& node : event_nodes) {
        print_events += fmt::format("set numdgt=15\necho events of {0}\neprint {0}\n", node);
    }
    copy_for_plain_run(netlist, print_events);
    std::string script = "*ng_script\nset num_threads=1\nset no_mem_check\n";
    for (const char* command : {"quit", "exit", "destroy", "gnuplot", "edit"}) {
        script += fmt::format("alias {} echo\n", command);
    }
    std::string find_first;
    for (int i = most_plots; i > 0; --i) {
        find_first += fmt::format("setplot const\nsetplot tran{0}\nstrcmp other $curplot tran{0}\nif $other = 0\n"
                                  "set first = tran{0}\nend\n",
                                  i);
    }
    // As `ngspice -b` does, it runs the netlist's own analyses if the script has not.
    script +=
        fmt::format("source plain_copy.cir\n{0}if $?first = 0\nrun\nend\n{0}set filetype=binary\nunset appendwrite\n"
                    "if $?first\nsetplot $first\nwrite plain.raw\necho the first transient\nedisplay\n{1}",
                    find_first, print_events);
    std::ofstream(folder / "plain.script") << script << "end\nunalias quit\nquit\n";
    fs::remove(folder / "plain.raw");
    sim::Invocation invocation{
        {"timeout", "60", "prlimit", "--cpu=4", "--core=0", release.program, "-b", "plain.script"},
        folder,
        environment};
    invocation.environment.insert(invocation.environment.end(), release.environment.begin(), release.environment.end());
    return sim::run_program(invocation);
}

/// Those that `edisplay` lists outside the subcircuits, of the logic, real and integer kinds.
std::vector<std::string> event_nodes_in(const std::string& output) {
    static const std::regex listed(R"(\s+([^\s.:$]+)\s*: (d|real|int)\s*,\s*\d+)");
    std::vector<std::string> nodes;
    std::istringstream lines(output.substr(std::min(output.find("the first transient"), output.size())));
    std::smatch match;
    for (std::string line; std::getline(lines, line);) {
        if (std::regex_match(line, match, listed)) {
            nodes.push_back(match[1]);
        }
    }
    return nodes;
}

/// The table of `eprint`, without the events that have no driven level. Empty if that leaves none.
SignalPointer printed_events(const std::string& output, const std::string& node) {
    const std::size_t start = std::min(output.find("events of " + node + "\n"), output.size());
    std::istringstream lines(output.substr(start, output.find("**** Messages", start) - start));
    std::vector<double> times;
    std::vector<double> values;
    for (std::string line; std::getline(lines, line);) {
        double time = 0;
        std::string level;
        if (std::istringstream words(line);
            words >> time >> level && level.find_first_of("-0123456789") == 0 && !level.ends_with('z')) {
            times.push_back(time);
            values.push_back(std::stod(level));
        }
    }
    return times.empty() ? nullptr : make_signal({node, "", SignalKind::held}, times, values);
}

PlainRun plain_transient(const fs::path& netlist, const Release& release, const std::vector<std::string>& environment) {
    sim::Outcome outcome = run_plain(netlist, release, environment, {});
    const std::vector<std::string> event_nodes = event_nodes_in(outcome.output);
    if (outcome.status == 0 && !event_nodes.empty()) {
        outcome = run_plain(netlist, release, environment, event_nodes);
    }
    PlainRun plain;
    if (outcome.status != 0 || (outcome.output + outcome.errors).find("simulation(s) aborted") != std::string::npos ||
        outcome.output.find("the first transient") == std::string::npos) {
        constexpr int killed = 128 + SIGKILL;
        const bool slow = outcome.status == killed || outcome.status == -SIGKILL;
        return {.failure = slow ? "too slow" : fmt::format("plain ngspice fails (status {})", outcome.status)};
    }
    for (const std::string& node : event_nodes) {
        if (const SignalPointer signal = printed_events(outcome.output, node)) {
            plain.events.signals.push_back(signal);
        }
    }
    try {
        const formats::WaveformRun run =
            formats::parse_waveform(read_whole_file(netlist.parent_path() / "plain.raw"), "plain.raw").runs.front();
        plain.analog = run.points > 1 ? run.recording : Recording{};
    } catch (const InputError& error) {
        plain.failure = plain.events.signals.empty() ? error.what() : "";
    }
    if (plain.failure.empty() && plain.analog.signals.empty() && plain.events.signals.empty()) {
        plain.failure = "no waveform";
    }
    return plain;
}

SignalPointer signal_of(const Recording& recording, const std::string& node) {
    const auto found = std::ranges::find_if(
        recording.signals, [&](const SignalPointer& signal) { return nodes_of(signal->info().name).front() == node; });
    return found == recording.signals.end() ? nullptr : *found;
}

/// The times at which a held signal takes another value, and those values.
std::vector<std::pair<double, double>> changes_of(const Signal& signal, double from) {
    std::vector<double> time(signal.size());
    std::vector<double> value(signal.size());
    signal.read(0, time, value);
    std::vector<std::pair<double, double>> changes;
    for (std::size_t i = 0; i < time.size(); ++i) {
        if (i + 1 < time.size() && (time[i + 1] == time[i] || time[i + 1] <= from)) {
            continue;
        }
        if (changes.empty() || changes.back().second != value[i]) {
            changes.emplace_back(changes.empty() ? from : time[i], value[i]);
        }
    }
    return changes;
}

/// `eprint` gives ten digits of a time and seven of a real value, and a VCD has a tick.
std::string difference_of_events(const PlainRun& plain, const Recording& own) {
    for (const SignalPointer& expected : plain.events.signals) {
        const std::string& node = expected->info().name;
        const SignalPointer found = signal_of(own, node);
        if (found && found->info().kind == SignalKind::analog) {
            continue; // Of an automatic bridge's two sides, the analog one is recorded.
        }
        if (!found) {
            return "the event node " + node + " is missing";
        }
        const auto wanted = changes_of(*expected, found->start());
        const auto seen = changes_of(*found, found->start());
        for (std::size_t i = 0, k = 0; i < wanted.size() && wanted[i].first < found->stop() * (1 - 1e-8); ++i) {
            const auto [time, value] = wanted[i];
            const auto is_value = [&](std::size_t at) {
                return at < seen.size() &&
                       std::abs(seen[at].second - wanted[i].second) <= 1e-6 * std::abs(wanted[i].second);
            };
            if (!is_value(k) || (i > 0 && std::abs(seen[k].first - time) > 1e-8 * time + 1e-15)) {
                return fmt::format("{} does not become {} at {} s", node, value, time);
            }
            while (is_value(k)) {
                ++k;
            }
            if (i + 1 == wanted.size() && k < seen.size() && seen[k].first < found->stop() * (1 - 1e-8)) {
                return fmt::format("{} changes at {} s", node, seen[k].first);
            }
        }
    }
    return "";
}

/// The two solve the same equations at the same times, so this only allows for rounding that an oscillator amplifies.
constexpr double share_of_swing = 1e-4;

std::string difference_of(const PlainRun& plain, const Recording& own, const Recording& own_events) {
    if (std::string difference = difference_of_events(plain, own_events); !difference.empty()) {
        return difference;
    }
    std::size_t compared = plain.events.signals.size();
    for (const SignalPointer& expected : plain.analog.signals) {
        const std::string node = nodes_of(expected->info().name).front();
        const SignalPointer found = signal_of(own, node);
        if (!found || expected->size() < 2) {
            continue;
        }
        ++compared;
        if (std::abs(found->stop() - expected->stop()) > 1e-6 * expected->stop() ||
            std::abs(found->start() - expected->start()) > 1e-6 * expected->stop()) {
            return fmt::format("{} goes from {} to {}, not from {} to {}", node, found->start(), found->stop(),
                               expected->start(), expected->stop());
        }
        std::vector<double> time(expected->size());
        std::vector<double> value(expected->size());
        expected->read(0, time, value);
        value = values_at(*expected, time);
        const std::vector<double> values = values_at(*found, time);
        const auto [least, most] = std::ranges::minmax(value);
        const double allowed = share_of_swing * (most - least) + 1e-7 * std::max(-least, most) + 1e-9;
        for (std::size_t i = 0; i < time.size(); ++i) {
            if (!(std::abs(values[i] - value[i]) <= allowed)) {
                return fmt::format("{} is {} at {} s, not {}", node, values[i], time[i], value[i]);
            }
        }
    }
    return compared > 0 ? "" : "no node in common";
}

} // namespace

std::vector<Release> releases() {
    std::vector<Release> all{{"installed", "ngspice", {}}};
    if (const std::vector<std::string> other = other_release_environment(); !other.empty()) {
        all.push_back({"other", fs::absolute(std::getenv("LINKSPICE_OTHER_NGSPICE")) / "usr/bin/ngspice", other});
    }
    return all;
}

std::string release_name(const testing::TestParamInfo<Release>& info) {
    return info.param.name;
}

void PrintTo(const Release& release, std::ostream* stream) {
    *stream << release.name;
}

Comparison compare_with_plain_ngspice(const fs::path& netlist, const Release& release,
                                      const std::vector<std::string>& environment) {
    using Kind = Comparison::Kind;
    const PlainRun plain = plain_transient(netlist, release, environment);
    if (!plain.failure.empty()) {
        return {plain.failure == "too slow" ? Kind::too_slow : Kind::no_transient, plain.failure};
    }
    std::vector<std::string> variables = release.environment;
    variables.insert(variables.end(), environment.begin(), environment.end());
    const fs::path folder = netlist.parent_path();
    const sim::Outcome outcome = linkspice(
        {"run", netlist.filename(), "-o", "own", "--overwrite", "--set", "time_limit=120", "--set", "waveforms=all"},
        folder, variables);
    if (outcome.status != 0) {
        const bool names_line = std::regex_search(outcome.errors.substr(0, 2000), std::regex(R"(\.\w+:\d+)"));
        return {outcome.status == 2 && names_line ? Kind::refused : Kind::differs, outcome.errors};
    }
    const auto saved = [&](const std::string& name) {
        const fs::path file = folder / "own" / name;
        return fs::exists(file) ? formats::read_waveform_file(file).runs.front().recording : Recording{};
    };
    const std::string difference =
        difference_of(plain, plain.analog.signals.empty() ? Recording{} : saved("waveforms.raw"),
                      plain.events.signals.empty() ? Recording{} : saved("waveforms.vcd"));
    if (difference.empty()) {
        return {Kind::same};
    }
    const PlainRun again = plain_transient(netlist, release, environment);
    if (again.failure == "too slow") {
        return {Kind::too_slow, again.failure};
    }
    if (again.failure.empty() && !difference_of(plain, again.analog, again.events).empty()) {
        return {Kind::random};
    }
    const std::string said = outcome.output + outcome.errors;
    const bool warned = std::regex_search(said, std::regex(R"(stock digital| \.dc|optran goes on from)"));
    return {warned ? Kind::warned : Kind::differs, difference};
}

std::string counts_text(const std::map<Comparison::Kind, int>& counts) {
    static const std::vector<std::string> names{"the same",
                                                "refused with their line",
                                                "different, with a warning",
                                                "random in plain ngspice",
                                                "without a transient in plain ngspice",
                                                "longer than 4 s in plain ngspice",
                                                "different without a word"};
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < names.size(); ++i) {
        const auto count = counts.find(static_cast<Comparison::Kind>(i));
        parts.push_back(fmt::format("{} {}", count == counts.end() ? 0 : count->second, names[i]));
    }
    return joined(parts, "; ");
}

} // namespace linkspice::test
