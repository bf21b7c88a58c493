#pragma once

#include "linkspice/models/interface/device.hpp"

#include <algorithm>

namespace linkspice::models {

/// A short pulse that tells the next block that a result has come out, for a device's State.
struct Strobe {
    double rises_at = 0;

    /// For a result that is posted now, with this delay. The pulse comes as much later again.
    void start(OutputWire& wire, Host& host, double delay) {
        rises_at = host.now + 2 * std::max(delay, 1e-15);
        wire.set_at(1, rises_at);
        host.wake_at(rises_at);
    }

    /// Call it first in each `on_event`.
    void follow(OutputWire& wire, const Host& host, double delay) const {
        if (wire.high() && host.now >= rises_at) {
            wire.set(0, delay);
        }
    }
};

} // namespace linkspice::models
