#include "linkspice/tooling/symbols/symbol_files.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/installation.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/formats/text_encoding.hpp"
#include "linkspice/tooling/symbols/symbol.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include <dlfcn.h>

namespace linkspice::tooling {
namespace {

constexpr int widest_symbol_bus = 256;

struct Drawable {
    std::vector<models::DeviceOutline> devices;
    std::vector<Symbol> subcircuits;
};

Drawable own_drawables() {
    Drawable own;
    for (const models::DeviceType& type : models::all_devices()) {
        own.devices.push_back(outline_of(type));
    }
    own.subcircuits = subcircuit_symbols(sim::parse_netlist("library\n.include linkspice.lib\n.include ls_mos.lib\n",
                                                            data_folder() / "netlists" / "all.cir"));
    return own;
}

std::vector<models::DeviceOutline> devices_of_library(const std::filesystem::path& file) {
    void* handle = dlopen(std::filesystem::absolute(file).c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (handle == nullptr) {
        throw InputError(fmt::format("symbols: {}", dlerror()));
    }
    void* describe = dlsym(handle, "linkspice_device_outlines");
    const std::string text = describe != nullptr ? reinterpret_cast<const char* (*)()>(describe)() : "";
    dlclose(handle);
    if (text.empty()) {
        throw InputError(
            fmt::format("symbols: {} does not describe its devices; build it against this linkspice", file.string()));
    }
    return models::parse_outlines(text);
}

Drawable drawables_in(const std::filesystem::path& file) {
    if (file.extension() == ".cm") {
        return {devices_of_library(file)};
    }
    // A library has no title line, and a netlist's is no subcircuit.
    const std::string text = formats::read_text_file(file);
    Drawable found{.subcircuits = subcircuit_symbols(
                       sim::parse_netlist(trimmed(text).starts_with('.') ? "library\n" + text : text, file))};
    const auto is_odd = [](const std::string& name) { return name.find_first_of("/\\\"{}@%$") != std::string::npos; };
    for (const Symbol& symbol : found.subcircuits) {
        if (is_odd(symbol.name) || std::ranges::any_of(symbol.pins, is_odd, &SymbolPin::name)) {
            throw InputError(fmt::format("symbols: {}: a name in {} has a sign that a symbol cannot hold",
                                         file.string(), symbol.name));
        }
    }
    if (found.subcircuits.empty()) {
        throw InputError(fmt::format("symbols: {} defines no subcircuit", file.string()));
    }
    return found;
}

std::map<std::string, int> bus_widths(const models::DeviceOutline& type, const std::vector<std::string>& settings) {
    std::vector<std::string> buses;
    for (const models::DeviceOutline::Connector& port : type.ports) {
        if (port.bus && port.fixed_width == 0) {
            buses.push_back(port.name);
        }
    }
    std::map<std::string, int> wires;
    for (const std::string& setting : settings) {
        const std::string bus = setting.substr(0, setting.find('='));
        if (std::find(buses.begin(), buses.end(), bus) == buses.end()) {
            throw InputError(fmt::format("symbols: {} has no bus \"{}\"{}", type.name, bus, suggestion(bus, buses)));
        }
        const char* end = setting.data() + setting.size();
        int& width = wires[bus] = 0;
        if (std::from_chars(std::min(setting.data() + bus.size() + 1, end), end, width).ptr != end || width < 1 ||
            width > widest_symbol_bus) {
            throw InputError(
                fmt::format("symbols: --wires {}: write {}=N with N from 1 to {}", setting, bus, widest_symbol_bus));
        }
    }
    return wires;
}

SymbolFiles write_library(const std::filesystem::path& folder, const std::string& name,
                          std::span<const Symbol> symbols) {
    SymbolFiles files{.kicad = folder / (name + ".kicad_sym")};
    for (const Symbol& symbol : symbols) {
        files.xschem.push_back(folder / "linkspice" / (symbol.name + ".sym"));
        write_whole_file(files.xschem.back(), xschem_symbol(symbol));
    }
    write_whole_file(files.kicad, kicad_library(symbols));
    return files;
}

SymbolFiles write_all_of(const std::filesystem::path& folder, const std::string& name, Drawable all) {
    for (const models::DeviceOutline& device : all.devices) {
        all.subcircuits.push_back(symbol_of(device, {}));
    }
    return write_library(folder, name, all.subcircuits);
}

SymbolFiles write_one_of(const std::filesystem::path& folder, const Drawable& all, const std::string& name,
                         const std::vector<std::string>& wires) {
    std::vector<std::string> names;
    for (const models::DeviceOutline& device : all.devices) {
        if (names.emplace_back(device.name) == lower_case(name)) {
            const Symbol symbol = symbol_of(device, bus_widths(device, wires));
            return write_library(folder, symbol.name, {&symbol, 1});
        }
    }
    for (const Symbol& symbol : all.subcircuits) {
        if (names.emplace_back(symbol.name) == lower_case(name)) {
            bus_widths({symbol.name}, wires);
            return write_library(folder, symbol.name, {&symbol, 1});
        }
    }
    throw InputError(fmt::format("symbols: no device \"{}\"{}", name, suggestion(name, names)));
}

} // namespace

SymbolFiles write_all_symbols(const std::filesystem::path& folder) {
    return write_all_of(folder, "linkspice", own_drawables());
}

SymbolFiles write_symbol(const std::filesystem::path& folder, const std::string& device,
                         const std::vector<std::string>& wires) {
    return write_one_of(folder, own_drawables(), device, wires);
}

SymbolFiles write_symbols_from(const std::filesystem::path& folder, const std::filesystem::path& file,
                               const std::string& device, const std::vector<std::string>& wires) {
    return device.empty() ? write_all_of(folder, file.stem().string(), drawables_in(file))
                          : write_one_of(folder, drawables_in(file), device, wires);
}

} // namespace linkspice::tooling
