#pragma once

#include "linkspice/analysis/ber/step_wave.hpp"
#include "linkspice/core/result.hpp"

namespace linkspice::measure {

/// The signal from a time on, as a change from its value there. Throws InputError if it is too short or too long.
analysis::StepWave change_of(const Signal& signal, double from, double interval);

/// The same for the link's own step, made to rise. Throws InputError if it is no single step, and warns of what makes
/// its cursors doubtful.
analysis::StepWave read_step(const Signal& signal, double from, double interval, Result& result);

} // namespace linkspice::measure
