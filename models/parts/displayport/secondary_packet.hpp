#pragma once

#include "linkspice/models/parts/displayport/link_settings.hpp"

#include <array>
#include <cstdint>

namespace linkspice::models::displayport {

/// A secondary-data packet. Each byte of the header and each four of the payload are a Reed-Solomon code word, and
/// each two code words interleave their nibbles.
struct SecondaryPacket {
    /// As it lies between SS and SE: symbol clock by symbol clock, lane 0 first.
    using Wire = std::array<std::uint8_t, 48>;

    std::array<std::uint8_t, 4> header{};
    std::array<std::uint8_t, 32> payload{};

    [[nodiscard]] Wire on_wire(int lanes) const;
};

/// Reads a packet of any length, 16 bytes of payload at a time.
class PacketReader {
public:
    /// Forgets all but the counts.
    void begin();
    /// True when these symbols complete a block, and the header was readable.
    bool take(const LaneSymbols& symbols, int lanes);

    std::array<std::uint8_t, 4> header{};
    std::array<std::uint8_t, 16> block{};
    std::array<bool, 4> sound{}; ///< Of each four bytes of the block.
    int blocks = 0;              ///< Of this packet, the present one included.
    std::uint32_t corrected = 0; ///< Code words.
    std::uint32_t uncorrectable = 0;

private:
    std::array<std::uint8_t, 20> wire_{};
    int held_ = 0;
    bool has_header_ = false;
    bool header_sound_ = false;
};

} // namespace linkspice::models::displayport
