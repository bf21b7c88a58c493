#pragma once

#include "linkspice/study/execution/local.hpp"

namespace linkspice::study {

/// Runs the `importance` runs of every point, once its ordinary ones are among the trials, and gives a record for each
/// point. A steered trial has the key of its point's first run, with its own number from 1 as the side.
Value run_steered(const Study& study, const LocalExecution& execution, const Trials& trials, Journal* journal);

} // namespace linkspice::study
