#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/tooling/command.hpp"
#include "linkspice/tooling/verilog/verilog_device.hpp"

#include <fmt/core.h>

namespace linkspice::tooling {
namespace {

std::string connection_for(const VerilogPort& port) {
    if (port.width == 1 || port.is_number || port.is_real) {
        return port.name;
    }
    constexpr std::size_t most_listed = 8;
    std::string nodes;
    for (std::size_t bit = 0; bit < port.width; ++bit) {
        const bool listed = port.width <= most_listed || bit < 2 || bit + 1 == port.width;
        nodes += listed ? fmt::format(" {}{}", port.name, bit) : bit == 2 ? " ..." : "";
    }
    return '[' + nodes.substr(1) + ']';
}

Answer run_verilog(const Options& options) {
    if (options.given("output") && !options.text("output").ends_with(".cm")) {
        throw InputError(
            fmt::format("verilog: -o {}: the name of a code-model library ends in .cm", options.text("output")));
    }
    const VerilogDevice device = build_verilog_device(options);
    const std::string& name = device.compiled.device;
    const std::filesystem::path file = options.given("output") ? options.text("output") : name + ".cm";
    write_whole_file(file, read_whole_file(device.compiled.library));

    Answer answer;
    Value ports = Value::list();
    std::string line = "A1";
    for (const VerilogPort& port : device.ports) {
        ports.push_back(Value::record({{"name", port.name},
                                       {"direction", port.is_output ? "output" : "input"},
                                       {"bits", port.is_real ? Value() : Value(port.width)},
                                       {"number", port.is_number || port.is_real}}));
        line += ' ' + connection_for(port);
    }
    answer.result.values = Value::record({{"device", name}, {"file", file.string()}, {"ports", std::move(ports)}});
    answer.result.warnings = device.compiled.warnings;
    for (const std::string& warning : device.compiled.warnings) {
        answer.notes.push_back("warning: " + warning);
    }
    if (file.string() != lower_case(file.string())) {
        answer.notes.emplace_back("warning: ngspice turns the path of pre_codemodel to lower case; load this one with "
                                  "codemodel in .spiceinit");
    }
    answer.text = fmt::format("{0} holds the device {1}. In a netlist, with each bus from its lowest bit up:\n\n"
                              "{2} my_{1}\n.model my_{1} {1}(delay=10p)\n.control\npre_codemodel {3}\n.endc\n",
                              file.string(), name, line, (file.is_relative() ? "." / file : file).string());
    return answer;
}

const Registered<Command> verilog_command{{
    .name = "verilog",
    .summary = "Compile a Verilog module into a device with exact edge times",
    .options =
        [] {
            return study::verilog_options() +
                   std::vector<OptionSpec>{{.name = "output",
                                            .type = OptionType::path,
                                            .meaning = "the code-model library; NAME.cm if not given",
                                            .letter = 'o'}};
        },
    .run = run_verilog,
    .examples = {"linkspice verilog voter.v --top voter --set MARGIN=3 -o voter.cm"},
}};

const Registered<study::VerilogCompiler> verilog_compiler{
    {[](const Options& options) { return build_verilog_device(options).compiled; }}};

} // namespace
} // namespace linkspice::tooling
