#include "linkspice/characterize/calibration/bench_job.hpp"

#include "linkspice/characterize/oscillation/watch.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#include <sstream>

namespace linkspice::characterize {
namespace {

Value listed_parts(sim::Circuit& circuit) {
    Value list = Value::list();
    for (const sim::Part& part : circuit.parts()) {
        const std::vector<double> henries =
            part.is_real_inductor() ? circuit.quantities("@" + part.name + "[inductance]") : std::vector<double>();
        list.push_back(Value::list({part.name, part.nodes, part.sets_voltage(), henries.empty() ? 0 : henries[0]}));
    }
    return list;
}

Recording swept_signals(const sim::Sweep& sweep, const Value& signals) {
    const auto column = [&](const std::string& name, bool imaginary) {
        const std::size_t index = sim::vector_index(sweep.names, name).value();
        std::vector<double> values;
        values.reserve(sweep.rows.size());
        for (const auto& row : sweep.rows) {
            values.push_back(imaginary ? row[index].imag() : row[index].real());
        }
        return values;
    };
    Recording recording;
    for (const Value& signal : signals.items()) {
        for (const bool imaginary : {false, true}) {
            recording.signals.push_back(make_signal({(imaginary ? "im:" : "re:") + signal.text()},
                                                    column("frequency", false), column(signal.text(), imaginary)));
        }
    }
    return recording;
}

} // namespace

SplitBench split_bench(const std::string& text) {
    SplitBench bench;
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
        const std::vector<std::string> words = sim::split_words(line);
        const std::size_t open = words.size() == 4 ? words[3].find('(') : std::string::npos;
        const std::string shape = open == std::string::npos ? "" : words[3].substr(0, open);
        if ((shape == "pwl" || shape == "pulse") && line.find('{') == std::string::npos) {
            Value numbers = Value::list();
            for (const std::string& word : sim::split_words(words[3].substr(open + 1, words[3].size() - open - 2))) {
                numbers.push_back(sim::spice_number(word));
            }
            bench.alterations.set(fmt::format("@{}[{}]", words[0], shape), numbers);
            line = joined(std::span(words).first(3), " ") + " pwl(0 0 1 0)";
        }
        bench.circuit += line + '\n';
    }
    return bench;
}

std::string answer_request(sim::Circuit& circuit, const Value& request) {
    if (request.find("parts") != nullptr) {
        return to_json(listed_parts(circuit));
    }
    for (const std::string& quantity : request["alter"].keys()) {
        circuit.alter(quantity, sim::numbers_of(request["alter"][quantity]));
    }
    if (const Value* analysis = request.find("sweep")) {
        return to_json(sim::stored_recording(swept_signals(circuit.sweep(analysis->text()), request["signals"])));
    }
    std::vector<sim::Probe> probes;
    for (const Value& signal : request["signals"].items()) {
        probes.push_back({signal.text(), request["where"].text()});
    }
    circuit.replace_transient(
        {.step = format_exact(request["step"].number()), .stop = format_exact(request["stop"].number())}, probes);
    const Value* expected = request.find("expect");
    if (expected == nullptr) {
        return to_json(sim::stored_recording(circuit.run()));
    }
    OscillationWatch watch(restored_expectation(*expected), [](const Oscillation& found) {
        sim::end_job(sim::JobOutcome::Kind::done, to_json(stored_oscillation(found)));
    });
    circuit.run(&watch);
    return to_json(stored_oscillation({.state = Oscillation::State::unsettled}));
}

} // namespace linkspice::characterize
