#pragma once

#include "linkspice/analysis/loop/noise.hpp"
#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/characterize/calibration/pin_map.hpp"

// The PLL that a calibration's blocks make.
namespace linkspice::characterize {

struct FittedBlock {
    Block block; ///< With what the loop has told it.
    Fit fit;
};

using FittedBlocks = std::map<std::string, FittedBlock>;

/// Reads the `loop` of a calibration whose blocks have been read, and has its pump driven by its detector. Throws
/// InputError.
LoopPlan read_loop(const Entry& entry, Plan& plan, const sim::Netlist& netlist);

/// Sets the options of one of the loop's blocks that the user left out: its frequencies, and where it works in lock.
void suit_to_loop(Block& block, const LoopPlan& loop, const FittedBlocks& fitted);

/// The band that has the frequency nearest to the middle of its range; null if none reaches it.
const FittedBlock* band_for(const LoopPlan& loop, const FittedBlocks& fitted);

struct LoopSetting {
    const Plan& plan;
    const Corner& corner;
    std::shared_ptr<Session> session;
    const FittedBlocks& fitted;
};

/// The loop at one corner.
struct ClosedLoop {
    std::string corner;
    const FittedBlock* vco = nullptr; ///< These four are valid only while that corner is calibrated.
    const FittedBlock* pfd = nullptr;
    const FittedBlock* pump = nullptr;
    const FittedBlock* divider = nullptr;
    analysis::Loop loop; ///< At the lock.
    bool crossed = false;
    double v_lock = 0;
    double v_start = 0;
    double kelvin = 0;
    double bandwidth = 0;
    double time_to_rest = 0;
    std::optional<analysis::BlockNoise> noise;
    /// The rms jitter that the netlist should show, of all and of the VCO, the pump and the resistor alone.
    std::vector<double> jitter;
};

/// The margins of the loop, and as the fit's `card` its subcircuits.
Fit close_loop(const LoopSetting& setting, bool in_transistors, ClosedLoop& closed);

/// Sets the `noise` and the `jitter` of a stable loop, and reports them.
void predict_loop_noise(Fit& fit, ClosedLoop& closed);

/// The subcircuits calibrated_loop and calibrated_loop_event.
std::string loop_subcircuits(const ClosedLoop& closed);
/// The lines of the first, between its heading and its end, without noise. The filter is on `pumped` and `ctrl`, or on
/// `ctrl` alone.
std::string mixed_loop_lines(const ClosedLoop& closed);

/// Runs a short stretch of the loop near its lock, in transistors and in models.
void compare_with_transistor_loop(Fit& fit, const Workbench& filter, const ClosedLoop& closed,
                                  std::optional<double> time);

std::map<std::string, std::string> loop_files(const Plan& plan, const std::vector<ClosedLoop>& loops);

} // namespace linkspice::characterize
