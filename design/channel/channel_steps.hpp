#pragma once

#include "linkspice/core/options.hpp"
#include "linkspice/core/recording.hpp"

namespace linkspice::design {

/// What says how a Touchstone channel is driven.
std::vector<OptionSpec> channel_step_options();

/// The step responses of the option `file` and of each `aggressor`, in that order, for the option `rate`.
Recording channel_steps(const Options& options, std::vector<std::string>& warnings);

} // namespace linkspice::design
