#include "linkspice/study/execution/trial_workers.hpp"

#include "linkspice/sim/used_devices.hpp"

#include <algorithm>

namespace linkspice::study {
namespace {

/// Whatever a worker has done once, such as binding a library's functions, its jobs need not do again.
void prepare_for_trials(const Study& study) {
    confine_to_study(study);
    sim::prepare_worker(study.netlist());
    stored_trial(trial_of(study, {}, {}));
}

} // namespace

void confine_to_study(const Study& study) {
    // A measurement of the circuit itself loads circuits of its own.
    const auto reads_recording = [](const Measure& measure) { return measure.measurement->measure != nullptr; };
    if (std::ranges::all_of(study.measures, reads_recording)) {
        sim::load_only_devices_of(study.netlists());
    }
}

TrialWorkers::TrialWorkers(const Study& study, const std::function<Trial(const std::string& request)>& job,
                           std::size_t count)
    : pool_({[&study] { prepare_for_trials(study); },
             [job](const std::string& request) { return stored_trial(job(request)); }, study.time_limit},
            count) {}

void TrialWorkers::fill(const Client& client) {
    while (pool_.has_room()) {
        const std::optional<std::string> request = client.next_request();
        if (!request) {
            return;
        }
        pool_.start(*request);
    }
}

void TrialWorkers::serve(const Client& client) {
    for (fill(client); pool_.busy() > 0; fill(client)) {
        if (const std::optional<sim::WorkerPool::Finished> finished = pool_.wait()) {
            fill(client); // The worker need not wait while its last result is stored.
            client.take(*finished);
        }
        client.show(pool_.progress());
    }
}

} // namespace linkspice::study
