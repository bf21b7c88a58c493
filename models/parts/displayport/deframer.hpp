#pragma once

#include "linkspice/models/parts/displayport/audio_packets.hpp"
#include "linkspice/models/parts/displayport/link_cipher.hpp"

#include <array>
#include <cstdint>
#include <optional>

namespace linkspice::models::displayport {

/// A sink's link layer, for a link whose rate and lanes stay as they are. It reads aligned, descrambled symbols.
class Deframer {
public:
    /// What one symbol clock brought.
    struct Received {
        bool frame_starts = false;
        bool has_stamps = false; ///< It brought an M.
        int pixel_count = 0;
        std::array<PixelWord, max_lanes> pixels{};
        int missing_pixels = 0; ///< Of a line that has ended early.
        int sample_count = 0;   ///< They are in `audio`.
    };

    Received take(LaneSymbols symbols, LinkSettings link, const Session& session);
    /// Forgets all but the counts of errors, as the link is trained again.
    void restart();

    /// The first attributes are believed at once. They have no parity, so another format must come twice in a row.
    std::optional<VideoFormat> format;
    TimeStamp video_stamp;
    PacketReader packets;
    AudioReader audio;
    bool muted = true;

private:
    enum class Phase : std::uint8_t { blanking, identifiers, packet_start, packet, attributes, pixels, stuffing };

    bool ends_marker(Symbol control, bool enhanced);
    void take_in_blanking(Symbol control, Received& received);
    void take_identifiers(const LaneSymbols& symbols, int lanes, Received& received);
    void take_attributes(const LaneSymbols& symbols, int lanes, Received& received);
    void take_pixels(const LaneSymbols& symbols, int lanes, Received& received);

    LinkCipher cipher_;
    VideoFormat proposed_;
    std::array<std::uint64_t, max_lanes> lane_bits_{};
    std::array<Symbol, 4> recent_{}; ///< Control symbols, the newest last.
    StreamAttributes::Wire held_{};
    int place_ = 0;
    int columns_left_ = 0;
    PixelFormat pixel_;
    Phase phase_ = Phase::blanking;
    bool spoilt_ = false; ///< A control symbol stood among the identifiers.
    bool after_vertical_blanking_ = false;
};

} // namespace linkspice::models::displayport
