#pragma once

#include "linkspice/models/parts/displayport/video_format.hpp"

#include <array>
#include <cstdint>
#include <optional>

namespace linkspice::models::displayport {

/// The N of a source whose pixel clock and link clock are not locked to each other.
constexpr std::uint32_t asynchronous_n = 32768;

/// A clock is the link symbol clock times M / N.
struct TimeStamp {
    std::uint32_t m = 0;
    std::uint32_t n = 0; ///< 0 while it is not known.

    /// The M that gives the same clock with `asynchronous_n`; 0 while it is not known.
    [[nodiscard]] double scaled_m() const { return n == 0 ? 0 : static_cast<double>(m) * asynchronous_n / n; }
    /// Each line brings only the lowest byte of M. This takes the nearest M that has it.
    void follow(std::uint8_t lowest) { m = (m + static_cast<std::int8_t>(lowest - m)) & 0xFFFFFFU; }
};

/// The main stream attributes (MSA), which are sent once in each vertical blanking.
struct StreamAttributes {
    /// As they lie on the link: symbol clock by symbol clock, lane 0 first.
    using Wire = std::array<std::uint8_t, 36>;

    TimeStamp stamp;
    VideoFormat format;

    [[nodiscard]] Wire on_wire(int lanes) const;
    /// Empty unless three of the four copies of M agree and the rest is a format that the sink can show.
    static std::optional<StreamAttributes> from_wire(const Wire& wire, int lanes);
};

/// The value that three or all of four copies have.
template <class Number>
std::optional<Number> agreed(const std::array<Number, 4>& copies) {
    for (const Number candidate : {copies[0], copies[1]}) {
        int votes = 0;
        for (const Number copy : copies) {
            votes += copy == candidate ? 1 : 0;
        }
        if (votes >= 3) {
            return candidate;
        }
    }
    return std::nullopt;
}

} // namespace linkspice::models::displayport
