#pragma once

#include "linkspice/models/parts/displayport/audio_packets.hpp"
#include "linkspice/models/parts/displayport/video_format.hpp"

#include <cstdint>

namespace linkspice::models::displayport {

/// Colour bars, a ring and a grey ramp. The lowest three bits of each component are noise, which differs from place to
/// place and from frame to frame, so that a shifted or frozen picture is a wrong one.
PixelWord test_card(const VideoFormat& format, int x, int y, std::uint64_t frame);

/// The pixel as 0xRRGGBB. With 4:2:2 its other chroma is in `partner`, and `odd` tells its column.
std::uint32_t colour_of(Encoding encoding, PixelWord pixel, PixelWord partner, bool odd);

/// A tone of 16 samples a cycle on the left and one of 24 on the right. Their lowest ten bits count the samples, so
/// that each of the first million is unlike every other.
SoundWord test_tones(std::uint64_t sample);

/// The count that is in such a sample.
constexpr std::uint64_t test_tones_repeat = 1U << 20U;
constexpr std::uint64_t count_in(SoundWord tones) {
    return (tones & 0x3FFU) | (tones >> 24U & 0x3FFU) << 10U;
}

} // namespace linkspice::models::displayport
