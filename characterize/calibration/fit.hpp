#pragma once

#include "linkspice/characterize/calibration/model_card.hpp"
#include "linkspice/characterize/calibration/workbench.hpp"
#include "linkspice/core/result.hpp"

namespace linkspice::characterize {

/// Model and transistors, both simulated, at settings that were not used in the fit. NaN where one did not work.
struct Comparison {
    std::string title;
    Axis x;
    Axis y;
    std::vector<double> settings;
    std::vector<double> transistors;
    std::vector<double> model;
    Series fitted;     ///< The transistor points that the fit did use.
    double floor = 0;  ///< Errors are relative to no less than this.
    bool binds = true; ///< False for what the model does not claim to follow: it is shown, but not held to tolerance.
    std::vector<double> floors;      ///< One for each setting, in place of `floor`.
    Series model_curve;              ///< The model's line, if it is not straight between its points.
    std::optional<double> tolerance; ///< In place of the calibration's.
};

/// How an oscillator was started.
struct OscillatorStart {
    std::string lines; ///< For the instance xvco.
    double settled_at = 0;
    double threshold = 0;          ///< Of its output.
    bool has_active_loads = false; ///< They matter, and were on its benches.
};

/// What the benches of one block found at one corner.
struct Fit {
    std::string failure; ///< "does not oscillate ...". If there is one, there is no card.
    std::string card;    ///< Netlist lines besides those of `model` and `variants`.
    Result result;       ///< Figures and warnings.
    std::vector<Comparison> comparisons;
    bool simulated = true;          ///< False if the failure is that ngspice gave up.
    std::optional<ModelCard> model; ///< The one that has the block's name.
    std::vector<ModelCard> variants;
    OscillatorStart start;
    bool detector_is_swapped = false; ///< Of a driven pump: as `placed_detector` was told.
};

/// Each kind of block is one file here, and one line in `block_kinds`.
struct BlockKind {
    std::string name;
    /// What the benches drive and watch. A block needs one alternative of each; "inp inn" is one of two roles,
    /// and "" one of none.
    std::vector<std::vector<std::string>> roles;
    std::vector<OptionSpec> options;
    Fit (*fit)(const Workbench& bench) = nullptr;
    bool has_mismatch = false;
};

BlockKind vco_kind();
BlockKind delay_cell_kind();
BlockKind pump_kind();
BlockKind pfd_kind();
BlockKind input_buffer_kind();
BlockKind divider_kind();
const std::vector<BlockKind>& block_kinds();

/// `from`, `to` and `at`, which are volts or amperes on the pin or pins that `what` names.
std::vector<OptionSpec> span_options(const std::string& what);
std::vector<OptionSpec> load_option();
std::vector<OptionSpec> noise_offset_option();
std::vector<OptionSpec> edge_option(const std::string& fallback);
/// The block's `from` and `to`; by default from 0 to `highest`. Throws InputError if they are out of order.
Tracing span_of(const Workbench& bench, double highest);
/// The block's `at`, else the middle of the curve. Throws InputError if it is off the curve.
double working_point(const Workbench& bench, const Curve& curve);
/// Warns of the settings at which the block did not do what `verb` says, or did only apart from the rest of the curve.
void warn_of_gaps(Fit& fit, const Curve& curve, const std::string& verb, const std::string& unit = "V");
/// "A" for a block that is controlled by a current, else "V".
std::string control_unit(const Workbench& bench);
/// Whether the calibration's supply reaches the block.
bool takes_supply(const Block& block);

/// Says what the block's benches took from the user's design, and what they could not.
void report_wiring(Fit& fit, const Block& block);

/// The tuning table of a VCO's card.
Curve tuning_of(const ModelCard& vco);

/// A detector as xpfd on the nodes `ref` and `fb`, driving the nodes that a pump's inputs have as their roles.
/// `swapped` swaps its outputs or, if the design says how they lead to the pump, its inputs.
std::string placed_detector(const Block& detector, const Block& pump, bool swapped);

/// One quantity of each reading; NaN for an empty one.
std::vector<double> quantity_of(const std::vector<Reading>& readings, std::size_t quantity = 0);
std::vector<double> inverses(std::vector<double> values);

} // namespace linkspice::characterize
