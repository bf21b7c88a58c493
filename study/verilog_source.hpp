#pragma once

#include "linkspice/core/options.hpp"
#include "linkspice/formats/document.hpp"

namespace linkspice::study {

/// What `linkspice verilog` and an entry of a study's `verilog` are both told.
std::vector<OptionSpec> verilog_options();

struct CompiledVerilog {
    std::string device;
    std::filesystem::path library;
    std::string sources_hash; ///< Of the files that it was made from, but not of where they lie.
    std::vector<std::string> warnings;

    /// The ngspice command that loads it.
    [[nodiscard]] std::string command() const;
};

/// The compiler lies above the study, so it registers itself as this.
struct VerilogCompiler {
    /// Throws InputError.
    CompiledVerilog (*compile)(const Options& options) = nullptr;
};

/// Compiles each module of the section, unless that was done for the same sources before.
std::vector<CompiledVerilog> compile_verilog_section(const formats::Entry& section,
                                                     const std::filesystem::path& folder);

} // namespace linkspice::study
