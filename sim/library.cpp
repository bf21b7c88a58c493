#include "linkspice/sim/library.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/installation.hpp"
#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/event_text.hpp"
#include "linkspice/sim/host_shortcuts.hpp"
#include "linkspice/sim/library_file.hpp"
#include "linkspice/sim/loaded_files.hpp"
#include "linkspice/sim/stock_devices.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#define XSPICE
#include <ngspice/sharedspice.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <utility>

#include <dlfcn.h>
#include <unistd.h>

namespace {
std::optional<unsigned> noise_seed;
} // namespace

// As it starts, ngspice fills the pool that `trnoise` draws from, after srand(getpid()); `setseed` does not fill it
// again. The program's own srand takes the place of the C library's, so that such noise follows the run's seed.
extern "C" __attribute__((visibility("default"))) void srand(unsigned seed) noexcept {
    srandom(noise_seed.value_or(seed));
}

namespace linkspice::sim {
namespace {

struct {
    decltype(ngSpice_Command)* command;
    decltype(ngSpice_Circ)* circuit;
    decltype(ngGet_Vec_Info)* vector;
    decltype(ngSpice_Init_Evt)* ask_for_events;
    decltype(ngSpice_AllEvtNodes)* event_nodes;
} calls;

// What the callbacks must remember about the running analysis.
std::size_t time_index = 0;
std::vector<std::string> analog_names;
std::vector<char> text_is_allocated;
bool is_initialized = false;

template <class Function>
Function* library_function(void* handle, const char* name) {
    void* address = dlsym(handle, name);
    if (address == nullptr) {
        throw std::runtime_error(fmt::format("libngspice has no {}; it must be built with XSPICE", name));
    }
    return reinterpret_cast<Function*>(address);
}

#define LIBRARY_FUNCTION(name) library_function<decltype(name)>(handle, #name)

/// Runs the body of a callback, which no exception may leave.
template <class Body>
int guarded(Body body) {
    try {
        body();
    } catch (const InputError& error) {
        end_job(JobOutcome::Kind::bad_input, error.what());
    } catch (const std::exception& error) {
        end_job(JobOutcome::Kind::lost, error.what());
    }
    return 0;
}

int on_text(char* line, int /*library*/, void* user) {
    return guarded([&] {
        auto& library = *static_cast<Library*>(user);
        if (const char* name = std::strstr(line, "** ngspice-"); name != nullptr && library.version.empty()) {
            library.version = std::string(name + 11, std::strcspn(name + 11, " "));
        }
        // Each line starts with "stdout " or "stderr ".
        const std::string_view text =
            trimmed(std::string_view(line).substr(std::min<std::size_t>(std::strlen(line), 6)));
        if (library.listener && library.listener(text)) {
            return;
        }
        library.messages.add(text);
        // The worker quotes the end of this stream if the job crashes.
        static std::size_t echoed = 0;
        if (std::strncmp(line, "stderr ", 7) == 0 && ++echoed < 1000) {
            std::fprintf(stderr, "  %s\n", line + 7);
        }
    });
}

int on_library_exit(int /*status*/, NG_BOOL /*unload*/, NG_BOOL /*quit*/, int /*library*/, void* user) {
    // libngspice then jumps back to the call that is in progress, which it cannot do while it starts.
    if (!is_initialized) {
        _exit(1);
    }
    static_cast<Library*>(user)->gave_up = true;
    return 0;
}

int on_vectors(pvecinfoall plot, int /*library*/, void* user) {
    const Library& library = *static_cast<Library*>(user);
    Recorder* recorder = library.stream.recorder;
    return guarded([&] {
        if (recorder == nullptr && library.on_other_transient && std::string_view(plot->type).starts_with("tran")) {
            library.on_other_transient();
        }
        if (library.stream.watcher != nullptr) {
            std::vector<std::string> names;
            for (const vecinfo* vector : std::span(plot->vecs, plot->veccount)) {
                names.emplace_back(vector->vecname);
            }
            library.stream.watcher->begin(std::move(names));
        }
        // They are named again when a paused transient resumes.
        const int count = recorder != nullptr && analog_names.empty() ? plot->veccount : 0;
        for (int i = 0; i < count; ++i) {
            analog_names.emplace_back(plot->vecs[i]->vecname);
            time_index = analog_names.back() == "time" ? i : time_index;
            recorder->declare_vector(i, analog_names.back());
        }
    });
}

void show_point(const vecvaluesall& point, Watcher& watcher) {
    static std::vector<double> real;
    static std::vector<double> imaginary;
    real.clear();
    imaginary.clear();
    for (const vecvalues* vector : std::span(point.vecsa, point.veccount)) {
        real.push_back(vector->creal);
        imaginary.push_back(vector->cimag);
    }
    watcher.see(real, imaginary);
}

int on_point(pvecvaluesall point, int /*count*/, int /*library*/, void* user) {
    Library::Stream& stream = static_cast<Library*>(user)->stream;
    return guarded([&] {
        if (stream.recorder == nullptr) {
            return stream.watcher == nullptr ? void() : show_point(*point, *stream.watcher);
        }
        if (!stream.reached && stream.events_wait) {
            static_cast<Library*>(user)->send_events(true);
        } else if (!stream.reached) {
            stream.recorder->check_probes();
            if (stream.only_first_point) {
                end_job(JobOutcome::Kind::done, "");
            }
        }
        const double time = point->vecsa[time_index]->creal;
        // With uic, time 0 has no solution yet. libngspice 39 sends that point all the same.
        if (time == 0 && stream.uic) {
            return;
        }
        if (stream.run_events != nullptr) {
            stream.run_events(time);
        }
        stream.recorder->add_point(time, [&](std::size_t index) { return point->vecsa[index]->creal; });
        stream.reached = time;
        ++stream.points;
        report_progress(time / stream.stop);
        if (stream.watcher != nullptr) {
            show_point(*point, *stream.watcher);
        }
    });
}

int on_event_node(int index, int /*count*/, char* name, char* type, int /*library*/, void* user) {
    Library::Stream& stream = static_cast<Library*>(user)->stream;
    return guarded([&] {
        const std::string_view kind = type;
        text_is_allocated.resize(std::max<std::size_t>(text_is_allocated.size(), index + 1));
        const int release = std::atoi(static_cast<Library*>(user)->version.c_str());
        text_is_allocated[index] =
            static_cast<char>((kind == "real" || kind == "int") && allocates_event_text(release));
        if (stream.recorder != nullptr) {
            stream.recorder->declare_event_node(index, name, kind == "d" ? SignalKind::logic : SignalKind::held);
            if (std::find(analog_names.begin(), analog_names.end(), name) != analog_names.end()) {
                stream.bridged.emplace_back(name);
            }
        }
    });
}

int on_event(int index, double time, double value, char* text, void* /*binary*/, int /*size*/, int /*mode*/,
             int /*library*/, void* user) {
    // The text of a logic event is its level and its strength, such as "1s".
    const bool floats = text != nullptr && text[0] != '\0' && text[1] == 'z';
    if (text_is_allocated[index] != 0) {
        free_event_text(text);
    }
    Recorder* recorder = static_cast<Library*>(user)->stream.recorder;
    return recorder == nullptr ? 0 : guarded([&] { recorder->add_event(index, time, value, floats); });
}

bool plugin_is_loaded() {
    return symbol_in_loaded_file("/linkspice.cm", "CMdevs") != nullptr;
}

/// While it lives, the first start-up file that libngspice finds is an empty one.
class BlankStartup {
public:
    BlankStartup() {
        std::string name = std::filesystem::temp_directory_path() / "linkspice-XXXXXX";
        if (mkdtemp(name.data()) == nullptr) {
            throw std::system_error(errno, std::generic_category(), "cannot make the folder " + name);
        }
        folder_ = std::filesystem::absolute(name);
        std::ofstream(folder_ / ".spiceinit") << "*\n";
        std::filesystem::current_path(folder_);
        if (const char* value = std::getenv(variable)) {
            before_ = value;
            unsetenv(variable);
        }
    }
    BlankStartup(const BlankStartup&) = delete;
    BlankStartup& operator=(const BlankStartup&) = delete;
    ~BlankStartup() {
        std::error_code ignored;
        std::filesystem::remove_all(folder_, ignored);
        if (before_) {
            setenv(variable, before_->c_str(), 1);
        }
    }

private:
    static constexpr const char* variable = "SPICE_USERINIT_DIR";
    std::filesystem::path folder_;
    std::optional<std::string> before_;
};

/// Keeps what ngspice prints during `action` out of the messages, and returns its last line.
template <class Action>
std::string last_line_of(Library& library, Action action) {
    std::string last;
    auto listener = std::exchange(library.listener, [&](std::string_view line) {
        last = line.empty() ? last : line;
        return true;
    });
    action();
    library.listener = std::move(listener);
    return last;
}

} // namespace

Library& Library::start(const std::filesystem::path& folder, unsigned seed) {
    static Library library(folder, seed);
    return library;
}

Library::Library(const std::filesystem::path& folder, unsigned seed) {
    setenv("NGSPICE_MEAS_PRECISION", "12", 0);
    void* const handle = open_library_file();
    shorten_host_calls(handle);
    withhold_stock_devices(handle);
    calls = {LIBRARY_FUNCTION(ngSpice_Command), LIBRARY_FUNCTION(ngSpice_Circ), LIBRARY_FUNCTION(ngGet_Vec_Info),
             LIBRARY_FUNCTION(ngSpice_Init_Evt), LIBRARY_FUNCTION(ngSpice_AllEvtNodes)};
    const std::filesystem::path place = std::filesystem::absolute(folder);
    if (startup_file(place).empty()) {
        std::filesystem::current_path(place);
        initialize(handle, seed);
    } else {
        // The library looks in other places than the program does, so it is kept from reading a start-up file itself.
        const std::filesystem::path current = std::filesystem::current_path();
        {
            const BlankStartup blank;
            initialize(handle, seed);
        }
        std::filesystem::current_path(current);
        read_startup_file(startup_file(place, std::atoi(version.c_str())));
    }
    load_plugin();
    std::filesystem::current_path(place);
    // Jobs run side by side, where OpenMP threads only get in each other's way. Release 46 would also ask the system
    // for its free memory at every point.
    command("set num_threads=1");
    command("set no_mem_check");
    compatibility = expanded("$?ngbehavior") == "1" ? expanded("$ngbehavior") : "";
    messages.next_stage();
}

void Library::initialize(void* handle, unsigned seed) {
    noise_seed = seed;
    LIBRARY_FUNCTION(ngSpice_Init)(on_text, nullptr, on_library_exit, on_point, on_vectors, nullptr, this);
    noise_seed.reset();
    is_initialized = true;
}

void Library::read_startup_file(const std::filesystem::path& file) {
    std::filesystem::current_path(file.parent_path());
    messages.next_stage();
    command("source ./" + file.filename().string());
    if (gave_up) {
        throw InputError(
            fmt::format("{}: ngspice ends while it reads this file:{}", file.string(), messages.quoted({})));
    }
    if (messages.has_error()) {
        startup_trouble = fmt::format("{}: ngspice says:{}", file.string(), messages.quoted({}));
    }
}

void Library::load_plugin() {
    const char* const devices = std::getenv(hint::devices);
    if ((devices != nullptr && *devices == '\0') || plugin_is_loaded() || !std::filesystem::exists(plugin_path())) {
        return;
    }
    // From its own folder, since the shell of ngspice would split a path with a blank and expand a `$` in it.
    std::filesystem::current_path(plugin_path().parent_path());
    messages.next_stage();
    command("codemodel ./linkspice.cm");
    if (messages.has_error() || !plugin_is_loaded()) {
        throw std::runtime_error(fmt::format("ngspice cannot load {}:{}", plugin_path().string(), messages.quoted({})));
    }
}

void Library::command(std::string text) {
    calls.command(text.data());
}

void Library::load(std::vector<std::string> lines) {
    analog_names.clear();
    std::vector<char*> pointers(lines.size() + 1);
    std::transform(lines.begin(), lines.end(), pointers.begin(), [](std::string& line) { return line.data(); });
    calls.circuit(pointers.data());
}

std::string Library::expanded(const std::string& word) {
    const std::string line = last_line_of(*this, [&] { command("echo value: " + word); });
    return std::string(trimmed(line.starts_with("value:") ? std::string_view(line).substr(6) : ""));
}

std::vector<std::string> Library::event_nodes() {
    std::vector<std::string> nodes;
    last_line_of(*this, [&] {
        for (char** name = calls.event_nodes(); name != nullptr && *name != nullptr; ++name) {
            nodes.emplace_back(*name);
        }
    });
    return nodes;
}

void Library::send_events(bool wanted) {
    calls.ask_for_events(wanted ? on_event : nullptr, on_event_node, this);
}

std::optional<double> Library::quantity(const std::string& name) {
    const std::vector<double> values = quantities(name);
    return values.empty() ? std::nullopt : std::optional(values.front());
}

std::vector<double> Library::quantities(const std::string& name) {
    std::string text = name;
    const vector_info* vector = nullptr;
    last_line_of(*this, [&] { vector = calls.vector(text.data()); });
    const bool real = vector != nullptr && vector->v_length > 0 && vector->v_realdata != nullptr;
    return real ? std::vector(vector->v_realdata, vector->v_realdata + vector->v_length) : std::vector<double>();
}

} // namespace linkspice::sim
