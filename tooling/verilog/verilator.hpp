#pragma once

#include "linkspice/core/options.hpp"
#include "linkspice/tooling/verilog/module_outline.hpp"

namespace linkspice::tooling {

/// Runs Verilator on the sources that `study::verilog_options` name. Everything throws InputError, with Verilator's own
/// lines for a fault in the Verilog.
class Verilator {
public:
    /// What it makes goes into `folder`.
    Verilator(const Options& options, std::filesystem::path folder);

    /// Adds to `warnings` what Verilator will leave out or finds suspect.
    [[nodiscard]] ModuleOutline read(std::vector<std::string>& warnings) const;
    /// Writes the C++ of the class Vmodule.
    void translate() const;

    /// The options that change the result, besides the files.
    [[nodiscard]] const std::vector<std::string>& settings() const { return settings_; }
    [[nodiscard]] static std::string version();
    [[nodiscard]] static std::filesystem::path include_folder();

private:
    [[nodiscard]] std::string run(std::vector<std::string> arguments) const;

    std::filesystem::path folder_;
    std::filesystem::path start_; ///< Where it runs; empty for the current folder.
    std::vector<std::string> settings_;
    std::vector<std::string> sources_;
};

} // namespace linkspice::tooling
