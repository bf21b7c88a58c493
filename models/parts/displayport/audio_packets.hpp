#pragma once

#include "linkspice/models/parts/displayport/secondary_packet.hpp"
#include "linkspice/models/parts/displayport/stream_attributes.hpp"

#include <array>
#include <cstdint>

namespace linkspice::models::displayport {

/// Two channels of 24 bits in two's complement, the left one lowest.
using SoundWord = std::uint64_t;

constexpr SoundWord sound_word(std::uint32_t left, std::uint32_t right) {
    return SoundWord{right & 0xFFFFFFU} << 24U | (left & 0xFFFFFFU);
}

/// The time stamp is that of a clock of this many times the sample rate.
constexpr int audio_clock_ratio = 512;
constexpr int samples_in_packet = 4;

/// `first` counts the samples before these, and places them in the blocks of 192 of IEC 60958.
SecondaryPacket audio_stream_packet(const std::array<SoundWord, samples_in_packet>& samples, std::uint64_t first);
SecondaryPacket audio_time_stamp_packet(TimeStamp stamp);
/// For two channels.
SecondaryPacket audio_info_frame();

/// What a sink learns from the audio packets.
class AudioReader {
public:
    /// Takes the block that the reader has just completed, and returns how many `samples` it brought. A channel whose
    /// code word is beyond repair is silent.
    int take(const PacketReader& packet);

    std::array<SoundWord, 2> samples{};
    TimeStamp stamp;
    int channels = 0; ///< From the info frame.

private:
    std::uint32_t announced_m_ = 0;
};

} // namespace linkspice::models::displayport
