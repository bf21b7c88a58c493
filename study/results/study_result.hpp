#pragma once

#include "linkspice/core/error.hpp"
#include "linkspice/study/results/runs.hpp"

namespace linkspice::study {

struct StudyResult {
    Result result;
    Table rows; ///< One for each run, for `results.csv`.
    ExitStatus status = ExitStatus::passed;
};

/// `runs` are at least one, in order. What compares points or samples is left out unless they are all of the study's.
/// `steered` is from `run_steered`, for a study with `importance`.
StudyResult result_of(const Study& study, std::vector<Run> runs, const Value& steered = {});
/// The same for a study's only run, or for one that is replayed, which the title then names.
StudyResult result_of_one(const Study& study, Run run, bool replay);

} // namespace linkspice::study
