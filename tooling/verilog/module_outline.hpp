#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace linkspice::tooling {

struct VerilogPort {
    std::string name;
    std::string member; ///< As Verilator spells it in C++, unless it is a keyword there.
    bool is_output = false;
    std::size_t width = 1;
    bool is_signed = false;
    bool is_real = false;
    bool is_clock = false; ///< It reaches the edge of an `always` block that does not read it.
    bool is_reset = false; ///< It reaches that of one that does.
    bool is_number = false;
};

struct ModuleOutline {
    std::vector<VerilogPort> ports; ///< In their declared order.
    std::vector<std::filesystem::path> files;
};

/// Reads the top module from what Verilator's `--xml-only` wrote. Throws InputError, with the place in the Verilog, for
/// a port that a device cannot have.
ModuleOutline read_module_outline(const std::string& xml);

} // namespace linkspice::tooling
