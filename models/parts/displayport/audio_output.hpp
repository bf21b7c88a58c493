#pragma once

#include "linkspice/models/parts/displayport/audio_packets.hpp"
#include "linkspice/models/parts/displayport/fifo_memory.hpp"

#include <cstdint>
#include <optional>

namespace linkspice::models::displayport {

/// A sink's audio FIFO, which turns bursts of packets into an even stream. It plays once it is half full. When it has
/// run empty it is silent until it is half full again, and when it is full it drops what comes.
class AudioOutput {
public:
    void write(FifoMemory& memory, SoundWord sample, unsigned depth) {
        if (written_ - read_ < depth) {
            memory.put(written_++, sample);
        } else {
            ++slips;
        }
    }

    /// One sample clock. Empty until it first plays.
    std::optional<SoundWord> read(const FifoMemory& memory, unsigned depth) {
        playing_ = written_ > read_ && (playing_ || 2 * (written_ - read_) >= depth);
        if (playing_) {
            return memory.at(read_++);
        }
        slips += read_ > 0 ? 1 : 0;
        return read_ > 0 ? std::optional<SoundWord>(0) : std::nullopt;
    }

    std::uint32_t slips = 0; ///< Samples that were dropped or were not there.

private:
    std::uint64_t written_ = 0;
    std::uint64_t read_ = 0;
    bool playing_ = false;
};

} // namespace linkspice::models::displayport
