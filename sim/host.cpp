#include "linkspice/sim/host.hpp"

#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/core/value.hpp"
#include "linkspice/sim/job_heap.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/library_file.hpp"
#include "linkspice/sim/stock_devices.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#include <utility>

#include <sys/single_threaded.h>

namespace linkspice::sim {
namespace {

bool may_prepare_for_jobs = false;

std::filesystem::path folder_in_variable(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

std::string settings_of_library(const std::filesystem::path& folder) {
    // Code models change no setting, and take half of the time to start. A start-up file may run a circuit with some.
    setenv(hint::devices, "", 1);
    choose_stock_devices(startup_file(folder).empty() ? StockDevices::none : StockDevices::all);
    Library& library = Library::start(folder);
    Value path = Value::list();
    const int count = library.expanded("$?sourcepath") == "1" ? std::atoi(library.expanded("$#sourcepath").c_str()) : 0;
    for (int i = 1; i <= count; ++i) {
        path.push_back(library.expanded(fmt::format("$sourcepath[{}]", i)));
    }
    return to_json(Value::list({std::atoi(library.version.c_str()), library.compatibility, path}));
}

Host asked_host(const std::filesystem::path& folder) {
    // A .spiceinit that never ends is then stopped by the study's own time limit, which has a message for it.
    constexpr double patience_s = 60;
    // Only a single thread may change the environment.
    if (__libc_single_threaded != 0 && std::exchange(may_prepare_for_jobs, false)) {
        open_library_file_for_jobs();
        prepare_job_heap();
    }
    const JobOutcome outcome =
        run_job({.job = [&](const std::string&) { return settings_of_library(folder); }, .time_limit = patience_s});
    Host host;
    if (outcome.kind == JobOutcome::Kind::done) {
        const Value settings = parse_json(outcome.text, "ngspice's settings");
        host = {static_cast<int>(settings[0].number()), settings[1].text()};
        for (const Value& entry : settings[2].items()) {
            host.source_path.emplace_back(entry.text());
        }
    }
    host.startup = startup_file(folder, host.release);
    return host;
}

} // namespace

bool Host::reads_pspice() const {
    return behavior.find("ps") != std::string::npos && behavior.find("spe") == std::string::npos;
}

bool Host::reads_ltspice() const {
    return behavior.find("lt") != std::string::npos && behavior.find("spe") == std::string::npos;
}

bool Host::translates_only_includes() const {
    return (reads_pspice() || reads_ltspice()) && behavior.find('a') == std::string::npos;
}

void allow_preparing_for_jobs() {
    may_prepare_for_jobs = true;
}

Host host_for(const std::filesystem::path& folder) {
    if (!startup_file(folder).empty()) {
        return asked_host(folder);
    }
    // Without a start-up file only the library matters, so it is asked once.
    thread_local std::map<std::filesystem::path, Host> known;
    const auto [entry, is_new] = known.try_emplace(folder_in_variable("LINKSPICE_LIBNGSPICE"));
    return entry->second = is_new || entry->second.release == 0 ? asked_host(folder) : entry->second;
}

std::filesystem::path startup_file(const std::filesystem::path& netlist_folder, int release) {
    std::vector folders{netlist_folder.empty() ? "." : netlist_folder, folder_in_variable("SPICE_USERINIT_DIR"),
                        std::filesystem::path("."), folder_in_variable("HOME")};
    if (release < 45) {
        std::swap(folders[0], folders[1]);
    }
    for (const std::filesystem::path& folder : folders) {
        for (const char* name : {".spiceinit", "spice.rc"}) {
            std::error_code unreadable;
            if (!folder.empty() && std::filesystem::is_regular_file(folder / name, unreadable)) {
                return std::filesystem::absolute(folder == "." ? name : folder / name);
            }
        }
    }
    return {};
}

} // namespace linkspice::sim
