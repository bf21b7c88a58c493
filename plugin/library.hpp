#pragma once

#include "linkspice/plugin/layout.hpp"

#include <vector>

namespace linkspice::plugin {

/// The registered devices, as the host takes them.
struct DeviceTable {
    int count = 0;
    std::vector<void*> descriptors;
};

/// Made at the first call. On a host that is not known it says so on standard error, and is empty.
DeviceTable& device_table() noexcept;

/// The host sets this after it has taken the devices.
extern const Services* host_services;

/// Runs the plugin's own queue of events. A device that fails there stops the host as it does anywhere else.
void run_own_events(double until) noexcept;

} // namespace linkspice::plugin
