#include "linkspice/models/parts/displayport/edid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::models::displayport {
namespace {

constexpr std::array<std::uint8_t, 8> edid_header{0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0};
constexpr std::size_t first_descriptor = 54;
constexpr std::size_t descriptor_bytes = 18;
constexpr double pixel_rate_unit = 1e4;

/// Some bits of a byte of the descriptor.
struct Piece {
    std::size_t byte;
    unsigned shift;
    unsigned bits;
};

/// A number of the descriptor lies in two pieces.
struct Split {
    Piece low;
    Piece high;

    [[nodiscard]] bool holds(long value) const { return value >> (low.bits + high.bits) == 0; }
    [[nodiscard]] int read(const Edid& edid) const {
        const auto of = [&](Piece piece) {
            return edid[first_descriptor + piece.byte] >> piece.shift & ((1 << piece.bits) - 1);
        };
        return of(high) << low.bits | of(low);
    }
    void write(Edid& edid, long value) const {
        edid[first_descriptor + low.byte] |= static_cast<std::uint8_t>((value & ((1 << low.bits) - 1)) << low.shift);
        edid[first_descriptor + high.byte] |= static_cast<std::uint8_t>(value >> low.bits << high.shift);
    }
};

struct SweepSplits {
    Split active;
    Split blanking;
    Split front;
    Split sync;
    std::uint8_t sync_high; ///< Its bit in the descriptor's last byte.

    [[nodiscard]] bool hold(const Sweep& sweep) const {
        return active.holds(sweep.active) && blanking.holds(sweep.total - sweep.active) && front.holds(sweep.front) &&
               sync.holds(sweep.sync);
    }
};

constexpr Split rate_split{{0, 0, 8}, {1, 0, 8}};
constexpr SweepSplits h_splits{
    {{2, 0, 8}, {4, 4, 4}}, {{3, 0, 8}, {4, 0, 4}}, {{8, 0, 8}, {11, 6, 2}}, {{9, 0, 8}, {11, 4, 2}}, 0x02};
constexpr SweepSplits v_splits{
    {{5, 0, 8}, {7, 4, 4}}, {{6, 0, 8}, {7, 0, 4}}, {{10, 4, 4}, {11, 2, 2}}, {{10, 0, 4}, {11, 0, 2}}, 0x04};
constexpr std::size_t sync_flags = first_descriptor + descriptor_bytes - 1;

std::uint8_t sum_of(const Edid& edid) {
    return static_cast<std::uint8_t>(std::accumulate(edid.begin(), edid.end(), 0));
}

} // namespace

bool PreferredMode::fits_edid() const {
    return pixel_rate >= pixel_rate_unit && rate_split.holds(std::lround(pixel_rate / pixel_rate_unit)) &&
           h_splits.hold(h) && v_splits.hold(v);
}

Edid edid_of(const PreferredMode& mode) {
    Edid edid{};
    std::ranges::copy(edid_header, edid.begin());
    edid[18] = 1; // version 1.4
    edid[19] = 4;
    edid[20] = 0x85;                       // a digital input, DisplayPort
    edid[23] = 120;                        // gamma 2.2
    edid[24] = 0x02;                       // the first descriptor is the native mode
    std::fill_n(edid.begin() + 38, 16, 1); // no standard timings
    for (std::size_t unused = 1; unused < 4; ++unused) {
        edid[first_descriptor + unused * descriptor_bytes + 3] = 0x10;
    }
    rate_split.write(edid, std::lround(mode.pixel_rate / pixel_rate_unit));
    edid[sync_flags] = 0x18; // separate digital syncs
    const auto write_sweep = [&](const SweepSplits& splits, const Sweep& sweep) {
        splits.active.write(edid, sweep.active);
        splits.blanking.write(edid, sweep.total - sweep.active);
        splits.front.write(edid, sweep.front);
        splits.sync.write(edid, sweep.sync);
        edid[sync_flags] |= sweep.sync_low ? 0 : splits.sync_high;
    };
    write_sweep(h_splits, mode.h);
    write_sweep(v_splits, mode.v);
    edid.back() = static_cast<std::uint8_t>(-sum_of(edid));
    return edid;
}

std::optional<PreferredMode> preferred_mode(const Edid& edid) {
    if (!std::equal(edid_header.begin(), edid_header.end(), edid.begin()) || sum_of(edid) != 0 ||
        rate_split.read(edid) == 0) {
        return std::nullopt;
    }
    const auto read_sweep = [&](const SweepSplits& splits) {
        return Sweep{splits.active.read(edid), splits.front.read(edid), splits.sync.read(edid),
                     splits.active.read(edid) + splits.blanking.read(edid), (edid[sync_flags] & splits.sync_high) == 0};
    };
    return PreferredMode{rate_split.read(edid) * pixel_rate_unit, read_sweep(h_splits), read_sweep(v_splits)};
}

} // namespace linkspice::models::displayport
