#pragma once

#include "linkspice/models/parts/displayport/video_format.hpp"

#include <array>
#include <cstdint>
#include <optional>

namespace linkspice::models::displayport {

/// The base block of a display's identification data.
using Edid = std::array<std::uint8_t, 128>;

/// The first detailed timing of such a block.
struct PreferredMode {
    double pixel_rate = 0; ///< In steps of 10 kHz.
    Sweep h;
    Sweep v;

    /// True if its fields are wide enough.
    [[nodiscard]] bool fits_edid() const;
};

/// A block of version 1.4 that names only this mode.
Edid edid_of(const PreferredMode& mode);

/// Empty if the header or the checksum is wrong, or the first descriptor is no timing.
std::optional<PreferredMode> preferred_mode(const Edid& edid);

} // namespace linkspice::models::displayport
