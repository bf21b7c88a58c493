#include "linkspice/models/parts/displayport/framer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::models::displayport {
namespace {

constexpr std::uint64_t idle_line = 8192;

LaneSymbols on_all_lanes(Symbol symbol) {
    return {symbol, symbol, symbol, symbol};
}

/// The blanking start, and four copies of VB-ID, Mvid and Maud.
int heading_symbols(LinkSettings link) {
    return (link.enhanced() ? 4 : 1) + 12 / link.lanes();
}

/// The longest packet with its SS and SE.
int longest_packet(LinkSettings link) {
    return 2 + 48 / link.lanes();
}

/// Pixel clocks since the start of the first frame, which is never sent.
double raster_at(const Programme& programme, double time) {
    return time * programme.pixel_rate + static_cast<double>(programme.format.v.active) * programme.format.h.total;
}

} // namespace

double Programme::pixels_per_symbol(LinkSettings link) const {
    return pixel_rate / (link.symbol_rate() * (1 - down_spread / 2));
}

double Programme::fill(LinkSettings link) const {
    return pixels_per_symbol(link) * format.pixel.bits() / (8.0 * link.lanes());
}

std::string Programme::misfit(LinkSettings link) const {
    const std::string lanes =
        fmt::format("{} lane{} at {:g} Gb/s", link.lanes(), link.lanes() == 1 ? "" : "s", link.rate() / 1e9);
    if (fill(link) > 1) {
        return fmt::format("the pixels need {:.1f}% of {}; lower pixel_rate or depth", 100 * fill(link), lanes);
    }
    const int pixels_of_lane = (format.h.active + link.lanes() - 1) / link.lanes();
    const int bytes = (pixels_of_lane * format.pixel.bits() + 7) / 8;
    // A few symbols are kept in hand, since lines are no whole number of them and the spread changes that number.
    const double line = format.h.total * link.symbol_rate() * (1 - down_spread) / pixel_rate - 5;
    const double taken = std::max(bytes / fill(link) + (sample_rate > 0 ? longest_packet(link) : 0),
                                  static_cast<double>(longest_packet(link))) +
                         heading_symbols(link);
    if (taken > line) {
        return fmt::format("the horizontal blanking is too short for its symbols{} on {}; raise h_total by {}",
                           sample_rate > 0 ? " and an audio packet" : "", lanes,
                           std::ceil((taken - line) * pixel_rate / (link.symbol_rate() * (1 - down_spread))));
    }
    return "";
}

void Framer::Counter::count(double cycles) {
    counted = std::floor(cycles) - std::floor(cycles_before);
    cycles_before = cycles;
}

void Framer::Counter::announce(double error) {
    // A line carries only the lowest byte, so the sink can follow no larger step.
    const double wanted = std::round(counted * (1 + error));
    sent = static_cast<std::uint32_t>(sent == 0 ? wanted : std::clamp(wanted, sent - 100.0, sent + 100.0));
}

void Framer::enter(Phase phase) {
    phase_ = phase;
    place_ = 0;
}

void Framer::begin(const Programme& programme, LinkSettings link, double time) {
    const double cycles = audio_clock_ratio * programme.sample_rate;
    const double m = asynchronous_n * programme.pixels_per_symbol(link);
    video_ = {time * programme.pixel_rate, m};
    audio_ = {time * cycles, m * cycles / programme.pixel_rate};
    line_ = programme.format.v.active;
    if (time > 0) {
        line_ = static_cast<std::int64_t>(raster_at(programme, time) / programme.format.h.total) + 2;
        next_sample_ = static_cast<std::uint64_t>(time * programme.sample_rate);
        // If it joins within a vertical blanking, the sink can still have the coming frame.
        owes_attributes_ = (line_ - 1) % programme.format.v.total >= programme.format.v.active;
    }
    owes_stamp_ = owes_info_ = programme.sample_rate > 0;
    begin_marker(programme, false);
}

void Framer::begin_marker(const Programme& programme, bool ends_line) {
    const Sweep& frame = programme.format.v;
    if (ends_line) {
        // A short run has few frames, so the first blanking repeats the attributes, lest one wrong bit cost them all.
        owes_attributes_ = owes_attributes_ || line_ < frame.total - 1;
        if (line_ % frame.total == frame.active) {
            owes_attributes_ = true;
            owes_stamp_ = owes_info_ = programme.sample_rate > 0;
        }
        ++line_;
    }
    const bool blank = !ends_line || line_ % frame.total >= frame.active;
    vb_id_ = (blank ? vb_id::vertical_blanking : 0) | (ends_line ? 0 : vb_id::no_video) | (audible_ ? 0 : vb_id::mute);
    video_.announce(programme.m_error);
    audio_.announce(0);
    marked_at_ = clocks_;
    enter(Phase::marker);
}

void Framer::begin_packet(const Programme& programme, LinkSettings link, double time, double room) {
    if (room < longest_packet(link) + 1 || time < 0) {
        return;
    }
    const int lanes = link.lanes();
    packet_starts_ = owes_attributes_ ? 2 : 1;
    length_ = (owes_attributes_ ? 36 : 48) / lanes;
    if (owes_attributes_) {
        std::ranges::copy(StreamAttributes{{video_.sent, asynchronous_n}, programme.format}.on_wire(lanes),
                          packet_.begin());
        owes_attributes_ = false;
    } else if (owes_stamp_) {
        packet_ = audio_time_stamp_packet({audio_.sent, asynchronous_n}).on_wire(lanes);
        owes_stamp_ = false;
        audible_ = true;
    } else if (time * programme.sample_rate >= static_cast<double>(next_sample_ + samples_in_packet)) {
        std::array<SoundWord, samples_in_packet> samples{};
        std::ranges::generate(samples, [&] { return programme.sound(next_sample_++); });
        packet_ = audio_stream_packet(samples, next_sample_ - samples.size()).on_wire(lanes);
    } else if (owes_info_) {
        packet_ = audio_info_frame().on_wire(lanes);
        owes_info_ = false;
    } else {
        return;
    }
    enter(Phase::packet);
}

