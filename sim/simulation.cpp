#include "linkspice/sim/simulation.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/workers.hpp"

#include <algorithm>

namespace linkspice::sim {

void prepare_worker(const Netlist& netlist) {
    // Noise sources need a library that was started with the job's own seed.
    const auto is_noisy = [](const Card& card) { return lower_case(card.text).find("trnoise") != std::string::npos; };
    if (std::ranges::none_of(netlist.cards, is_noisy) && std::ranges::none_of(netlist.script, is_noisy)) {
        Library::start(netlist.folder);
    }
}

Value simulate(const Simulation& simulation, const std::function<Value(const Recording&)>& measure) {
    const JobOutcome outcome =
        run_job({.job = [&](const std::string&) { return to_json(measure(Circuit(simulation).run())); }});
    return parse_json(outcome.value(), simulation.netlist.origin);
}

Recording simulate(const Simulation& simulation) {
    return restored_recording(simulate(simulation, stored_recording), simulation.netlist.origin);
}

std::vector<double> numbers_of(const Value& list) {
    std::vector<double> all;
    for (const Value& item : list.items()) {
        all.push_back(item.is_null() ? NAN : item.number());
    }
    return all;
}

Value stored_recording(const Recording& recording) {
    Value list = Value::list();
    for (const SignalPointer& signal : recording.signals) {
        std::vector<double> time(signal->size());
        std::vector<double> value(signal->size());
        signal->read(0, time, value);
        const SignalInfo& info = signal->info();
        list.push_back(Value::list({info.name, info.unit, static_cast<int>(info.kind), time, value}));
    }
    return list;
}

Recording restored_recording(const Value& stored, const std::string& origin) {
    Recording recording{origin};
    for (const Value& signal : stored.items()) {
        const auto kind = static_cast<SignalKind>(static_cast<int>(signal[2].number()));
        recording.signals.push_back(
            make_signal({signal[0].text(), signal[1].text(), kind}, numbers_of(signal[3]), numbers_of(signal[4])));
    }
    return recording;
}

std::string library_version() {
    return run_job({.job = [](const std::string&) { return Library::start(std::filesystem::current_path()).version; }})
        .value();
}

} // namespace linkspice::sim
