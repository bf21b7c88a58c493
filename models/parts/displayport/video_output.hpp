#pragma once

#include "linkspice/models/parts/displayport/fifo_memory.hpp"
#include "linkspice/models/parts/displayport/video_format.hpp"

#include <cstdint>
#include <optional>

namespace linkspice::models::displayport {

/// A sink's line FIFO and timing generator. The generator starts when the FIFO is half full and then runs freely. The
/// FIFO is a memory with two pointers that do not wait for each other: a reader that overtakes the writer finds the
/// line before, and one that is overtaken the line after. Either way both start anew with the next frame.
class VideoOutput {
public:
    struct Signals {
        PixelWord pixel = 0;
        bool enable = false;
        bool hsync = false;
        bool vsync = false;
        std::optional<double> offset; ///< As a line begins: the pixels held, minus half the depth.
    };

    /// A `depth` of 0 is one line.
    void start_frame(const VideoFormat& format, int depth);
    void write(FifoMemory& memory, PixelWord pixel);
    /// One video clock.
    Signals read(const FifoMemory& memory);

    std::uint32_t overflows = 0;
    std::uint32_t underflows = 0;

private:
    enum class Stage : std::uint8_t { off, filling, running };

    PixelWord fetch(const FifoMemory& memory);

    VideoFormat format_;
    std::int64_t written_ = 0;
    std::int64_t read_ = 0;
    std::int64_t frame_end_ = 0;
    std::int64_t depth_ = 0;
    int x_ = 0;
    int y_ = 0;
    Stage stage_ = Stage::off;
    bool slipped_ = false;
};

} // namespace linkspice::models::displayport
