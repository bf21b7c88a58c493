#pragma once

#include "linkspice/models/parts/displayport/link_cipher.hpp"
#include "linkspice/models/parts/displayport/test_content.hpp"

#include <array>
#include <cstdint>
#include <string>

namespace linkspice::models::displayport {

/// What a source sends. Its time 0 is the start of a vertical blanking, and that of the sound.
struct Programme {
    VideoFormat format;
    double pixel_rate = 0;
    double sample_rate = 0; ///< 0 for no sound.
    int transfer_unit = 64;
    int reset_every = 512;
    double down_spread = 0; ///< Of the link, for the M that is sent until one has been counted.
    double m_error = 0;
    PixelWord (*picture)(const VideoFormat& format, int x, int y, std::uint64_t frame) = test_card;
    SoundWord (*sound)(std::uint64_t sample) = test_tones;

    /// Why the link cannot carry it; empty if it can.
    [[nodiscard]] std::string misfit(LinkSettings link) const;
    /// Pixel clocks for each symbol clock, over a cycle of the spread.
    [[nodiscard]] double pixels_per_symbol(LinkSettings link) const;
    /// Bytes that each lane carries for each symbol clock of an active line.
    [[nodiscard]] double fill(LinkSettings link) const;
};

/// A source's link layer, for a link whose rate and lanes stay as they are. The pixel clock runs on its own, so each
/// line starts when its time has come, and M is counted.
class Framer {
public:
    /// The symbols of the next clock. Before time 0 they are the idle pattern.
    LaneSymbols next(const Programme& programme, LinkSettings link, const Session& session, double time);

private:
    enum class Phase : std::uint8_t { starting, blanking, marker, identifiers, packet, pixels };

    /// Counts the cycles of a clock in N symbol clocks.
    struct Counter {
        double cycles_before = 0;
        double counted = 0;
        std::uint32_t sent = 0;

        void count(double cycles);
        void announce(double error);
    };

    void begin(const Programme& programme, LinkSettings link, double time);
    void choose(const Programme& programme, LinkSettings link, double time);
    void begin_marker(const Programme& programme, bool ends_line);
    void begin_packet(const Programme& programme, LinkSettings link, double time, double room);
    Symbol marker_symbol(const Programme& programme, LinkSettings link);
    LaneSymbols packet_symbols(int lanes);
    LaneSymbols pixel_symbols(const Programme& programme, LinkSettings link);
    void enter(Phase phase);

    LinkCipher cipher_;
    Counter video_;
    Counter audio_;
    std::uint64_t clocks_ = 0;
    std::uint64_t marked_at_ = 0;
    std::int64_t line_ = 0; ///< The one that is being sent or is next, counted from the first frame's first.
    std::uint64_t next_sample_ = 0;
    std::array<std::uint64_t, max_lanes> lane_bits_{};
    double credit_ = 0; ///< Bytes that the transfer units are behind.
    std::array<std::uint8_t, 48> packet_{};
    int length_ = 0; ///< In symbols, of a marker or of what lies between SS and SE.
    int packet_starts_ = 0;
    int place_ = 0;
    int markers_ = 0;
    int column_ = 0;
    int bits_held_ = 0;
    int valid_ = 0; ///< Data symbols of this transfer unit.
    Phase phase_ = Phase::starting;
    std::uint8_t vb_id_ = 0;
    bool owes_attributes_ = false;
    bool owes_stamp_ = false;
    bool owes_info_ = false;
    bool audible_ = false;
    bool protects_ = false;
    bool resets_ = false;
};

} // namespace linkspice::models::displayport
