#pragma once

#include "linkspice/study/verilog_source.hpp"
#include "linkspice/tooling/verilog/module_outline.hpp"

namespace linkspice::tooling {

struct VerilogDevice {
    study::CompiledVerilog compiled; ///< Its library lies in the user's cache.
    std::vector<VerilogPort> ports;
};

/// Makes a code-model library of the module that `study::verilog_options` name, unless the cache has it. Throws
/// InputError.
VerilogDevice build_verilog_device(const Options& options);

} // namespace linkspice::tooling
