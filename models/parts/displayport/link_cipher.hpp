#pragma once

#include "linkspice/models/parts/displayport/hdcp_cipher.hpp"
#include "linkspice/models/parts/displayport/link_settings.hpp"

#include <array>
#include <cstdint>

namespace linkspice::models::displayport {

/// What both ends hold after the key exchange. All zeros is no session.
struct Session {
    std::uint64_t ks = 0;
    std::uint64_t m0 = 0;

    bool operator==(const Session&) const = default;

    /// Three event nodes carry it, 40 bits each.
    using Words = std::array<std::uint64_t, 3>;
    [[nodiscard]] Words words() const {
        constexpr std::uint64_t mask = (std::uint64_t{1} << 40U) - 1;
        return {ks & mask, ks >> 40U | m0 >> 40U << 16U, m0 & mask};
    }
    static Session from_words(const Words& words) {
        return {(words[1] & 0xFFFFU) << 40U | words[0], words[1] >> 16U << 40U | words[2]};
    }
};

/// Encrypts, or decrypts, the data symbols of the lanes. Each symbol clock takes one byte of the cipher's stream for
/// each lane. The cipher takes a new frame key at each scrambler reset, and is rekeyed at each other blanking start.
class LinkCipher {
public:
    /// True if the session is a new one.
    bool follow(const Session& session);
    [[nodiscard]] bool has_session() const { return session_ != Session{}; }

    /// After the last symbol of a blanking start. Encryption begins with the first reset that is marked as protected.
    void start_line(bool is_protected, bool resets);
    void apply(LaneSymbols& symbols, int lanes);

private:
    Session session_;
    HdcpCipher cipher_;
    std::uint64_t m_ = 0;
    std::uint32_t stream_ = 0;
    int stream_bytes_ = 0;
    bool keyed_ = false;
    bool active_ = false;
};

} // namespace linkspice::models::displayport
