#include "linkspice/sim/library_file.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <optional>
#include <stdexcept>
#include <string>

#include <dlfcn.h>

namespace linkspice::sim {
namespace {

/// OpenMP reads this as it is loaded.
constexpr const char* thread_count = "OMP_NUM_THREADS";

void* handle_or_null() {
    const char* chosen = std::getenv("LINKSPICE_LIBNGSPICE");
    setenv(thread_count, "1", 1);
    // Binding every symbol now spares each forked job from doing it again.
    return dlopen(chosen != nullptr && *chosen != '\0' ? chosen : "libngspice.so.0", RTLD_NOW);
}

} // namespace

void* open_library_file() {
    void* const handle = handle_or_null();
    if (handle == nullptr) {
        throw std::runtime_error(fmt::format("cannot load libngspice: {}; install the package libngspice0, or name the "
                                             "library in LINKSPICE_LIBNGSPICE",
                                             dlerror()));
    }
    return handle;
}

void open_library_file_for_jobs() {
    const char* const value = std::getenv(thread_count);
    const std::optional<std::string> before = value != nullptr ? std::optional<std::string>(value) : std::nullopt;
    handle_or_null();
    if (before) {
        setenv(thread_count, before->c_str(), 1);
    } else {
        unsetenv(thread_count);
    }
}

} // namespace linkspice::sim
