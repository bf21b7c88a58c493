#pragma once

#include "linkspice/models/interface/parameters.hpp"

namespace linkspice::models {

/// An LVDS driver's differential voltage across 100 Ω: `vod` if that is given, else the one of its mode.
inline double lvds_swing(const Choice& mode, const Parameter<double>& vod) {
    constexpr double rsds_swing = 0.2;
    return mode() == "sleep" ? 0 : vod.given || mode() == "lvds" ? vod() : rsds_swing;
}

} // namespace linkspice::models
