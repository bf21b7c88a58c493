#include "linkspice/models/parts/displayport/hdcp_cipher.hpp"

#include <bit>

namespace linkspice::models::displayport {
namespace {

// The tables are the specification's.

/// An S-box is its 16 outputs as hexadecimal digits, that for 0 first.
using SBoxes = std::array<std::uint64_t, 7>;
constexpr SBoxes b_boxes{0xC930B5D624E78F1A, 0x38E152BDA4976FC0, 0x741ABDE3CF602895, 0x6314ACF25EB8970D,
                         0x36FC419258A7BD0E, 0xBE6852C714F3AD90, 0x1B7425C9D68FE03A};
constexpr SBoxes k_boxes{0x8E5930C61BF247AD, 0x164F83B5A09C7DE2, 0xDB86742F1CE0A395, 0x0EB7C32DF4819A56,
                         0xC7F8BE146A3509D2, 0x1C72834EB50FD6A9, 0xA7610E3DC9B2F548};

/// An output bit is the sum of seven products of a bit of Bz and one of Kz, a bit of By and a bit of Ky.
struct OutputTaps {
    std::array<std::uint8_t, 7> bz;
    std::array<std::uint8_t, 7> kz;
    std::uint8_t by;
    std::uint8_t ky;
};
constexpr std::array<OutputTaps, 24> output_taps{{
    {{17, 26, 22, 27, 21, 18, 2}, {3, 6, 0, 9, 4, 22, 5}, 5, 10},
    {{5, 20, 15, 24, 2, 25, 0}, {20, 18, 7, 23, 15, 5, 3}, 16, 25},
    {{22, 5, 14, 16, 25, 17, 20}, {7, 19, 2, 10, 22, 4, 13}, 11, 21},
    {{19, 3, 15, 11, 21, 16, 27}, {6, 14, 9, 8, 17, 18, 12}, 1, 24},
    {{19, 6, 17, 18, 22, 7, 9}, {25, 6, 5, 2, 10, 15, 21}, 12, 8},
    {{3, 7, 4, 8, 16, 6, 5}, {27, 14, 2, 4, 24, 19, 1}, 17, 12},
    {{8, 21, 27, 2, 11, 24, 12}, {17, 26, 4, 16, 27, 7, 22}, 3, 11},
    {{9, 5, 7, 4, 8, 13, 3}, {9, 10, 19, 11, 7, 6, 8}, 15, 23},
    {{26, 13, 23, 10, 11, 7, 15}, {13, 12, 18, 24, 15, 23, 7}, 19, 16},
    {{1, 0, 19, 11, 13, 16, 24}, {0, 5, 20, 25, 1, 24, 9}, 18, 27},
    {{26, 13, 9, 14, 10, 4, 1}, {14, 23, 27, 25, 17, 19, 1}, 2, 22},
    {{21, 15, 5, 3, 13, 25, 16}, {6, 21, 17, 15, 26, 11, 16}, 27, 7},
    {{20, 7, 18, 12, 17, 1, 16}, {11, 22, 20, 0, 26, 23, 17}, 0, 2},
    {{14, 23, 1, 12, 24, 6, 18}, {8, 4, 3, 14, 20, 26, 23}, 9, 15},
    {{19, 6, 21, 25, 23, 1, 10}, {19, 0, 18, 2, 13, 8, 24}, 8, 14},
    {{3, 0, 27, 23, 19, 8, 4}, {16, 21, 24, 25, 12, 27, 15}, 7, 18},
    {{6, 5, 14, 22, 24, 18, 2}, {3, 5, 8, 25, 7, 27, 2}, 21, 26},
    {{3, 4, 2, 6, 22, 14, 12}, {11, 14, 23, 17, 22, 13, 19}, 26, 4},
    {{25, 21, 19, 9, 10, 15, 13}, {1, 16, 14, 11, 12, 6, 10}, 22, 19},
    {{23, 11, 10, 20, 1, 12, 14}, {21, 1, 10, 20, 18, 26, 9}, 4, 13},
    {{11, 26, 20, 17, 8, 23, 0}, {20, 21, 9, 25, 12, 3, 15}, 24, 0},
    {{9, 17, 26, 4, 27, 0, 15}, {18, 12, 21, 27, 1, 16, 24}, 6, 20},
    {{22, 12, 2, 10, 7, 20, 25}, {13, 0, 3, 16, 22, 11, 26}, 13, 9},
    {{27, 24, 26, 8, 0, 9, 18}, {2, 0, 13, 5, 4, 8, 10}, 23, 3},
}};

struct ShiftRegister {
    unsigned length;
    std::uint32_t feedback;
    std::array<unsigned, 3> taps; ///< Into the shuffle networks, the select of its own, and behind them.
    unsigned inverted;            ///< The bit of its seed whose inverse fills its top.
};
constexpr std::array<ShiftRegister, 4> shift_registers{{{13, 0x01510, {3, 7, 12}, 6},
                                                        {14, 0x02668, {4, 8, 13}, 6},
                                                        {16, 0x0C8D0, {5, 9, 15}, 7},
                                                        {17, 0x14410, {5, 11, 16}, 7}}};

constexpr std::uint32_t bits_of(std::uint64_t word, unsigned lowest, unsigned count = 1) {
    return static_cast<std::uint32_t>(word >> lowest) & ((1U << count) - 1);
}

/// Box i works on the bits i, i + 7, i + 14 and i + 21.
std::uint32_t substituted(std::uint32_t x, const SBoxes& boxes) {
    std::uint32_t z = 0;
    for (unsigned box = 0; box < 7; ++box) {
        unsigned input = 0;
        for (unsigned bit = 0; bit < 4; ++bit) {
            input |= bits_of(x, box + 7 * bit) << bit;
        }
        for (unsigned bit = 0; bit < 4; ++bit) {
            z |= bits_of(boxes[box], 60 - 4 * input + bit) << (box + 7 * bit);
        }
    }
    return z;
}

/// A diffusion network: each of seven bits becomes the sum of the others, the last of all, plus its key bit. They go to
/// every fourth place.
std::uint32_t diffused(std::uint32_t inputs, std::uint32_t key) {
    const std::uint32_t outputs = (inputs & 0x3FU) ^ (std::popcount(inputs) % 2 == 1 ? 0x7FU : 0) ^ key;
    std::uint32_t spread = 0;
    for (unsigned bit = 0; bit < 7; ++bit) {
        spread |= bits_of(outputs, bit) << 4 * bit;
    }
    return spread;
}

std::array<std::uint32_t, 3> after_round(const std::array<std::uint32_t, 3>& state, const SBoxes& boxes,
                                         std::uint32_t key) {
    const auto [x, y, z] = state;
    std::array<std::uint32_t, 3> next{0, 0, substituted(x, boxes)};
    for (unsigned i = 0; i < 4; ++i) {
        const std::uint32_t to_x =
            i == 0 ? bits_of(z, 0, 7) : bits_of(y, 12 + 4 * i, 4) | bits_of(z, 16 + 3 * i, 3) << 4U;
        const std::uint32_t to_y = bits_of(z, 7 + 3 * i, 3) | bits_of(y, 3 * i, 3) << 3U | bits_of(y, 12 + i) << 6U;
        next[0] |= diffused(to_x, bits_of(key, 7 * i, 7)) << i;
        next[1] |= diffused(to_y, 0) << i;
    }
    return next;
}

} // namespace

std::uint32_t HdcpCipher::output() const {
    std::uint32_t word = 0;
    for (std::size_t bit = 0; bit < output_taps.size(); ++bit) {
        const OutputTaps& taps = output_taps[bit];
        std::uint32_t sum = b_[1] >> taps.by ^ k_[1] >> taps.ky;
        for (std::size_t term = 0; term < taps.bz.size(); ++term) {
            sum ^= b_[2] >> taps.bz[term] & k_[2] >> taps.kz[term];
        }
        word |= (sum & 1U) << bit;
    }
    return word;
}

bool HdcpCipher::clock_shift_registers() {
    const auto tap = [&](std::size_t index, std::size_t which) {
        return bits_of(shifters_[index], shift_registers[index].taps[which]) != 0;
    };
    const auto sum = [&](std::size_t which) {
        return (tap(0, which) != tap(1, which)) != (tap(2, which) != tap(3, which));
    };
    bool passing = sum(0);
    const bool behind = sum(2);
    for (std::size_t index = 0; index < shifters_.size(); ++index) {
        const auto [a, b] = shuffles_[index];
        const bool select = tap(index, 1);
        shuffles_[index] = select ? std::array{passing, a} : std::array{b, passing};
        passing = select ? b : a;
        const ShiftRegister& wiring = shift_registers[index];
        const auto feedback = static_cast<std::uint32_t>(std::popcount(shifters_[index] & wiring.feedback) % 2);
        shifters_[index] = bits_of(shifters_[index] << 1U | feedback, 0, wiring.length);
    }
    return passing != behind;
}

void HdcpCipher::clock(bool rekeying) {
    constexpr std::uint32_t rekeyed_bit = 1U << 13U;
    const bool fed = clock_shift_registers();
    b_ = after_round(b_, b_boxes, k_[1]);
    k_ = after_round(k_, k_boxes, 0);
    if (rekeying) {
        k_[1] = fed ? k_[1] | rekeyed_bit : k_[1] & ~rekeyed_bit;
    }
}

HdcpCipher::Keys HdcpCipher::start(std::uint64_t key, std::uint64_t value, bool repeater) {
    const Round loaded{bits_of(value, 0, 28), bits_of(value, 28, 28), bits_of(value, 56, 8) | (repeater ? 0x100U : 0)};
    b_ = loaded;
    k_ = {bits_of(key, 0, 28), bits_of(key, 28, 28), 0};
    for (int round = 0; round < 48; ++round) {
        clock(false);
    }
    Keys keys{std::uint64_t{b_[1]} << 28U | b_[0], 0, 0};
    k_ = b_;
    b_ = loaded;
    unsigned used = 0;
    for (std::size_t index = 0; index < shifters_.size(); ++index) {
        const ShiftRegister& wiring = shift_registers[index];
        const std::uint32_t seed = bits_of(keys.k, used, wiring.length - 1);
        shifters_[index] = seed | (bits_of(seed, wiring.inverted) ^ 1U) << (wiring.length - 1);
        shuffles_[index] = {false, true};
        used += wiring.length - 1;
    }
    // M is what the last four clocks give, and R what the last two do.
    for (int round = 0; round < 56; ++round) {
        const std::uint32_t word = output();
        keys.m = keys.m << 16U | (word & 0xFFFFU);
        keys.r = static_cast<std::uint16_t>(keys.r << 8U | word >> 16U);
        clock(true);
    }
    return keys;
}

std::uint32_t HdcpCipher::next() {
    const std::uint32_t word = output();
    clock(false);
    return word;
}

void HdcpCipher::rekey() {
    for (int round = 0; round < 56; ++round) {
        clock(true);
    }
}

} // namespace linkspice::models::displayport
