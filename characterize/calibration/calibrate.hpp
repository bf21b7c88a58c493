#pragma once

#include "linkspice/characterize/calibration/plan.hpp"
#include "linkspice/characterize/calibration/session.hpp"
#include "linkspice/core/result.hpp"

#include <functional>

namespace linkspice::characterize {

struct Calibration {
    Result result;         ///< It passes if every block works and every model is within the plan's tolerance.
    std::string card;      ///< The models, in a `.lib` section for each corner if the plan has corners.
    bool complete = true;  ///< False if a block did not work, and so has no model in the card.
    bool simulated = true; ///< False if that was because ngspice gave up.
    /// The netlist and the studies of the plan's loop, by file name. They expect the card beside them as models.lib.
    std::map<std::string, std::string> loop_files;
    std::size_t resumed = 0; ///< Simulations that were found in the store.
};

/// Fits each block at each corner, and then closes the plan's loop there. With `transistor_loop` that is also run in
/// transistors. Throws InputError.
Calibration calibrate(const Plan& plan, const Running& running, bool transistor_loop = false);
Calibration calibrate(const Plan& plan, std::size_t jobs, const std::function<void(const std::string&)>& announce);

/// True if the text is a card or a loop's file that `calibrate` wrote.
bool is_calibration_card(std::string_view text);

/// The first line of those, after its mark of a comment.
constexpr std::string_view calibration_heading = " Written by linkspice calibrate";

} // namespace linkspice::characterize
