#pragma once

#include <array>
#include <cstdint>

namespace linkspice::models::displayport {

/// The cipher of HDCP 1.x, after chapter 4 of its specification: a block module of two round functions, B and K, and
/// four shift registers that feed K while it is rekeyed.
class HdcpCipher {
public:
    struct Keys {
        std::uint64_t k; ///< Ks or Ki, of 56 bits.
        std::uint64_t m;
        std::uint16_t r;
    };

    /// hdcpBlockCipher. From Km and An it gives Ks, M0 and R0; from Ks and the last M, those of the next frame.
    Keys start(std::uint64_t key, std::uint64_t value, bool repeater = false);
    /// hdcpStreamCipher: the next 24 bits.
    std::uint32_t next();
    /// hdcpRekeyCipher, between lines.
    void rekey();

private:
    /// x, y and z, of 28 bits each.
    using Round = std::array<std::uint32_t, 3>;

    [[nodiscard]] std::uint32_t output() const;
    bool clock_shift_registers();
    void clock(bool rekeying);

    Round b_{};
    Round k_{};
    std::array<std::uint32_t, 4> shifters_{};
    std::array<std::array<bool, 2>, 4> shuffles_{};
};

} // namespace linkspice::models::displayport
