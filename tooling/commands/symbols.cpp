#include "linkspice/tooling/command.hpp"
#include "linkspice/tooling/symbols/symbol_files.hpp"

#include <fmt/core.h>

namespace linkspice::tooling {
namespace {

std::vector<OptionSpec> symbols_options() {
    return {{.name = "device",
             .type = OptionType::text,
             .meaning = "the device or subcircuit; all of them if none is named",
             .positional = true},
            {.name = "wires",
             .type = OptionType::text,
             .meaning = "BUS=N gives a bus of the device N pins in place of one",
             .list = true},
            {.name = "from",
             .type = OptionType::path,
             .meaning = "a .cm file of your own devices, or a netlist of your own subcircuits"},
            {.name = "output",
             .type = OptionType::path,
             .meaning = "folder for the symbols",
             .fallback = "symbols",
             .letter = 'o'}};
}

Answer run_symbols(const Options& options) {
    const bool one = options.given("device");
    if (!one && options.given("wires")) {
        throw InputError("symbols: --wires needs a device, as in: linkspice symbols ls_vco --wires phases=4");
    }
    const std::filesystem::path folder = options.text("output");
    const SymbolFiles files = options.given("from") ? write_symbols_from(folder, options.text("from"),
                                                                         options.text("device"), options.texts("wires"))
                              : one ? write_symbol(folder, options.text("device"), options.texts("wires"))
                                    : write_all_symbols(folder);
    const std::vector<std::string> xschem(files.xschem.begin(), files.xschem.end());
    return {.result = {.values = Value::record({{"xschem", xschem}, {"kicad", files.kicad.string()}})},
            .text =
                fmt::format("xschem: {}\nKiCad:  {}\n",
                            one ? xschem.front() : (folder / "linkspice" / "*.sym").string(), files.kicad.string())};
}

const Registered<Command> symbols_command{{
    .name = "symbols",
    .summary = "Write xschem and KiCad symbols of devices and subcircuits",
    .options = symbols_options,
    .run = run_symbols,
    .examples = {"linkspice symbols ls_vco --wires phases=4", "linkspice symbols --from voter.cm"},
    .quick = true,
}};

} // namespace
} // namespace linkspice::tooling
