#include "linkspice/tooling/verilog/verilator.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/sim/program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <sstream>

namespace linkspice::tooling {
namespace {

sim::Outcome verilator_outcome(std::vector<std::string> arguments, const std::filesystem::path& start = {}) {
    arguments.insert(arguments.begin(), "verilator");
    sim::Outcome outcome = sim::run_program({std::move(arguments), start});
    if (outcome.status == 127) {
        throw InputError("Verilog needs Verilator 5, which is not installed; on Debian: apt install verilator g++");
    }
    return outcome;
}

/// Verilator would read "3k" as 3.
std::string parameter_setting(const std::string& setting) {
    const std::size_t equals = setting.find('=');
    const std::string value = equals == std::string::npos ? "" : setting.substr(equals + 1);
    double number = 0;
    const bool plain =
        std::from_chars(value.data(), value.data() + value.size(), number).ptr == value.data() + value.size();
    if (equals == 0 || value.empty() || !(plain || value.find('\'') != std::string::npos || value.starts_with('"'))) {
        throw InputError(
            fmt::format("set {}: write NAME=VALUE with a Verilog literal, such as 8, 1.5 or 8'hff", setting));
    }
    return "-G" + setting;
}

/// Verilator would take a file such as "-x.v" for an option.
std::string as_operand(const std::filesystem::path& path) {
    return path.string().find_first_of("-+0123456789") == 0 ? "./" + path.string() : path.string();
}

} // namespace

Verilator::Verilator(const Options& options, std::filesystem::path folder)
    : folder_(std::move(folder)), settings_{"--top-module", options.text("top")} {
    for (const std::string& setting : options.texts("set")) {
        settings_.push_back(parameter_setting(setting));
    }
    for (const std::string& macro : options.texts("define")) {
        settings_.push_back("-D" + macro);
    }
    // In its messages Verilator cuts a path at a blank, so it then works in the sources' folder.
    const std::filesystem::path first = options.texts("files").at(0);
    if (first.parent_path().string().find(' ') != std::string::npos) {
        start_ = std::filesystem::weakly_canonical(std::filesystem::absolute(first).parent_path());
    }
    const auto seen = [&](const std::filesystem::path& path) {
        return start_.empty() ? path : std::filesystem::proximate(std::filesystem::absolute(path), start_);
    };
    for (const std::string& include : options.texts("include")) {
        sources_.push_back("-I" + seen(include).string());
    }
    for (const std::string& name : options.texts("files")) {
        // For its message about a file that cannot be read.
        read_whole_file(name);
        const std::filesystem::path file = seen(name);
        sources_.push_back("-I" + (file.has_parent_path() ? file.parent_path().string() : "."));
        sources_.push_back(as_operand(file));
    }
}

std::string Verilator::run(std::vector<std::string> arguments) const {
    // Matters of style stay quiet. A delay is left out, which is harmless in an assignment but not as a statement.
    for (const char* fixed :
         {"--no-timing", "--assert", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-UNOPTFLAT", "-Wno-SYMRSVDWORD",
          "-Wno-TIMESCALEMOD", "-Wwarn-IMPLICIT", "-Wwarn-UNDRIVEN", "-Wwarn-ASSIGNDLY", "-Wwarn-STMTDLY",
          "-Werror-STMTDLY", "--prefix", "Vmodule", "--Mdir"}) {
        arguments.emplace_back(fixed);
    }
    arguments.push_back(folder_.string());
    arguments.insert(arguments.end(), settings_.begin(), settings_.end());
    arguments.insert(arguments.end(), sources_.begin(), sources_.end());
    const sim::Outcome outcome = verilator_outcome(std::move(arguments), start_);
    if (outcome.status == 0) {
        return outcome.errors;
    }
    std::string message = "Verilator cannot compile " + settings_[1] + ":";
    std::istringstream lines(outcome.errors);
    for (std::string line; std::getline(lines, line);) {
        const bool is_aside = trimmed(line).starts_with("...") || line.starts_with("%Error: Exiting due");
        message += is_aside ? "" : '\n' + line;
    }
    throw InputError(message);
}

ModuleOutline Verilator::read(std::vector<std::string>& warnings) const {
    std::istringstream lines(run({"--xml-only"}));
    std::size_t delays = 0;
    std::string first_delay;
    for (std::string line; std::getline(lines, line);) {
        const std::string text(trimmed(line.substr(line.find(':') + 1)));
        if (line.starts_with("%Warning-ASSIGNDLY")) {
            first_delay = delays++ == 0 ? text.substr(0, text.find(": ")) : first_delay;
        } else if (line.starts_with("%Warning") && !line.starts_with("%Warning-DEPRECATED: Option")) {
            warnings.push_back(text);
        }
    }
    if (delays > 0) {
        warnings.push_back(fmt::format("{}: this # delay{} left out; the device has one delay, its parameter delay",
                                       first_delay, delays > 1 ? fmt::format(" and {} more are", delays - 1) : " is"));
    }
    ModuleOutline outline = read_module_outline(read_whole_file(folder_ / "Vmodule.xml"));
    for (std::filesystem::path& file : outline.files) {
        file = start_ / file;
    }
    return outline;
}

void Verilator::translate() const {
    static_cast<void>(run({"--cc", "--savable", "--x-assign", "0", "--x-initial", "0"}));
}

std::string Verilator::version() {
    std::string version(trimmed(verilator_outcome({"--version"}).output));
    if (!version.starts_with("Verilator 5.")) {
        throw InputError(fmt::format("Verilog needs Verilator 5, and this is \"{}\"", version));
    }
    if (version >= "Verilator 5.046") {
        throw InputError(
            fmt::format("{} no longer writes the XML that the ports are read from; use one up to 5.044", version));
    }
    return version;
}

std::filesystem::path Verilator::include_folder() {
    return std::filesystem::path(trimmed(verilator_outcome({"--getenv", "VERILATOR_ROOT"}).output)) / "include";
}

} // namespace linkspice::tooling
