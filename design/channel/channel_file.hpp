#pragma once

#include "linkspice/analysis/channel/channel.hpp"
#include "linkspice/core/options.hpp"

namespace linkspice::design {

/// `ports` and `impedance`.
std::vector<OptionSpec> channel_file_options();

/// Reads a Touchstone file by these ports. If there are none yet, they are the option's, or are found from the data.
analysis::Channel read_channel(const std::string& path, const Options& options, std::vector<std::size_t>& ports,
                               std::vector<std::string>& warnings);

/// "1->2, 3->4"
std::string describe_channel_ports(const std::vector<std::size_t>& ports);

} // namespace linkspice::design
