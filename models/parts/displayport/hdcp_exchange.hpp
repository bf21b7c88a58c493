#pragma once

#include "linkspice/models/parts/displayport/aux_request.hpp"
#include "linkspice/models/parts/displayport/hdcp_keys.hpp"
#include "linkspice/models/parts/displayport/link_cipher.hpp"

#include <array>
#include <cstdint>

namespace linkspice::models::displayport {

/// The source's side of the first part of HDCP's authentication: it sends An and its vector, reads the sink's, and
/// compares R0.
class HdcpTransmitter {
public:
    HdcpTransmitter() = default;
    /// `an` is the session's random number.
    explicit HdcpTransmitter(std::uint64_t an) : an_(an) {}

    [[nodiscard]] AuxMessage request(const DeviceKeys& keys) const;
    /// The reply is an acknowledgement with all its data.
    Progress take(const AuxMessage& reply, const DeviceKeys& keys);
    /// None until the sink has proved itself.
    [[nodiscard]] Session session() const { return step_ == Step::authenticated ? session_ : Session{}; }

private:
    enum class Step : std::uint8_t {
        read_caps,
        write_an,
        write_vector,
        read_vector,
        read_status,
        read_r0,
        authenticated
    };

    std::uint64_t an_ = 0;
    Session session_;
    std::uint16_t r0_ = 0;
    Step step_ = Step::read_caps;
};

/// The sink's HDCP registers.
class HdcpReceiver {
public:
    static bool owns(unsigned address) { return address - dpcd::hdcp_bksv < 0x2A; }

    AuxMessage answer(const AuxRequest& request, const DeviceKeys& keys);
    [[nodiscard]] Session session() const { return session_; }

private:
    std::array<std::uint8_t, 13> written_{}; ///< Aksv and An.
    Session session_;
    std::uint16_t r0_ = 0;
};

} // namespace linkspice::models::displayport
