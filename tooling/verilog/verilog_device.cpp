#include "linkspice/tooling/verilog/verilog_device.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/installation.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/sim/program.hpp"
#include "linkspice/study/execution/simulator.hpp"
#include "linkspice/study/input/fingerprint.hpp"
#include "linkspice/tooling/verilog/verilator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <future>

#include <unistd.h>

namespace linkspice::tooling {
namespace {

namespace fs = std::filesystem;

std::string variable_or(const char* name, const std::string& fallback) {
    const char* value = std::getenv(name);
    return value != nullptr && *value != '\0' ? value : fallback;
}

/// A new folder in the cache, which is removed with its content. What is made in it can be renamed into the cache.
class Workshop {
public:
    Workshop()
        : cache(fs::absolute(variable_or("XDG_CACHE_HOME", variable_or("HOME", ".") + "/.cache")) / "linkspice" /
                "verilog") {
        std::error_code failure;
        fs::create_directories(cache, failure);
        std::string name = (cache / "making-XXXXXX").string();
        if (failure || mkdtemp(name.data()) == nullptr || name.find_first_of("'$`\"") != std::string::npos) {
            throw InputError(fmt::format("cannot compile Verilog in {}; set XDG_CACHE_HOME to a folder that you can "
                                         "write, with no quote or $ in its name",
                                         cache.string()));
        }
        folder = name;
    }
    Workshop(const Workshop&) = delete;
    Workshop& operator=(const Workshop&) = delete;
    ~Workshop() {
        std::error_code ignored;
        fs::remove_all(folder, ignored);
    }

    fs::path cache;
    fs::path folder;
};

fs::path device_kit() {
    return plugin_path().parent_path() / "verilog";
}

std::string as_identifier(std::string name) {
    std::ranges::replace_if(
        name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
    return name;
}

void choose_numbers(std::vector<VerilogPort>& ports, const Options& options) {
    constexpr std::size_t widest_number = 53;
    std::vector<std::string> names(ports.size());
    std::ranges::transform(ports, names.begin(), &VerilogPort::name);
    for (const std::string& name : options.texts("number")) {
        const auto port = std::ranges::find(ports, name, &VerilogPort::name);
        if (port == ports.end()) {
            throw InputError(
                fmt::format("{} has no port \"{}\"{}", options.text("top"), name, suggestion(name, names)));
        }
        if (port->width > widest_number) {
            throw InputError(fmt::format("{} has {} bits, and a number on an event node holds {}", name, port->width,
                                         widest_number));
        }
        port->is_number = true;
    }
    if (std::ranges::all_of(ports, &VerilogPort::is_output)) {
        throw InputError(options.text("top") + " has no input, so nothing would ever move it; name the design under "
                                               "test, not its bench");
    }
}

/// ngspice would take its own model of that name without a word.
void check_device_name(const std::string& name, const fs::path& folder) {
    constexpr std::array built_in{"r",    "res",  "c",    "l",    "d",    "sw",    "csw", "urc",
                                  "ltra", "txl",  "cpl",  "npn",  "pnp",  "njf",   "pjf", "nmf",
                                  "pmf",  "nmos", "pmos", "nsoi", "psoi", "vdmos", "poly"};
    const study::Simulator simulator =
        study::inspect_simulator(sim::parse_netlist("empty\n", folder / "empty.cir"), {});
    const auto same = simulator.devices.find(name);
    if (std::ranges::count(built_in, name) > 0 ||
        (same != simulator.devices.end() && (same->second.stock || name.starts_with("ls_")))) {
        throw InputError(
            fmt::format("ngspice has a model \"{0}\" already; give the device another name, such as my_{0}", name));
    }
}

std::string module_unit(const VerilogDevice& device, const std::string& top, const fs::path& folder) {
    const std::string header = read_whole_file(folder / "Vmodule.h");
    std::string members;
    std::string ports;
    for (const VerilogPort& port : device.ports) {
        const bool is_keyword = header.find("&__SYM__" + port.member) != std::string::npos;
        members += fmt::format("&model.{}{}, ", is_keyword ? "__SYM__" : "", port.member);
        ports += fmt::format("    {{\"{}\", {}, ModulePort::Form::{}, ModulePort::Role::{}}},\n",
                             as_identifier(port.name), port.width,
                             port.is_real      ? "real"
                             : !port.is_number ? "bits"
                             : port.is_signed  ? "signed_number"
                                               : "number",
                             port.is_output  ? "output"
                             : port.is_clock ? "clock"
                             : port.is_reset ? "reset"
                                             : "data");
    }
    std::vector<std::string> includes;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
        if (const std::string name = entry.path().filename(); name.starts_with("Vmodule") && name.ends_with(".cpp")) {
            includes.push_back("#include \"" + name + "\"\n");
        }
    }
    std::ranges::sort(includes);
    return fmt::format(R"({}#include "verilated_instance.inc"
namespace {{
void* port_of(Vmodule& model, std::size_t port) {{
    void* const all[]{{{}}};
    return all[port];
}}
constexpr ModulePort ports[]{{
{}}};
const linkspice::plugin::CompiledModule compiled{{"{}", "Verilog module {}", ports,
    []() -> std::unique_ptr<linkspice::plugin::ModuleInstance> {{ return std::make_unique<VerilatedInstance>(); }}}};
const bool registered = register_module(compiled);
}}
)",
                       joined(includes, ""), members, ports, device.compiled.device, as_identifier(top));
}

void run_compiler(std::vector<std::string> arguments, const fs::path& folder) {
    arguments.insert(arguments.begin(), variable_or("CXX", "g++"));
    const sim::Outcome outcome = sim::run_program({arguments, folder});
    if (outcome.status == 127) {
        throw InputError(fmt::format("Verilog needs the C++ compiler {}, which is not installed", arguments[0]));
    }
    if (outcome.status != 0) {
        constexpr std::size_t longest_quote = 3000;
        throw InputError("what Verilator made does not compile:\n" + outcome.errors.substr(0, longest_quote));
    }
}

/// Verilator's own library takes longer than most modules, so it is kept as `runtime`.
void compile_library(const std::string& unit, const fs::path& folder, const fs::path& runtime,
                     const fs::path& library) {
    const fs::path headers = Verilator::include_folder();
    write_whole_file(folder / "hooks.h", "int linkspice_verilog_print(const char* format, ...);\n"
                                         "#define VL_PRINTF linkspice_verilog_print\n#define VL_USER_FINISH\n"
                                         "#define VL_USER_STOP\n#define VL_USER_FATAL\n#define VL_USER_WARN\n"
                                         "#define VL_TIME_CONTEXT\n");
    const auto compile = [&](const std::string& name, const std::string& text) {
        write_whole_file(folder / (name + ".cpp"), text);
        run_compiler({"-std=c++20", "-O1", "-w", "-fPIC", "-fvisibility=hidden", "-ffunction-sections", "-include",
                      "hooks.h", "-I.", "-I" + headers.string(), "-I" + (headers / "vltstd").string(),
                      "-I" + device_kit().string(), "-c", name + ".cpp"},
                     folder);
    };
    std::future<void> beside = std::async(std::launch::async, [&] {
        if (!fs::exists(runtime)) {
            compile("runtime", "#include \"verilated.cpp\"\n#include \"verilated_save.cpp\"\n"
                               "#include \"verilated_threads.cpp\"\n");
            fs::rename(folder / "runtime.o", runtime);
        }
    });
    compile("module", unit);
    beside.get();
    run_compiler({"-shared", "-s", "-pthread", "-Wl,--gc-sections,--no-undefined,--undefined=CMdevs", "module.o",
                  runtime.string(), (device_kit() / "libdevice.a").string(), LINKSPICE_FMT_LIBRARY, "-ldl", "-o",
                  "made.cm"},
                 folder);
    fs::rename(folder / "made.cm", library);
}

} // namespace

