#pragma once

#include "linkspice/analysis/channel/model.hpp"

#include <string>

namespace linkspice::design {

/// `.subckt NAME_lane` and `NAME_lane_event`: a driver and a receiver around the fitted subcircuit NAME, and the same
/// from the poles of its through path. The model must be one for 50 ohms a leg.
std::string channel_lanes(const analysis::ChannelModel& model, std::string_view name);

} // namespace linkspice::design
