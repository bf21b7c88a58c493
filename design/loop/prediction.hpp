#pragma once

#include "linkspice/analysis/loop/margins.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/design/loop/loop.hpp"
#include "linkspice/design/loop/request.hpp"

namespace linkspice::design {

struct LoopPrediction {
    analysis::ContinuousMargins continuous;
    analysis::SampledMargins sampled;
    std::optional<analysis::Acquisition> acquisition; ///< Empty if the loop is unstable.
};

/// Adds the parts and all that is predicted of the loop to `result`.
Result predict_loop(const LoopRequest& request, Result result, const LoopOutput& output);

void report_sampled_loop(const analysis::SampledMargins& margins, Result& result);
/// The jitter transfer and the phase noise, as far as they are asked for.
void report_offsets_and_noise(const LoopRequest& request, const LoopPrediction& prediction, Result& result);

/// The filter for a bandwidth, or nothing if there is none.
using FilterFor = std::function<std::optional<analysis::LoopFilter>(double bandwidth)>;
/// Adds it to `result` too, with its jitter.
double least_jitter_bandwidth(const LoopRequest& request, const Options& options, const FilterFor& filter_for,
                              std::string_view command, Result& result);

/// True if `ls_pll_core` can stand in for the pump, the filter and the VCO.
bool has_event_level(const analysis::Loop& loop);
std::string loop_netlist(const LoopRequest& request, double hop_time, double stop);

std::vector<Plot> loop_plots(const LoopRequest& request, const LoopPrediction& prediction);

/// Writes `loop.cir` and `loop.yaml`.
void write_loop_study(const std::filesystem::path& folder, const LoopRequest& request,
                      const LoopPrediction& prediction);

} // namespace linkspice::design
