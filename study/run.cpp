#include "linkspice/study/run.hpp"

#include "linkspice/core/whole_file.hpp"
#include "linkspice/study/execution/bisection.hpp"
#include "linkspice/study/execution/progress.hpp"
#include "linkspice/study/execution/steering.hpp"
#include "linkspice/study/execution/trial_workers.hpp"
#include "linkspice/study/results/step_check.hpp"
#include "linkspice/study/slips/slips.hpp"

#include <fmt/core.h>

namespace linkspice::study {
namespace {

/// Calls `run` with a study that carries the warnings about its netlist and its folder.
template <class Runner>
StudyResult with_slips_checked(Study study, const RunFolder* folder, Runner run) {
    const Slips slips = check_for_slips(study);
    study.warnings.insert(study.warnings.end(), slips.warnings.begin(), slips.warnings.end());
    if (folder != nullptr) {
        study.warnings.insert(study.warnings.end(), folder->warnings().begin(), folder->warnings().end());
    }
    try {
        return run(study);
    } catch (const InputError& error) {
        throw InputError(slips.explained(error.what()));
    }
}

/// Null unless the check is asked for.
Value checked_step(const Study& study, const std::vector<Run>& runs, const Execution& execution,
                   const RunFolder* folder) {
    if (!execution.check_step) {
        return {};
    }
    Study quiet = study;
    quiet.warnings.clear();
    Value check = step_check_of(
        study, runs,
        run_at_finer_step(quiet, runs, {execution.jobs.value_or(sim::available_cores()), execution.show_progress}));
    if (folder != nullptr) {
        write_whole_file(folder->store() / step_check_file, to_json(check));
    }
    return check;
}

/// Waveforms wait in the store until the run has ended, so that bad input leaves the folder as it was.
StudyResult run_alone(const Study& study, const TrialKey& key, const Execution& execution, RunFolder* folder,
                      bool replay) {
    const std::filesystem::path waiting =
        folder != nullptr && (replay || study.saves_waveforms) ? std::filesystem::absolute(folder->store()) : "";
    const auto job = [&](const std::string&) {
        confine_to_study(study);
        return stored_trial(run_trial(study, key, measure::Detail::with_plots, waiting));
    };
    const sim::JobOutcome outcome = [&] {
        ProgressBar progress(execution.show_progress, 1, 0, study.warnings);
        return sim::run_job({.job = job, .time_limit = study.time_limit},
                            [&](double fraction) { progress.show(0, fraction); });
    }();
    if (outcome.kind == sim::JobOutcome::Kind::bad_input) {
        throw InputError(outcome.text);
    }
    std::vector<Run> runs{{trial_of(study, key, outcome), key.run}};
    const bool simulated = runs[0].simulated();
    if (folder != nullptr) {
        folder->claim(study);
        write_whole_file(folder->store() / single_run_file,
                         fmt::format(R"({{"run":{},"replay":{},"trial":{}}})", key.run + 1, replay,
                                     simulated ? outcome.text : stored_trial(runs[0])));
    }
    for (const char* name : {"waveforms.raw", "waveforms.vcd"}) {
        if (!waiting.empty() && simulated && std::filesystem::exists(waiting / name)) {
            std::filesystem::rename(waiting / name, folder->path() / name);
        }
    }
    const Value check = checked_step(study, runs, execution, folder);
    StudyResult done = result_of_one(study, std::move(runs[0]), replay);
    if (!check.is_null()) {
        add_step_check(check, study, done);
    }
    return done;
}

void check_before_running(const Study& study) {
    const sim::JobOutcome outcome = sim::run_job({.job =
                                                      [&](const std::string&) {
                                                          try_study(study);
                                                          return "";
                                                      },
                                                  .time_limit = study.time_limit});
    if (outcome.kind == sim::JobOutcome::Kind::bad_input) {
        throw InputError(outcome.text);
    }
}

Trials finished_trials(const Study& study, const Execution& execution, const RunFolder* folder, Value& steered) {
    Trials trials;
    if (folder != nullptr && execution.slurm) {
        run_on_slurm(study, *folder, *execution.slurm, {execution.jobs.value_or(1), execution.show_progress}, trials);
        return trials;
    }
    std::optional<Journal> journal;
    if (folder != nullptr) {
        JournalReader(folder->store()).read_into(trials, false);
        journal.emplace(folder->store(), "local");
    }
    const std::vector<std::size_t> runs = unfinished_runs(study, trials);
    if (execution.show_progress && runs.size() < study.runs()) {
        fmt::print(stderr, "resuming: {} of {} runs are already in {}\n", study.runs() - runs.size(), study.runs(),
                   folder->path().string());
    }
    const LocalExecution local{execution.jobs.value_or(sim::available_cores()), execution.show_progress};
    run_locally(study, runs, local, trials, journal ? &*journal : nullptr);
    if (study.monte_carlo && study.monte_carlo->importance > 0) {
        steered = run_steered(study, local, trials, journal ? &*journal : nullptr);
        if (folder != nullptr) {
            write_whole_file(folder->store() / importance_file, to_json(steered));
        }
    }
    return trials;
}

StudyResult run_many(const Study& study, const Execution& execution, RunFolder* folder) {
    check_before_running(study);
    if (folder != nullptr) {
        folder->claim(study);
    }
    Value steered;
    std::vector<Run> runs = runs_of(study, finished_trials(study, execution, folder, steered));
    const Value check = checked_step(study, runs, execution, folder);
    StudyResult done = result_of(study, std::move(runs), steered);
    if (!check.is_null()) {
        add_step_check(check, study, done);
    }
    return done;
}

} // namespace

StudyResult run_study(const Study& study, const Execution& execution, RunFolder* folder) {
    if (folder != nullptr && !(execution.slurm && folder->resumes())) {
        refuse_active_job(folder->store());
    }
    if (study.is_single() && execution.slurm) {
        throw InputError(fmt::format("{}: it has a single run, so there is no array to submit; start it with srun or "
                                     "sbatch instead",
                                     study.file.string()));
    }
    if (execution.slurm && study.monte_carlo && study.monte_carlo->importance > 0) {
        throw InputError(fmt::format("{}: with importance each round of runs needs the one before, so it is no array; "
                                     "start it with srun or sbatch instead",
                                     study.file.string()));
    }
    if (execution.slurm && execution.check_step) {
        throw InputError("the step is checked on this machine; gather the study first, then give the same command "
                         "with --check-step and without --executor");
    }
    return with_slips_checked(study, folder, [&](const Study& checked) {
        return study.is_single() ? run_alone(checked, {}, execution, folder, false)
                                 : run_many(checked, execution, folder);
    });
}

StudyResult replay_run(const Study& study, std::size_t run, const Execution& execution,
                       const std::filesystem::path& store, RunFolder& folder) {
    if (study.search && execution.check_step) {
        throw InputError("the step of a search is checked by searching again; leave out --replay");
    }
    return with_slips_checked(study, nullptr, [&](const Study& checked) {
        TrialKey key{run};
        if (study.search) {
            Trials trials;
            if (!store.empty()) {
                JournalReader(store).read_into(trials, false, [&](std::size_t each) { return each == run; });
            }
            run_locally(study, {run}, {}, trials, nullptr);
            const RunState state = state_of(study, run, trials);
            key = state.broken.value_or(state.sides.empty() ? key : state.sides.back().last_pass);
        }
        return run_alone(checked, key, execution, &folder, true);
    });
}

} // namespace linkspice::study
