#pragma once

#include "linkspice/characterize/calibration/plan.hpp"
#include "linkspice/formats/document.hpp"

// A block behaves as it does in the user's design only with what that design has on it.
namespace linkspice::characterize {

/// Gives the blocks of a loop's kinds, and its filter, what the netlist has around their first instances: their
/// parameters, their loads, and the way from detector to pump. `top` may be null. Throws InputError.
void take_wiring(Plan& plan, const sim::Netlist& netlist, const formats::Entry* top);

} // namespace linkspice::characterize
