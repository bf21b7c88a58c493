#include "linkspice/models/parts/displayport/video_format.hpp"

namespace linkspice::models::displayport {

std::uint64_t PixelFormat::packed(PixelWord pixel) const {
    std::uint64_t sent = 0;
    for (int index = 0; index < components(); ++index) {
        sent = sent << depth | component_of(pixel, index) >> (12 - depth);
    }
    return sent;
}

PixelWord PixelFormat::unpacked(std::uint64_t sent) const {
    PixelWord pixel = 0;
    for (int index = 0; index < components(); ++index) {
        const std::uint64_t component = sent >> (bits() - depth * (index + 1)) & ((1U << depth) - 1);
        pixel |= component << (36 - 12 * index - depth);
    }
    return pixel;
}

} // namespace linkspice::models::displayport
