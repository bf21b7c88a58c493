#include "linkspice/design/channel/channel_file.hpp"

#include "linkspice/analysis/channel/scattering.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/formats/touchstone.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace linkspice::design {
namespace {

std::vector<std::size_t> parse_channel_ports(const std::string& text, std::size_t count) {
    std::vector<std::size_t> ports;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t comma = std::min(text.find(',', start), text.size());
        const std::string_view word = trimmed(std::string_view(text).substr(start, comma - start));
        std::size_t port = 0;
        const bool whole =
            std::from_chars(word.data(), word.data() + word.size(), port).ptr == word.data() + word.size();
        if (!whole || port < 1 || port > count || std::count(ports.begin(), ports.end(), port - 1) != 0) {
            throw InputError(fmt::format("--ports {}: give different ports from 1 to {}, with commas", text, count));
        }
        ports.push_back(port - 1);
        start = comma + 1;
    }
    if (ports.size() != 2 && ports.size() != 4) {
        throw InputError(fmt::format("--ports {}: give four ports for a pair, or two for a single line", text));
    }
    return ports;
}

std::vector<std::size_t> channel_ports(const Network& network, const Options& options) {
    if (options.given("ports")) {
        return parse_channel_ports(options.text("ports"), network.ports);
    }
    if (network.ports != 2 && network.ports != 4) {
        throw InputError(fmt::format("a channel has 2 or 4 ports, and this has {}{}", network.ports,
                                     network.ports > 2 ? "; choose them with --ports" : ""));
    }
    return network.ports == 2 ? std::vector<std::size_t>{0, 1} : analysis::find_port_order(network);
}

} // namespace

std::vector<OptionSpec> channel_file_options() {
    return {{.name = "ports",
             .type = OptionType::text,
             .meaning = "the ports inp,inn,outp,outn or in,out, as in 1,3,2,4; found from the data if not given"},
            {.name = "impedance",
             .meaning = "reference impedance of each leg, in place of the file's",
             .unit = "Ω",
             .range = from_to(1e-3, 1e6)}};
}

std::string describe_channel_ports(const std::vector<std::size_t>& ports) {
    return ports.size() == 2 ? fmt::format("{}->{}", ports[0] + 1, ports[1] + 1)
                             : fmt::format("{}->{}, {}->{}", ports[0] + 1, ports[2] + 1, ports[1] + 1, ports[3] + 1);
}

analysis::Channel read_channel(const std::string& path, const Options& options, std::vector<std::size_t>& ports,
                               std::vector<std::string>& warnings) {
    formats::Touchstone file = formats::read_touchstone(path);
    warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
    try {
        Network network = analysis::to_scattering(std::move(file.network));
        ports = ports.empty() ? channel_ports(network, options) : ports;
        if (std::ranges::max(ports) >= network.ports) {
            throw InputError(
                fmt::format("it has {} ports, too few for {}", network.ports, describe_channel_ports(ports)));
        }
        network = analysis::with_ports(network, ports);
        if (options.given("impedance")) {
            network = analysis::renormalised(network, std::vector(ports.size(), options.number("impedance")));
        }
        return analysis::make_channel(network);
    } catch (const InputError& error) {
        throw InputError(path + ": " + error.what());
    }
}

} // namespace linkspice::design
