#pragma once

#include "linkspice/models/parts/displayport.hpp"

#include <array>
#include <cmath>
#include <cstdint>

namespace linkspice::models::displayport {

/// What the lanes carry at one symbol clock, before scrambling. Lanes that are not in use hold 0.
using LaneSymbols = std::array<Symbol, max_lanes>;

/// The registers that set up the main link. An event node carries them as one number, the first in its lowest byte.
struct LinkSettings {
    std::uint8_t rate_set = 0; ///< 0 while the link is off.
    std::uint8_t lane_count_set = 0;
    std::uint8_t training_pattern_set = 0;
    std::uint8_t edp_configuration_set = 0;

    static LinkSettings of(double rate, int lanes, bool enhanced = false, unsigned edp = 0) {
        return {static_cast<std::uint8_t>(std::lround(rate / dpcd::link_rate_unit)),
                static_cast<std::uint8_t>(static_cast<unsigned>(lanes) | (enhanced ? dpcd::enhanced_framing : 0)), 0,
                static_cast<std::uint8_t>(edp)};
    }
    static constexpr LinkSettings from_word(unsigned word) {
        return {static_cast<std::uint8_t>(word), static_cast<std::uint8_t>(word >> 8U),
                static_cast<std::uint8_t>(word >> 16U), static_cast<std::uint8_t>(word >> 24U)};
    }
    [[nodiscard]] constexpr unsigned word() const {
        return rate_set | unsigned{lane_count_set} << 8U | unsigned{training_pattern_set} << 16U |
               unsigned{edp_configuration_set} << 24U;
    }

    /// 0 while the link is off, or if the count is none of 1, 2 and 4.
    [[nodiscard]] constexpr int lanes() const {
        return rate_set != 0 && is_lane_count(lane_count_set & 0xFU) ? lane_count_set & 0xF : 0;
    }
    /// 0 for a lane that is not in use.
    [[nodiscard]] constexpr double rate(int lane = 0) const {
        return lane < lanes() ? rate_set * dpcd::link_rate_unit : 0;
    }
    [[nodiscard]] constexpr double symbol_rate() const { return rate() / 10; }
    [[nodiscard]] constexpr bool same_lanes(LinkSettings other) const {
        return rate_set == other.rate_set && lanes() == other.lanes();
    }
    [[nodiscard]] constexpr bool training() const { return (training_pattern_set & 3U) != 0; }
    /// eDP's alternate framing is the enhanced one, whatever the lane count register says.
    [[nodiscard]] constexpr bool enhanced() const {
        return (lane_count_set & dpcd::enhanced_framing) != 0 || (edp_configuration_set & dpcd::alternate_framing) != 0;
    }
    [[nodiscard]] constexpr bool alternate_seed() const { return (edp_configuration_set & dpcd::alternate_seed) != 0; }
};

} // namespace linkspice::models::displayport
