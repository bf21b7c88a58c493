#pragma once

#include "linkspice/analysis/loop/acquisition.hpp"
#include "linkspice/analysis/loop/design.hpp"
#include "linkspice/analysis/loop/noise.hpp"
#include "linkspice/analysis/loop/tolerances.hpp"
#include "linkspice/core/options.hpp"

// What the `loop` commands are told.
namespace linkspice::design {

struct LoopRequest {
    analysis::Loop loop;
    analysis::AcquisitionStart start;
    double v_lock = 0;
    int modulator_order = 0;                   ///< 0 for a whole N.
    std::optional<analysis::BlockNoise> noise; ///< If the noise of any block is given.
    double band_from = 0;                      ///< Of the integrated jitter.
    double band_to = 0;
    std::vector<double> offsets;
    std::optional<analysis::LoopTolerances> tolerances;
};

OptionSpec loop_number(std::string name, std::string meaning, std::string unit, Range range, std::string fallback = "");
/// Throws InputError, with a message that starts with `command`.
void refuse_loop_if(bool wrong, std::string_view command, std::string_view cause);

/// The detector, the VCO, the delay and the kind of filter.
std::vector<OptionSpec> loop_block_options();
/// Those of the acquisition, the hop, the tolerances and the noise.
std::vector<OptionSpec> loop_prediction_options();
/// The noise of the reference, the divider and the oscillator, and where it is reported.
std::vector<OptionSpec> loop_noise_options();

/// The loop without the parts that a design chooses. Messages start with `command`.
analysis::Loop loop_blocks(const Options& options, std::string_view command);
LoopRequest loop_request(const analysis::Loop& loop, const Options& options, std::string_view command);

/// Fills in what `loop_noise_options` say. There is no `noise` unless one of them is given, or `always`.
void request_loop_noise(LoopRequest& request, const Options& options, std::string_view command, bool always);

/// Rows of an offset and its dBc/Hz: the lines of a file, or "1k:-80,10k:-95". Throws InputError.
analysis::NoiseTable read_noise_table(const std::string& file_or_pairs);

} // namespace linkspice::design
