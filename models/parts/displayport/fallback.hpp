#pragma once

#include <optional>

namespace linkspice::models::displayport {

struct LinkChoice {
    double rate = 0;
    int lanes = 0;

    bool operator==(const LinkChoice&) const = default;

    /// Bits of pixels a second, after 8b/10b and a down-spread of up to 0.6%.
    [[nodiscard]] double capacity() const { return 0.8 * 0.994 * rate * lanes; }
};

/// What to train when `failed` did not: the next lower of 5.4, 2.7 and 1.62 Gb/s, and after the lowest half the lanes
/// at `top_rate`. It passes over what cannot carry `payload`.
inline std::optional<LinkChoice> fall_back(LinkChoice failed, double top_rate, double payload) {
    for (const double rate : {5.4e9, 2.7e9, 1.62e9}) {
        if (rate < failed.rate && LinkChoice{rate, failed.lanes}.capacity() >= payload) {
            return LinkChoice{rate, failed.lanes};
        }
    }
    const LinkChoice narrower{top_rate, failed.lanes / 2};
    return narrower.lanes > 0 && narrower.capacity() >= payload ? std::optional(narrower) : std::nullopt;
}

} // namespace linkspice::models::displayport
