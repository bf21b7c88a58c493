#pragma once

#include "linkspice/core/options.hpp"
#include "linkspice/core/result.hpp"

namespace linkspice::design {

/// What is made beside the figures.
struct LoopOutput {
    bool plots = false;
    std::optional<std::filesystem::path> study_folder; ///< For a netlist and a study that check the prediction.
};

std::vector<OptionSpec> loop_design_options();
/// Finds the filter for a bandwidth and a phase margin, and predicts that loop.
Result design_loop(const Options& options, const LoopOutput& output = {});

std::vector<OptionSpec> loop_analyze_options();
/// Predicts the margins, lock time and phase noise of a loop from its parts.
Result analyze_loop(const Options& options, const LoopOutput& output = {});

std::vector<OptionSpec> digital_loop_options();
/// Finds the gains of a loop with a TDC, or takes them as given, and predicts its margins and phase noise.
Result design_digital_loop(const Options& options, const LoopOutput& output = {});

} // namespace linkspice::design
