#include "linkspice/study/verilog_source.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/registry.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::study {
namespace {

Options verilog_options_in(const formats::Entry& entry, const std::filesystem::path& folder) {
    Options options(verilog_options());
    for (const formats::Entry& field : entry.fields()) {
        const bool pairs = field.type == formats::Entry::Type::map;
        for (const formats::Entry& item : pairs ? field.children : field.items()) {
            options.set(field.name, pairs ? item.name + '=' + item.text() : item.text(), item.where, folder);
        }
    }
    options.check_complete(entry.where);
    return options;
}

} // namespace

std::vector<OptionSpec> verilog_options() {
    const auto list = [](std::string name, OptionType type, std::string meaning) {
        return OptionSpec{.name = std::move(name), .type = type, .meaning = std::move(meaning), .list = true};
    };
    OptionSpec files = list("files", OptionType::path, "Verilog or SystemVerilog sources");
    files.required = files.positional = true;
    return {
        files,
        {.name = "top", .type = OptionType::text, .meaning = "the module that becomes the device", .required = true},
        {.name = "name", .type = OptionType::text, .meaning = "of the device; the module's if not given"},
        list("set", OptionType::text, "NAME=VALUE sets a parameter of the module"),
        list("number", OptionType::text, "a port that is one real event node, not a list of bits"),
        list("define", OptionType::text, "NAME or NAME=VALUE defines a macro"),
        list("include", OptionType::path, "a folder for included files, besides those of the sources")};
}

std::string CompiledVerilog::command() const {
    return fmt::format("codemodel '{}'", library.string());
}

std::vector<CompiledVerilog> compile_verilog_section(const formats::Entry& section,
                                                     const std::filesystem::path& folder) {
    if (registry<VerilogCompiler>().empty()) {
        section.fail("this program has no Verilog compiler; link it with linkspice::linkspice");
    }
    std::vector<CompiledVerilog> modules;
    for (const formats::Entry& entry : section.items()) {
        const Options options = verilog_options_in(entry, folder);
        try {
            modules.push_back(registry<VerilogCompiler>().front().compile(options));
        } catch (const InputError& error) {
            entry.fail(error.what());
        }
        if (std::ranges::count(modules, modules.back().device, &CompiledVerilog::device) > 1) {
            entry.fail(
                fmt::format("there is a device \"{}\" already; give this one another name", modules.back().device));
        }
    }
    return modules;
}

} // namespace linkspice::study
