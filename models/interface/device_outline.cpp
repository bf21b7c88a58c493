#include "linkspice/models/interface/device_outline.hpp"

#include <fmt/core.h>

#include <sstream>

namespace linkspice::models {

DeviceOutline outline_of(const DeviceType& type) {
    const auto device = type.make();
    DeviceOutline outline{type.name, type.summary};
    for (const Port* port : device->ports) {
        outline.ports.push_back({port->name, port->kind, port->bus, port->fixed_width});
    }
    for (const ParameterSlot* parameter : device->parameters) {
        outline.parameters.push_back(parameter->name);
    }
    return outline;
}

std::string outline_text(const DeviceOutline& device) {
    std::string text = fmt::format("device {} {}\n", device.name, device.summary);
    for (const DeviceOutline::Connector& port : device.ports) {
        text += fmt::format("port {} {} {:d} {}\n", port.name, static_cast<int>(port.kind), port.bus, port.fixed_width);
    }
    for (const std::string& parameter : device.parameters) {
        text += fmt::format("parameter {}\n", parameter);
    }
    return text;
}

std::vector<DeviceOutline> parse_outlines(const std::string& text) {
    std::vector<DeviceOutline> devices;
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
        std::istringstream words(line);
        std::string what;
        std::string name;
        words >> what >> name;
        if (what == "device") {
            std::getline(words >> std::ws, devices.emplace_back(DeviceOutline{name}).summary);
        } else if (what == "parameter" && !devices.empty()) {
            devices.back().parameters.push_back(name);
        } else if (what == "port" && !devices.empty()) {
            DeviceOutline::Connector& port = devices.back().ports.emplace_back(DeviceOutline::Connector{name});
            int kind = 0;
            words >> kind >> port.bus >> port.fixed_width;
            port.kind = static_cast<PortKind>(kind);
        }
    }
    return devices;
}

} // namespace linkspice::models
