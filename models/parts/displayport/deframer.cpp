#include "linkspice/models/parts/displayport/deframer.hpp"

#include <algorithm>

namespace linkspice::models::displayport {
namespace {

/// The control symbol that at least half of the lanes have, else 0.
Symbol control_of(const LaneSymbols& symbols, int lanes) {
    for (int lane = 0; lane < lanes; ++lane) {
        if (is_control(symbols[lane]) &&
            2 * std::count(symbols.begin(), symbols.begin() + lanes, symbols[lane]) >= lanes) {
            return symbols[lane];
        }
    }
    return 0;
}

} // namespace

void Deframer::restart() {
    const PacketReader counted = packets;
    *this = {};
    packets = counted;
}

bool Deframer::ends_marker(Symbol control, bool enhanced) {
    recent_ = {recent_[1], recent_[2], recent_[3], control};
    if (!enhanced) {
        // Among the identifiers it is the end of an enhanced marker, which such a sink does not know.
        const bool ends = starts_blanking(control) && phase_ != Phase::identifiers;
        if (ends) {
            cipher_.start_line(false, false);
        }
        return ends;
    }
    // Three of the four symbols are enough.
    int right = 0;
    for (const std::size_t outer : {0, 3}) {
        const Symbol inner = recent_[1 + outer / 2];
        right +=
            (starts_blanking(recent_[outer]) ? 1 : 0) + (inner == blanking_fill || inner == content_protection ? 1 : 0);
    }
    if (right >= 3) {
        cipher_.start_line(std::ranges::count(recent_, content_protection) > 0,
                           std::ranges::count(recent_, scrambler_reset) > 0);
        recent_ = {};
    }
    return right >= 3;
}

void Deframer::take_in_blanking(Symbol control, Received& received) {
    place_ = 0;
    if (control == secondary_start) {
        phase_ = phase_ == Phase::packet_start ? Phase::attributes : Phase::packet_start;
        packets.begin();
    } else if (control == blanking_end && format) {
        phase_ = Phase::pixels;
        columns_left_ = format->h.active;
        pixel_ = format->pixel;
        received.frame_starts = after_vertical_blanking_;
        after_vertical_blanking_ = false;
    } else {
        phase_ = Phase::blanking;
    }
}

void Deframer::take_identifiers(const LaneSymbols& symbols, int lanes, Received& received) {
    for (int lane = 0; lane < lanes; ++lane) {
        held_[place_ % 3 * 4 + place_ / 3 * lanes + lane] = static_cast<std::uint8_t>(symbols[lane]);
    }
    if (++place_ < 12 / lanes) {
        return;
    }
    phase_ = Phase::blanking;
    const auto copies_of = [&](std::size_t which) {
        return agreed<std::uint8_t>(
            {held_[4 * which], held_[4 * which + 1], held_[4 * which + 2], held_[4 * which + 3]});
    };
    const auto flags = copies_of(0);
    if (spoilt_ || !flags) {
        return;
    }
    after_vertical_blanking_ = after_vertical_blanking_ || (*flags & vb_id::vertical_blanking) != 0;
    muted = (*flags & vb_id::mute) != 0;
    if (const auto lowest = copies_of(1); lowest && (*flags & vb_id::no_video) == 0) {
        video_stamp.follow(*lowest);
    }
    if (const auto lowest = copies_of(2); lowest && !muted) {
        audio.stamp.follow(*lowest);
    }
    received.has_stamps = true;
}

void Deframer::take_attributes(const LaneSymbols& symbols, int lanes, Received& received) {
    for (int lane = 0; lane < lanes; ++lane) {
        held_[place_++] = static_cast<std::uint8_t>(symbols[lane]);
    }
    if (place_ < static_cast<int>(held_.size())) {
        return;
    }
    phase_ = Phase::blanking;
    if (const auto attributes = StreamAttributes::from_wire(held_, lanes)) {
        if (!format || attributes->format == proposed_) {
            format = attributes->format;
        }
        proposed_ = attributes->format;
        video_stamp = attributes->stamp;
        received.has_stamps = true;
    }
}

void Deframer::take_pixels(const LaneSymbols& symbols, int lanes, Received& received) {
    for (int lane = 0; lane < lanes; ++lane) {
        lane_bits_[lane] = lane_bits_[lane] << 8U | (symbols[lane] & 0xFFU);
    }
    place_ += 8;
    if (place_ < pixel_.bits()) {
        return;
    }
    place_ -= pixel_.bits();
    received.pixel_count = std::min(lanes, columns_left_);
    for (int lane = 0; lane < received.pixel_count; ++lane) {
        received.pixels[lane] = pixel_.unpacked(lane_bits_[lane] >> place_);
    }
    columns_left_ -= received.pixel_count;
    phase_ = columns_left_ == 0 ? Phase::blanking : phase_;
}

Deframer::Received Deframer::take(LaneSymbols symbols, LinkSettings link, const Session& session) {
    const int lanes = link.lanes();
    const Symbol control = control_of(symbols, lanes);
    cipher_.follow(session);
    cipher_.apply(symbols, lanes);
    Received received;
    if (ends_marker(control, link.enhanced())) {
        received.missing_pixels = columns_left_;
        columns_left_ = place_ = 0;
        phase_ = Phase::identifiers;
        spoilt_ = false;
    } else if (phase_ == Phase::identifiers) {
        spoilt_ = spoilt_ || control != 0;
        take_identifiers(symbols, lanes, received);
    } else if (phase_ == Phase::pixels || phase_ == Phase::stuffing) {
        if (control == fill_start || control == fill_end) {
            phase_ = control == fill_start ? Phase::stuffing : Phase::pixels;
        } else if (phase_ == Phase::pixels) {
            take_pixels(symbols, lanes, received);
        }
    } else if (control == secondary_start || control == secondary_end || control == blanking_end) {
        take_in_blanking(control, received);
    } else if (phase_ == Phase::attributes) {
        take_attributes(symbols, lanes, received);
    } else if (phase_ != Phase::blanking) {
        phase_ = Phase::packet;
        const std::uint32_t n_before = audio.stamp.n;
        received.sample_count = packets.take(symbols, lanes) ? audio.take(packets) : 0;
        received.has_stamps = audio.stamp.n != n_before;
    }
    return received;
}

} // namespace linkspice::models::displayport
