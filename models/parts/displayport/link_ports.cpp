#include "linkspice/models/parts/displayport/link_ports.hpp"

#include "linkspice/core/error.hpp"

namespace linkspice::models::displayport {

Sweep ModeParameters::line() const {
    const Sweep sweep{h_active, h_front, h_sync, h_total, h_sync_low};
    if (!sweep.is_sound()) {
        throw InputError("h_active, h_front and h_sync must fit in h_total");
    }
    return sweep;
}

Sweep ModeParameters::frame() const {
    const Sweep sweep{v_active, v_front, v_sync, v_total, v_sync_low};
    if (!sweep.is_sound() || v_total < v_active + 2) {
        throw InputError("v_active, v_front and v_sync must fit in v_total, with at least two lines of blanking");
    }
    return sweep;
}

std::optional<DeviceKeys> KeyParameters::chosen() const {
    if (hdcp() == "own") {
        return DeviceKeys::parse(keys());
    }
    if (keys.given) {
        throw InputError("keys needs hdcp=\"own\"");
    }
    if (hdcp() == "off") {
        return std::nullopt;
    }
    return test_keys(static_cast<TestKeys>(static_cast<int>(first_set) + hdcp.index() - 1));
}

} // namespace linkspice::models::displayport
