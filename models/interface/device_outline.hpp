#pragma once

#include "linkspice/models/interface/device_type.hpp"

namespace linkspice::models {

/// What a symbol needs to know of a device. As text it passes from a code-model library to a program of any release.
struct DeviceOutline {
    struct Connector {
        std::string name;
        PortKind kind = PortKind::digital_in;
        bool bus = false;
        std::size_t fixed_width = 0;
    };

    std::string name;
    std::string summary;
    std::vector<Connector> ports;
    std::vector<std::string> parameters;
};

DeviceOutline outline_of(const DeviceType& type);

/// A line for each device, port and parameter.
std::string outline_text(const DeviceOutline& device);
/// Of any number of devices. A line of another kind is passed over.
std::vector<DeviceOutline> parse_outlines(const std::string& text);

} // namespace linkspice::models
