#pragma once

#include "linkspice/models/parts/displayport/aux_request.hpp"
#include "linkspice/models/parts/displayport/edid.hpp"

#include <cstdint>

namespace linkspice::models::displayport {

constexpr unsigned edid_address = 0x50;

/// A sink's bridge from AUX to the I²C memory that holds its EDID. I²C is the slower, so the bridge starts on a request
/// and answers DEFER until the same request comes again and is done.
class EdidBridge {
public:
    /// The reply is to be sent at `reply_time`. A byte on I²C takes nine clocks.
    AuxMessage answer(const AuxMessage& message, const Edid& edid, double now, double reply_time, double i2c_rate);

private:
    AuxMessage working_on_;
    double done_at_ = 0;
    std::uint8_t offset_ = 0;
};

/// A source's read of the base block: it sets the offset, reads 16 bytes at a time or as many as come, and stops.
class EdidReader {
public:
    [[nodiscard]] AuxMessage request() const;
    /// The reply is an acknowledgement.
    Progress take(const AuxMessage& reply);

    Edid edid{};

private:
    bool addressed_ = false;
    unsigned read_ = 0;
};

} // namespace linkspice::models::displayport
