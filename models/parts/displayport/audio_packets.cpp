#include "linkspice/models/parts/displayport/audio_packets.hpp"

#include <algorithm>
#include <bit>

namespace linkspice::models::displayport {
namespace {

// The second byte of a header.
constexpr std::uint8_t time_stamp_type = 0x01;
constexpr std::uint8_t stream_type = 0x02;
constexpr std::uint8_t info_frame_type = 0x84;

constexpr std::uint8_t packet_revision = 0x11 << 2;
constexpr std::uint8_t two_channels = 1; ///< The count minus one.

// The last byte of a subframe.
constexpr unsigned sample_present = 0x80;
constexpr unsigned even_parity = 0x08;
enum Preamble : std::uint8_t { starts_block = 0x00, left_channel = 0x10, right_channel = 0x20 };

/// The first of a block's four copies of a 24-bit number that is sound; 0 if none is.
std::uint32_t repeated_number(const PacketReader& packet) {
    for (std::size_t copy = 0; copy < 4; ++copy) {
        if (packet.sound[copy]) {
            return packet.block[4 * copy] << 16U | packet.block[4 * copy + 1] << 8U | packet.block[4 * copy + 2];
        }
    }
    return 0;
}

std::uint32_t channel_of(const PacketReader& packet, std::size_t subframe) {
    const std::uint8_t* bytes = &packet.block[4 * subframe];
    return packet.sound[subframe] ? bytes[0] | bytes[1] << 8U | bytes[2] << 16U : 0;
}

} // namespace

SecondaryPacket audio_stream_packet(const std::array<SoundWord, samples_in_packet>& samples, std::uint64_t first) {
    SecondaryPacket packet{{0, stream_type, 0, two_channels}};
    for (std::size_t subframe = 0; subframe < 2 * samples.size(); ++subframe) {
        const bool right = subframe % 2 == 1;
        const auto value = static_cast<std::uint32_t>(samples[subframe / 2] >> (right ? 24U : 0U)) & 0xFFFFFFU;
        const Preamble preamble = right                               ? right_channel
                                  : (first + subframe / 2) % 192 == 0 ? starts_block
                                                                      : left_channel;
        const std::uint32_t flags = sample_present | preamble | (std::popcount(value) % 2 == 1 ? even_parity : 0);
        for (std::size_t byte = 0; byte < 4; ++byte) {
            packet.payload[4 * subframe + byte] = static_cast<std::uint8_t>((flags << 24U | value) >> 8 * byte);
        }
    }
    return packet;
}

SecondaryPacket audio_time_stamp_packet(TimeStamp stamp) {
    SecondaryPacket packet{{0, time_stamp_type, 0x17, packet_revision}};
    for (std::size_t byte = 0; byte < packet.payload.size(); ++byte) {
        packet.payload[byte] = static_cast<std::uint8_t>((byte < 16 ? stamp.m : stamp.n) << 8U >> 8 * (3 - byte % 4));
    }
    return packet;
}

SecondaryPacket audio_info_frame() {
    return {{0, info_frame_type, 0x1B, packet_revision}, {two_channels}};
}

int AudioReader::take(const PacketReader& packet) {
    const std::uint8_t type = packet.header[1];
    int count = 0;
    if (type == stream_type && (packet.header[3] & 7U) == two_channels) {
        for (const std::size_t left : {0, 2}) {
            if (!packet.sound[left] || (packet.block[4 * left + 3] & sample_present) != 0) {
                samples[count++] = sound_word(channel_of(packet, left), channel_of(packet, left + 1));
            }
        }
    } else if (type == time_stamp_type && packet.blocks == 1) {
        announced_m_ = repeated_number(packet);
    } else if (type == time_stamp_type && packet.blocks == 2 && std::min(announced_m_, repeated_number(packet)) > 0) {
        stamp = {announced_m_, repeated_number(packet)};
    } else if (type == info_frame_type && packet.blocks == 1 && packet.sound[0]) {
        channels = (packet.block[0] & 7) + 1;
    }
    return count;
}

} // namespace linkspice::models::displayport
