#include "linkspice/characterize/calibration/workbench.hpp"

#include "linkspice/analysis/crossings.hpp"
#include "linkspice/characterize/calibration/bench_job.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/study/input/fingerprint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace linkspice::characterize {
namespace {

/// Two blocks may both ask for the source of a global node; it is placed once.
void append_cards(sim::Netlist& netlist, const std::string& text, const std::string& where) {
    std::set<std::string> sources;
    int depth = 0;
    for (const sim::Card& card : sim::split_cards(text, where, false)) {
        const std::string keyword = card.keyword();
        depth += keyword == ".subckt" ? 1 : keyword == ".ends" ? -1 : 0;
        if (depth > 0 || keyword.find_first_of("vi") != 0 || sources.insert(keyword).second) {
            netlist.cards.push_back({card.text, where});
        }
    }
}

Reading reading_from(const Value& list) {
    const Reading reading = sim::numbers_of(list);
    return std::ranges::any_of(reading, [](double value) { return std::isnan(value); }) ? Reading{} : reading;
}

} // namespace

Workbench::Workbench(const Plan& plan, const Block& block, const Corner& corner, std::shared_ptr<Session> session)
    : netlist_(plan.netlist), tolerance_(plan.tolerance), wants_noise_(plan.noise), block_(block), corner_(corner),
      session_(std::move(session)), subject_(block.subject) {
    define(definitions_at(plan.netlist, corner));
}

void Workbench::define(sim::Netlist definitions) {
    append_cards(definitions, definitions_of(block_), block_.where);
    if (subject_.is_started_by_bench) {
        std::erase_if(definitions.cards,
                      [&](const sim::Card& card) { return std::ranges::count(subject_.inner_starts, card.where) > 0; });
    }
    fingerprint_ = study::fingerprint_of(definitions, session_->running().time_limit) + block_.written;
    definitions_ = std::make_shared<const sim::Netlist>(std::move(definitions));
}

Workbench Workbench::with_model(const std::vector<std::string>& roles, const std::string& body) const {
    Workbench bench = *this;
    bench.is_model_ = true;
    bench.subject_ = {.subcircuit = "fitted"};
    for (const std::string& role : roles) {
        bench.subject_.pins.push_back({.pin = role, .role = role});
    }
    sim::Netlist definitions{
        .origin = definitions_->origin, .folder = definitions_->folder, .release = definitions_->release};
    append_cards(definitions,
                 fmt::format(".subckt fitted {}\n{}\n.model sense ls_to_event(delay=10f)\n"
                             ".model drive ls_to_analog(edge=20f)\n.ends\n",
                             joined(roles, " "), body),
                 block_.where);
    bench.definitions_ = std::make_shared<const sim::Netlist>(std::move(definitions));
    bench.fingerprint_ = body;
    return bench;
}

Workbench Workbench::with_mismatch() const {
    const MismatchPlan& mismatch = block_.mismatch.value();
    Workbench bench = *this;
    bench.is_mismatched_ = true;
    for (const auto& parameter : mismatch.parameters) {
        bench.corner_.parameters[parameter.first] = parameter.second;
    }
    bench.corner_.sections.insert(mismatch.sections.begin(), mismatch.sections.end());
    bench.define(definitions_at(netlist_, bench.corner_));
    return bench;
}

Workbench Workbench::beside(const Block& other) const {
    Workbench bench = *this;
    const std::string lines = definitions_of(other);
    if (!lines.empty()) {
        sim::Netlist definitions = *definitions_;
        append_cards(definitions, lines, other.where);
        bench.definitions_ = std::make_shared<const sim::Netlist>(std::move(definitions));
    }
    bench.fingerprint_ += other.written + lines;
    return bench;
}

std::string Workbench::place(const std::string& instance, const Nodes& nodes) const {
    return placed(subject_, instance, nodes);
}

std::string Workbench::place_loads(const std::string& instance, const Nodes& nodes) const {
    return is_model_ ? "" : placed_loads(block_.loads, instance, nodes);
}

std::string Workbench::load(const std::vector<std::string>& nodes) const {
    std::string lines;
    for (const std::string& node : nodes) {
        lines += is_model_ ? "" : fmt::format("cload_{0} {0} 0 {1}\n", node, options().number("load"));
    }
    return lines;
}

