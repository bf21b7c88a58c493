#pragma once

#include "linkspice/models/parts/code_8b10b.hpp"

namespace linkspice::models::displayport {

constexpr int max_lanes = 4;
constexpr int max_level = 3; ///< Of the swing, of the pre-emphasis, and of their sum.

constexpr Symbol blanking_start = control_symbol(28, 5);
constexpr Symbol blanking_end = control_symbol(27, 7);
constexpr Symbol scrambler_reset = control_symbol(28, 0);
constexpr Symbol blanking_fill = control_symbol(28, 3);      ///< Enhanced framing has BS BF BF BS for BS.
constexpr Symbol content_protection = control_symbol(28, 1); ///< Takes the place of BF on an encrypted link.
constexpr Symbol fill_start = control_symbol(30, 7);
constexpr Symbol fill_end = control_symbol(23, 7);
constexpr Symbol secondary_start = control_symbol(28, 2);
constexpr Symbol secondary_end = control_symbol(29, 7);

constexpr bool starts_blanking(Symbol symbol) {
    return symbol == blanking_start || symbol == scrambler_reset;
}

/// The flags that follow each blanking start.
namespace vb_id {
constexpr unsigned vertical_blanking = 0x01;
constexpr unsigned no_video = 0x08;
constexpr unsigned mute = 0x10;
} // namespace vb_id

/// What a lane sends. An event node carries it as this number.
enum class Pattern { off, tps1, tps2, tps3, data, prbs7 };

/// Swing and pre-emphasis levels, packed as in the TRAINING_LANEx_SET registers. An event node carries that byte.
struct Drive {
    int swing = 0;
    int emphasis = 0;

    static constexpr Drive from_lane_set(unsigned byte) {
        return {static_cast<int>(byte & 3U), static_cast<int>(byte >> 3U & 3U)};
    }
    [[nodiscard]] constexpr std::uint8_t lane_set() const {
        const int at_most = (swing == max_level ? 0x04 : 0) | (swing + emphasis == max_level ? 0x20 : 0);
        return static_cast<std::uint8_t>(swing | emphasis << 3 | at_most);
    }
};

/// The first four bits of a request or a reply on the AUX channel.
namespace aux {
constexpr unsigned write = 0x8;
constexpr unsigned read = 0x9;
constexpr unsigned i2c_write = 0x0;
constexpr unsigned i2c_read = 0x1;
constexpr unsigned i2c_write_status = 0x2;
constexpr unsigned middle_of_transaction = 0x4; ///< Added to an I²C command: no stop condition follows.
constexpr unsigned ack = 0x0;
constexpr unsigned nack = 0x1;
constexpr unsigned defer = 0x2;
constexpr unsigned i2c_nack = 0x4;
constexpr unsigned i2c_defer = 0x8;
} // namespace aux

/// The sink's registers (DPCD).
namespace dpcd {
constexpr unsigned revision = 0x000;
constexpr unsigned max_link_rate = 0x001;
constexpr unsigned max_lane_count = 0x002;
constexpr unsigned max_downspread = 0x003;
constexpr unsigned channel_coding = 0x006;
constexpr unsigned edp_configuration_cap = 0x00D;
constexpr unsigned link_rate_set = 0x100;
constexpr unsigned lane_count_set = 0x101;
constexpr unsigned training_pattern_set = 0x102;
constexpr unsigned training_lane0_set = 0x103;
constexpr unsigned channel_coding_set = 0x108;
constexpr unsigned edp_configuration_set = 0x10A;
constexpr unsigned sink_count = 0x200;
constexpr unsigned lane0_1_status = 0x202;
constexpr unsigned lane2_3_status = 0x203;
constexpr unsigned lane_align_status = 0x204;
constexpr unsigned adjust_request_lane0_1 = 0x206;
constexpr unsigned adjust_request_lane2_3 = 0x207;
constexpr unsigned hdcp_bksv = 0x68000;
constexpr unsigned hdcp_r0 = 0x68005;
constexpr unsigned hdcp_aksv = 0x68007;
constexpr unsigned hdcp_an = 0x6800C;
constexpr unsigned hdcp_bcaps = 0x68028;
constexpr unsigned hdcp_bstatus = 0x68029;

constexpr double link_rate_unit = 0.27e9;
constexpr unsigned tps3_supported = 0x40;      ///< In `max_lane_count`.
constexpr unsigned scrambling_disabled = 0x20; ///< In `training_pattern_set`.
constexpr unsigned enhanced_framing = 0x80;    ///< In `max_lane_count` and `lane_count_set`.
// In the two eDP registers:
constexpr unsigned alternate_seed = 1;
constexpr unsigned alternate_framing = 2;
// In a lane's half of a status register:
constexpr unsigned clock_recovered = 1;
constexpr unsigned equalized = 2;
constexpr unsigned symbol_locked = 4;
constexpr unsigned lane_ready = clock_recovered | equalized | symbol_locked;
} // namespace dpcd

constexpr bool is_lane_count(std::size_t lanes) {
    return lanes == 1 || lanes == 2 || lanes == 4;
}

} // namespace linkspice::models::displayport
