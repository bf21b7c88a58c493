#include "linkspice/models/parts/displayport/video_output.hpp"

#include <algorithm>

namespace linkspice::models::displayport {

void VideoOutput::start_frame(const VideoFormat& format, int depth) {
    const std::int64_t pixels = std::int64_t{format.h.active} * format.v.active;
    // A deep FIFO may still hold the end of a whole frame, behind a short vertical blanking.
    const bool in_step = stage_ == Stage::running && !slipped_ && format == format_ && written_ == frame_end_;
    frame_end_ = written_ + pixels;
    if (!in_step) {
        format_ = format;
        depth_ = std::min<std::int64_t>(depth > 0 ? depth : format.h.active, pixels);
        read_ = written_;
        x_ = y_ = 0;
        slipped_ = false;
        stage_ = Stage::filling;
    }
}

void VideoOutput::write(FifoMemory& memory, PixelWord pixel) {
    if (stage_ == Stage::off) {
        return;
    }
    if (written_ - read_ >= depth_) {
        ++overflows;
        slipped_ = true;
    }
    memory.put(written_++, pixel);
}

PixelWord VideoOutput::fetch(const FifoMemory& memory) {
    if (read_ >= written_) {
        ++underflows;
        slipped_ = true;
    }
    // The last word that was written to the reader's address.
    const std::int64_t age = ((written_ - 1 - read_++) % depth_ + depth_) % depth_;
    return age < written_ ? memory.at(written_ - 1 - age) : 0;
}

VideoOutput::Signals VideoOutput::read(const FifoMemory& memory) {
    const auto& [h, v, pixel] = format_;
    if (stage_ == Stage::filling && 2 * (written_ - read_) >= depth_) {
        stage_ = Stage::running;
    }
    if (stage_ != Stage::running) {
        // A pulse of Vsync tells the display that a frame begins out of turn.
        return {.hsync = h.sync_low, .vsync = stage_ == Stage::filling && !v.sync_low};
    }
    // Vsync changes with the leading edge of Hsync, which belongs to the line that follows.
    const int sync_line = x_ < h.active + h.front ? y_ : y_ + 1;
    Signals signals{
        .enable = x_ < h.active && y_ < v.active, .hsync = h.sync_level(x_), .vsync = v.sync_level(sync_line)};
    if (signals.enable && x_ == 0 && written_ < frame_end_) {
        const std::int64_t above_half = written_ - read_ - depth_ / 2;
        signals.offset = static_cast<double>(above_half);
    }
    signals.pixel = signals.enable ? fetch(memory) : 0;
    if (++x_ == h.total) {
        x_ = 0;
        y_ = (y_ + 1) % v.total;
    }
    return signals;
}

} // namespace linkspice::models::displayport