Session::Request Workbench::request_for(const Trial& trial, bool whole) const {
    // ngspice's usual trtol of 7 lets a fast gate inside a slow block err by percents.
    std::string text = fmt::format(".options trtol=1\n{}vvddio vddio 0 {}\nvvss vss 0 0\n{}",
                                   source_at("vdd", trial.supply.value_or(corner_.supply)),
                                   corner_.supply_io.value_or(0), trial.circuit);
    if (block_.bias && !is_model_) {
        text += placed(*block_.bias, "bias", {});
    }
    const SplitBench split = whole ? SplitBench{text} : split_bench(text);
    const auto netlist = [definitions = definitions_, circuit = split.circuit, where = block_.where,
                          step = trial.step > 0 ? trial.step : 1, stop = trial.stop > 0 ? trial.stop : 1] {
        sim::Netlist bench = *definitions;
        append_cards(bench, circuit, where);
        bench.transient = {.step = format_exact(step), .stop = format_exact(stop)};
        return bench;
    };
    Value task = Value::record({{"alter", split.alterations},
                                {"step", trial.step},
                                {"stop", trial.stop},
                                {"signals", trial.signals},
                                {"where", block_.where}});
    return {.bench = study::hash_of_text(fingerprint_ + split.circuit),
            .netlist = netlist,
            .seed = is_mismatched_ ? std::optional(trial.seed) : std::nullopt,
            .task = std::move(task),
            .digest = [](const Value& answer) { return answer; },
            .stored = !is_model_};
}

std::vector<Reading> Workbench::run(const std::vector<Trial>& trials) const {
    std::vector<Session::Request> requests;
    for (const Trial& trial : trials) {
        Session::Request& request = requests.emplace_back(request_for(trial));
        if (!trial.sweep.empty()) {
            request.task.set("sweep", trial.sweep);
        }
        request.digest = [&](const Value& answer) {
            return Value(trial.read(sim::restored_recording(answer, block_.where)));
        };
    }
    std::vector<Reading> readings;
    std::ranges::transform(session_->answers(requests), std::back_inserter(readings), reading_from);
    return readings;
}

std::vector<Oscillation> Workbench::watch(const std::vector<Trial>& trials) const {
    std::vector<Session::Request> requests;
    for (const Trial& trial : trials) {
        requests.emplace_back(request_for(trial)).task.set("expect", stored_expectation(trial.expectation));
    }
    std::vector<Oscillation> found;
    std::ranges::transform(session_->answers(requests), std::back_inserter(found), restored_oscillation);
    return found;
}

std::vector<BenchPart> Workbench::parts(const Trial& trial) const {
    Session::Request request = request_for(trial);
    request.task = Value::record({{"parts", true}});
    std::vector<BenchPart> parts;
    const Value listed = session_->answers({request})[0];
    for (const Value& item : listed.items()) {
        BenchPart& part = parts.emplace_back(BenchPart{item[0].text(), {}, item[2].truth(), item[3].number()});
        for (const Value& node : item[1].items()) {
            part.nodes.push_back(node.text());
        }
    }
    return parts;
}

std::vector<Value> Workbench::run_jobs(const std::vector<Trial>& trials, const std::string& purpose,
                                       const std::function<Value(const sim::Netlist&)>& job) const {
    std::vector<Session::Request> requests;
    for (const Trial& trial : trials) {
        Session::Request& request = requests.emplace_back(request_for(trial, true));
        request.task.set("purpose", purpose);
        request.own_job = job;
    }
    return session_->answers(requests);
}

std::string source_through(const std::string& node, const std::vector<std::pair<double, double>>& points) {
    std::string line = fmt::format("v{0} {0} 0 pwl(", node);
    for (const auto& point : points) {
        line += fmt::format(" {} {}", point.first, point.second);
    }
    return line + ")\n";
}

std::string source_at(const std::string& node, double volts) {
    return source_through(node, {{0, volts}, {1, volts}});
}

std::string switching_source(const std::string& node, double first, double second, const std::vector<double>& times,
                             double edge) {
    std::vector<std::pair<double, double>> points{{0, first}};
    for (const double time : times) {
        points.emplace_back(time - edge / 2, first);
        points.emplace_back(time + edge / 2, second);
        std::swap(first, second);
    }
    return times.empty() ? source_at(node, first) : source_through(node, points);
}

std::string clock_source(const std::string& node, double high, double first_rise, double period, double edge) {
    return fmt::format("v{0} {0} 0 pulse(0 {1} {2} {3} {3} {4} {5})\n", node, high, first_rise - edge / 2, edge,
                       period / 2 - edge, period);
}

Edges edges_of(const Recording& recording, const std::string& signal, double threshold, double from) {
    return analysis::find_crossings(*recording.find(signal), {.threshold = threshold, .from = from}).edges;
}

SignalPointer integral_of(const Signal& signal) {
    std::vector<double> time(signal.size());
    std::vector<double> value(signal.size());
    signal.read(0, time, value);
    std::vector<double> sums(value.size());
    for (std::size_t i = 1; i < sums.size(); ++i) {
        sums[i] = sums[i - 1] + (time[i] - time[i - 1]) * (value[i] + value[i - 1]) / 2;
    }
    return make_signal(signal.info(), std::move(time), std::move(sums));
}

} // namespace linkspice::characterize
