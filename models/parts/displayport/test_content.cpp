#include "linkspice/models/parts/displayport/test_content.hpp"

#include "linkspice/core/random.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace linkspice::models::displayport {
namespace {

// ITU-R BT.601, with luma from 16 to 235 and chroma from 16 to 240 of 256.
constexpr double red_share = 0.299;
constexpr double blue_share = 0.114;
constexpr double green_share = 1 - red_share - blue_share;
constexpr double luma_foot = 16.0 / 256;
constexpr double luma_span = 219.0 / 256;
constexpr double chroma_span = 224.0 / 256;

using Shades = std::array<double, 3>;

Shades card_shades(int x, int y, int width, int height) {
    const double radius = std::hypot(x + 0.5 - width / 2.0, y + 0.5 - height / 2.0) / std::min(width, height);
    if (radius > 0.3 && radius < 0.38) {
        return {0.95, 0.95, 0.95};
    }
    if (4 * y >= 3 * height) {
        const double grey = (x + 0.5) / width;
        return {grey, grey, grey};
    }
    const int bar = 8 * x / width;
    const auto shade = [&](int off_bit) { return (bar & off_bit) == 0 ? 0.75 : 0.1; };
    return {shade(2), shade(4), shade(1)};
}

} // namespace

PixelWord test_card(const VideoFormat& format, int x, int y, std::uint64_t frame) {
    Shades shades = card_shades(x, y, format.h.active, format.v.active);
    if (format.pixel.encoding != Encoding::rgb) {
        const double luma = red_share * shades[0] + green_share * shades[1] + blue_share * shades[2];
        const double cr = 0.5 + chroma_span * (shades[0] - luma) / (2 - 2 * red_share);
        const double cb = 0.5 + chroma_span * (shades[2] - luma) / (2 - 2 * blue_share);
        const bool starts_with_cb = format.pixel.encoding == Encoding::ycbcr422 && x % 2 == 0;
        shades = {starts_with_cb ? cb : cr, luma_foot + luma_span * luma, cb};
    }
    const std::uint64_t noise =
        RandomStream().bits(frame << 32U | static_cast<std::uint64_t>(y) << 16U | static_cast<std::uint64_t>(x));
    std::uint64_t sent = 0;
    for (int index = 0; index < format.pixel.components(); ++index) {
        const auto level = static_cast<std::uint64_t>(std::ldexp(shades[index], format.pixel.depth));
        sent = sent << format.pixel.depth | (level ^ (noise >> 3 * index & 7U));
    }
    return format.pixel.unpacked(sent);
}

std::uint32_t colour_of(Encoding encoding, PixelWord pixel, PixelWord partner, bool odd) {
    const auto shade = [](PixelWord word, int index) { return component_of(word, index) / 4096.0; };
    Shades shades{shade(pixel, 0), shade(pixel, 1), shade(pixel, 2)};
    if (encoding != Encoding::rgb) {
        const bool shared = encoding == Encoding::ycbcr422;
        const double cr = shared && !odd ? shade(partner, 0) : shades[0];
        const double cb = shared ? shade(odd ? partner : pixel, 0) : shades[2];
        const double luma = (shades[1] - luma_foot) / luma_span;
        const double red = luma + (cr - 0.5) / chroma_span * (2 - 2 * red_share);
        const double blue = luma + (cb - 0.5) / chroma_span * (2 - 2 * blue_share);
        shades = {red, (luma - red_share * red - blue_share * blue) / green_share, blue};
    }
    std::uint32_t colour = 0;
    for (const double each : shades) {
        colour = colour << 8U | static_cast<std::uint32_t>(std::clamp(256 * each, 0.0, 255.0));
    }
    return colour;
}

SoundWord test_tones(std::uint64_t sample) {
    const std::uint64_t count = sample % test_tones_repeat;
    const auto tone = [&](std::uint64_t period, std::uint64_t lowest) {
        const double angle = 2 * std::numbers::pi * (static_cast<double>(count % period) + 0.5) / period;
        return static_cast<std::uint32_t>(std::lround(4096 * std::sin(angle)) * 1024 + (lowest & 0x3FFU));
    };
    return sound_word(tone(16, count), tone(24, count >> 10U));
}

} // namespace linkspice::models::displayport
