#pragma once

#include <array>
#include <cstdint>

namespace linkspice::models::displayport {

/// Three components of 12 bits, the first highest: R G B, or Cr Y Cb, or for 4:2:2 Cb and Cr by turns, Y and 0.
/// At a smaller depth the lowest bits of each are 0.
using PixelWord = std::uint64_t;

constexpr PixelWord pixel_word(unsigned first, unsigned second, unsigned third) {
    return PixelWord{first} << 24U | PixelWord{second} << 12U | third;
}
constexpr unsigned component_of(PixelWord pixel, int index) {
    return static_cast<unsigned>(pixel >> (24 - 12 * index)) & 0xFFFU;
}

/// In the order of their codes in the stream attributes.
enum class Encoding : std::uint8_t { rgb, ycbcr422, ycbcr444 };

struct PixelFormat {
    Encoding encoding = Encoding::rgb;
    int depth = 8; ///< Bits of a component: 6, 8, 10 or 12.

    bool operator==(const PixelFormat&) const = default;

    [[nodiscard]] int components() const { return encoding == Encoding::ycbcr422 ? 2 : 3; }
    [[nodiscard]] int bits() const { return components() * depth; }
    /// The bits that a lane sends for the pixel, the first highest; and back.
    [[nodiscard]] std::uint64_t packed(PixelWord pixel) const;
    [[nodiscard]] PixelWord unpacked(std::uint64_t sent) const;
};

/// Pixels of a line, or lines of a frame: the active part, the front porch, the sync pulse and the back porch.
struct Sweep {
    int active = 0;
    int front = 0;
    int sync = 0;
    int total = 0;
    bool sync_low = false; ///< The pulse is active low.

    bool operator==(const Sweep&) const = default;

    [[nodiscard]] bool is_sound() const {
        return active > 0 && front >= 0 && sync > 0 && active + front + sync <= total;
    }
    [[nodiscard]] bool sync_level(int place) const {
        return (place >= active + front && place < active + front + sync) != sync_low;
    }
};

struct VideoFormat {
    Sweep h;
    Sweep v;
    PixelFormat pixel;

    bool operator==(const VideoFormat&) const = default;
};

} // namespace linkspice::models::displayport
