#include "linkspice/study/execution/local.hpp"

#include "linkspice/study/execution/bisection.hpp"
#include "linkspice/study/execution/progress.hpp"
#include "linkspice/study/execution/trial_workers.hpp"

#include <deque>

namespace linkspice::study {

std::vector<std::size_t> unfinished_runs(const Study& study, const Trials& trials) {
    std::vector<std::size_t> runs;
    for (std::size_t run = 0; run < study.runs(); ++run) {
        if (state_of(study, run, trials).next) {
            runs.push_back(run);
        }
    }
    return runs;
}

void run_locally(const Study& study, const std::vector<std::size_t>& runs, const LocalExecution& execution,
                 Trials& trials, Journal* journal) {
    if (runs.empty()) {
        return;
    }
    const auto job = [&](const std::string& request) {
        const TrialKey key = TrialKey::from_text(request);
        return run_trial(study, key, key == TrialKey{} ? measure::Detail::with_plots : measure::Detail::figures, {});
    };
    TrialWorkers workers(study, job, std::min(execution.jobs, runs.size()));
    std::size_t done = study.runs() - runs.size();
    ProgressBar progress(execution.show_progress, study.runs(), done, study.warnings);
    // A search that has begun goes on before another run starts.
    std::deque<std::size_t> waiting(runs.begin(), runs.end());
    const auto next_request = [&] {
        std::optional<TrialKey> next;
        for (; !next && !waiting.empty(); waiting.pop_front()) {
            next = state_of(study, waiting.front(), trials).next;
        }
        return next ? std::optional(next->text()) : std::nullopt;
    };
    const auto take = [&](const sim::WorkerPool::Finished& finished) {
        const TrialKey key = TrialKey::from_text(finished.request);
        const Trial& trial = trials[key] = trial_of(study, key, finished.outcome);
        if (journal != nullptr) {
            journal->add(key, trial);
        }
        if (state_of(study, key.run, trials).next) {
            waiting.push_front(key.run);
        } else {
            ++done;
        }
    };
    workers.serve({next_request, take, [&](double running) { progress.show(done, study.search ? 0 : running); }});
}

} // namespace linkspice::study
