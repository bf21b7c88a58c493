#include "linkspice/models/parts/displayport/stream_attributes.hpp"

namespace linkspice::models::displayport {
namespace {

/// The attributes are four columns of nine bytes, which are dealt to the lanes. Each starts with M.
struct Field {
    int column;
    int first;
    int bytes;

    [[nodiscard]] std::size_t place(int byte, int lanes) const {
        return (column / lanes * 9 + first + byte) * lanes + column % lanes;
    }
};

struct SweepFields {
    Field total;
    Field start; ///< From the leading edge of the sync pulse to the active part.
    Field sync;
    Field active;
};

constexpr SweepFields h_fields{{0, 3, 2}, {1, 3, 2}, {0, 7, 2}, {2, 3, 2}};
constexpr SweepFields v_fields{{0, 5, 2}, {1, 5, 2}, {1, 7, 2}, {2, 5, 2}};
constexpr Field n_field{3, 3, 3};
constexpr Field misc0_field{3, 6, 1};
constexpr Field misc1_field{3, 7, 1};
constexpr unsigned sync_low_bit = 0x8000;
constexpr unsigned limited_range_bit = 0x08; ///< In MISC0. With YCbCr it selects ITU-R BT.601.
constexpr unsigned other_formats = 0xC7;     ///< In MISC1: interlace, stereo, and encodings that MISC0 does not give.

} // namespace

StreamAttributes::Wire StreamAttributes::on_wire(int lanes) const {
    Wire wire{};
    const auto put = [&](Field field, unsigned value) {
        for (int byte = 0; byte < field.bytes; ++byte) {
            wire[field.place(byte, lanes)] = static_cast<std::uint8_t>(value >> 8 * (field.bytes - 1 - byte));
        }
    };
    const auto put_sweep = [&](const SweepFields& fields, const Sweep& sweep) {
        put(fields.total, sweep.total);
        put(fields.start, sweep.total - sweep.active - sweep.front);
        put(fields.sync, static_cast<unsigned>(sweep.sync) | (sweep.sync_low ? sync_low_bit : 0));
        put(fields.active, sweep.active);
    };
    for (int column = 0; column < 4; ++column) {
        put({column, 0, 3}, stamp.m);
    }
    put(n_field, stamp.n);
    put_sweep(h_fields, format.h);
    put_sweep(v_fields, format.v);
    const auto encoding = static_cast<unsigned>(format.pixel.encoding);
    put(misc0_field, (format.pixel.depth / 2U - 3) << 5U | encoding << 1U | (encoding != 0 ? limited_range_bit : 0));
    return wire;
}

std::optional<StreamAttributes> StreamAttributes::from_wire(const Wire& wire, int lanes) {
    const auto get = [&](Field field) {
        std::uint32_t value = 0;
        for (int byte = 0; byte < field.bytes; ++byte) {
            value = value << 8U | wire[field.place(byte, lanes)];
        }
        return value;
    };
    const auto get_sweep = [&](const SweepFields& fields) {
        const auto total = static_cast<int>(get(fields.total));
        const auto active = static_cast<int>(get(fields.active));
        return Sweep{active, total - active - static_cast<int>(get(fields.start)),
                     static_cast<int>(get(fields.sync) & ~sync_low_bit), total, (get(fields.sync) & sync_low_bit) != 0};
    };
    const auto m = agreed<std::uint32_t>({get({0, 0, 3}), get({1, 0, 3}), get({2, 0, 3}), get({3, 0, 3})});
    const unsigned encoding = get(misc0_field) >> 1U & 3U;
    const int depth = 6 + 2 * static_cast<int>(get(misc0_field) >> 5U);
    const VideoFormat format{get_sweep(h_fields), get_sweep(v_fields), {static_cast<Encoding>(encoding), depth}};
    const bool known = encoding <= 2 && depth <= 12 && (get(misc1_field) & other_formats) == 0;
    if (!m || get(n_field) == 0 || !known || !format.h.is_sound() || !format.v.is_sound()) {
        return std::nullopt;
    }
    return StreamAttributes{{*m, get(n_field)}, format};
}

} // namespace linkspice::models::displayport