void Framer::choose(const Programme& programme, LinkSettings link, double time) {
    const auto& [h, v, pixel] = programme.format;
    const bool active = line_ % v.total < v.active;
    const double due = static_cast<double>(line_) * h.total + (active ? 0 : h.active);
    const double room = (due - raster_at(programme, time)) / programme.pixels_per_symbol(link);
    if (room <= 0 && active) {
        enter(Phase::pixels);
        place_ = -1;
        column_ = bits_held_ = 0;
        credit_ = 0;
    } else if (room <= 0) {
        begin_marker(programme, true);
    } else if (time < 0 && clocks_ - marked_at_ >= idle_line) {
        begin_marker(programme, false);
    } else {
        begin_packet(programme, link, time, room);
    }
}

Symbol Framer::marker_symbol(const Programme& programme, LinkSettings link) {
    if (place_ == 0) {
        // The length of a marker is settled as it begins.
        length_ = link.enhanced() ? 4 : 1;
        protects_ = link.enhanced() && cipher_.has_session();
        resets_ = markers_ == 0;
        markers_ = (markers_ + 1) % programme.reset_every;
    }
    const bool inner = place_ == 1 || place_ == 2;
    if (++place_ == length_) {
        enter(Phase::identifiers);
    }
    return inner ? (protects_ ? content_protection : blanking_fill) : (resets_ ? scrambler_reset : blanking_start);
}

LaneSymbols Framer::packet_symbols(int lanes) {
    const int at = place_++ - packet_starts_;
    if (at == length_) {
        enter(Phase::blanking);
        return on_all_lanes(secondary_end);
    }
    LaneSymbols symbols = on_all_lanes(secondary_start);
    if (at >= 0) {
        std::copy_n(packet_.begin() + at * lanes, lanes, symbols.begin());
    }
    return symbols;
}

LaneSymbols Framer::pixel_symbols(const Programme& programme, LinkSettings link) {
    const VideoFormat& format = programme.format;
    const int at = place_;
    place_ = (place_ + 1) % programme.transfer_unit;
    if (at < 0) {
        return on_all_lanes(blanking_end);
    }
    if (at == 0) {
        credit_ += programme.transfer_unit * programme.fill(link);
        valid_ = static_cast<int>(credit_);
        credit_ -= valid_;
    }
    if (at >= valid_) {
        return on_all_lanes(at == programme.transfer_unit - 1 ? fill_end : at == valid_ ? fill_start : 0);
    }
    // Lane k takes the pixels k, k + lanes and so on. Zeros complete the line's last group and its last byte.
    if (bits_held_ < 8) {
        const auto row = static_cast<int>(line_ % format.v.total);
        const auto frame = static_cast<std::uint64_t>(line_ / format.v.total - 1);
        const int added = column_ < format.h.active ? format.pixel.bits() : 8 - bits_held_;
        for (int lane = 0; lane < link.lanes(); ++lane, ++column_) {
            const PixelWord pixel = column_ < format.h.active ? programme.picture(format, column_, row, frame) : 0;
            lane_bits_[lane] = lane_bits_[lane] << added | format.pixel.packed(pixel);
        }
        bits_held_ += added;
    }
    bits_held_ -= 8;
    LaneSymbols symbols{};
    for (int lane = 0; lane < link.lanes(); ++lane) {
        symbols[lane] = lane_bits_[lane] >> bits_held_ & 0xFFU;
    }
    if (bits_held_ == 0 && column_ >= format.h.active) {
        begin_marker(programme, true);
    }
    return symbols;
}

LaneSymbols Framer::next(const Programme& programme, LinkSettings link, const Session& session, double time) {
    if (cipher_.follow(session)) {
        markers_ = 0;
    }
    if (phase_ == Phase::starting) {
        begin(programme, link, time);
    } else if (++clocks_ % asynchronous_n == 0) {
        video_.count(time * programme.pixel_rate);
        audio_.count(time * programme.sample_rate * audio_clock_ratio);
    }
    if (phase_ == Phase::blanking) {
        choose(programme, link, time);
    }
    const int lanes = link.lanes();
    LaneSymbols symbols{};
    const bool marks = phase_ == Phase::marker;
    if (marks) {
        symbols = on_all_lanes(marker_symbol(programme, link));
    } else if (phase_ == Phase::identifiers) {
        const std::array<std::uint32_t, 3> identifiers{vb_id_, video_.sent, audio_.sent};
        symbols = on_all_lanes(identifiers[place_ % 3] & 0xFFU);
        if (++place_ == 12 / lanes) {
            enter(Phase::blanking);
        }
    } else if (phase_ == Phase::packet) {
        symbols = packet_symbols(lanes);
    } else if (phase_ == Phase::pixels) {
        symbols = pixel_symbols(programme, link);
    }
    cipher_.apply(symbols, lanes);
    if (marks && phase_ != Phase::marker) {
        cipher_.start_line(protects_, resets_);
    }
    std::fill(symbols.begin() + lanes, symbols.end(), 0);
    return symbols;
}

} // namespace linkspice::models::displayport
