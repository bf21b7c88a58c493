#include "linkspice/models/parts/displayport/secondary_packet.hpp"

#include "linkspice/models/parts/displayport/reed_solomon.hpp"

#include <algorithm>
#include <span>

namespace linkspice::models::displayport {
namespace {

struct NibblePlace {
    std::size_t byte;
    unsigned shift;
};

/// Where a nibble of one of four code words of `length` bytes goes. A pair of words fills two rows of that length: side
/// by side on two lanes, which swap their upper nibbles, or one after the other on a single lane.
NibblePlace place_of(int word, int byte, int upper, int length, int lanes) {
    const int pair = word / 2;
    const int crossed = word % 2 ^ upper;
    if (lanes == 1) {
        return {static_cast<std::size_t>((2 * pair + upper) * length + byte), 4U * crossed};
    }
    const int row = 2 * pair + crossed;
    return {static_cast<std::size_t>((row / lanes * length + byte) * lanes + row % lanes), 4U * upper};
}

/// `data` is that of four code words.
void interleave(std::span<const std::uint8_t> data, std::span<std::uint8_t> wire, int lanes) {
    const auto bytes = static_cast<int>(data.size() / 4);
    for (int word = 0; word < 4; ++word) {
        const auto own = data.subspan(word * bytes, bytes);
        for (int byte = 0; byte <= bytes; ++byte) {
            const unsigned value = byte < bytes ? own[byte] : parity_of(own);
            for (const int upper : {0, 1}) {
                const NibblePlace place = place_of(word, byte, upper, bytes + 1, lanes);
                wire[place.byte] |= static_cast<std::uint8_t>((value >> 4 * upper & 0xFU) << place.shift);
            }
        }
    }
}

} // namespace

SecondaryPacket::Wire SecondaryPacket::on_wire(int lanes) const {
    Wire wire{};
    interleave(header, wire, lanes);
    interleave(std::span(payload).first(16), std::span(wire).subspan(8), lanes);
    interleave(std::span(payload).last(16), std::span(wire).subspan(28), lanes);
    return wire;
}

void PacketReader::begin() {
    held_ = blocks = 0;
    has_header_ = false;
}

bool PacketReader::take(const LaneSymbols& symbols, int lanes) {
    for (int lane = 0; lane < lanes; ++lane) {
        wire_[held_++] = static_cast<std::uint8_t>(symbols[lane]);
    }
    const int bytes = has_header_ ? 4 : 1;
    if (held_ < 4 * (bytes + 1)) {
        return false;
    }
    held_ = 0;
    for (int word = 0; word < 4; ++word) {
        std::array<std::uint8_t, 5> code{};
        for (int nibble = 0; nibble < 2 * (bytes + 1); ++nibble) {
            const NibblePlace place = place_of(word, nibble / 2, nibble % 2, bytes + 1, lanes);
            code[nibble / 2] |= static_cast<std::uint8_t>((wire_[place.byte] >> place.shift & 0xFU) << nibble % 2 * 4);
        }
        const Correction outcome = correct(std::span(code).first(bytes + 1));
        corrected += outcome == Correction::corrected ? 1 : 0;
        uncorrectable += outcome == Correction::failed ? 1 : 0;
        sound[word] = outcome != Correction::failed;
        std::copy_n(code.begin(), bytes, (has_header_ ? block.data() : header.data()) + word * bytes);
    }
    if (!has_header_) {
        has_header_ = true;
        header_sound_ = sound == std::array{true, true, true, true};
        return false;
    }
    ++blocks;
    return header_sound_;
}

} // namespace linkspice::models::displayport