VerilogDevice build_verilog_device(const Options& options) {
    const std::string tools = Verilator::version() + variable_or("CXX", "") + read_whole_file(program_path()) +
                              read_whole_file(device_kit() / "libdevice.a") +
                              read_whole_file(device_kit() / "verilated_instance.inc");
    const Workshop workshop;
    const Verilator verilator(options, workshop.folder);
    VerilogDevice device;
    study::CompiledVerilog& compiled = device.compiled;
    compiled.device = lower_case(options.text(options.given("name") ? "name" : "top"));
    const ModuleOutline outline = verilator.read(compiled.warnings);
    if (compiled.device.empty() || compiled.device != as_identifier(compiled.device) ||
        std::isalpha(static_cast<unsigned char>(compiled.device[0])) == 0) {
        throw InputError(
            fmt::format("\"{}\" cannot name a device; give a name of letters, digits and _", compiled.device));
    }
    device.ports = outline.ports;
    choose_numbers(device.ports, options);

    std::string sources = joined(verilator.settings()) + '\n' + joined(options.texts("number")) + '\n';
    std::string places;
    for (const fs::path& file : outline.files) {
        std::error_code absent;
        sources += fs::is_regular_file(file, absent) ? study::hash_of_text(read_whole_file(file)) : "";
        places += file.string();
    }
    compiled.sources_hash = study::hash_of_text(sources);
    const std::string tools_hash = std::to_string(std::hash<std::string>()(tools));
    // The library names its sources in its messages, so their places count too.
    compiled.library = workshop.cache / fmt::format("{}-{}.cm", compiled.device,
                                                    study::hash_of_text(compiled.sources_hash + places + tools_hash));
    if (!fs::exists(compiled.library)) {
        check_device_name(compiled.device, workshop.folder);
        verilator.translate();
        compile_library(module_unit(device, options.text("top"), workshop.folder), workshop.folder,
                        workshop.cache / fmt::format("runtime-{}.o", tools_hash), compiled.library);
    }
    return device;
}

} // namespace linkspice::tooling
