#include "linkspice/sim/host_shortcuts.hpp"

#include "linkspice/sim/imports.hpp"

#include <cstdlib>
#include <cstring>
#include <ctime>

#include <pthread.h>
#include <sys/single_threaded.h>
#include <sys/timeb.h>

namespace linkspice::sim {
namespace {

// Each release calls one of these two clocks. The time of the kernel's last tick costs a fifth as much as the true one.

int coarse_ftime(timeb* now) {
    timespec time{};
    clock_gettime(CLOCK_REALTIME_COARSE, &time);
    *now = {time.tv_sec, static_cast<unsigned short>(time.tv_nsec / 1'000'000)};
    return 0;
}

double coarse_wtime() {
    timespec time{};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

/// Before glibc 2.41, `calloc` passes over the blocks that `free` has just set aside, and `malloc` takes them.
void* cached_calloc(std::size_t count, std::size_t size) {
    constexpr std::size_t largest_cached = 1024;
    if (count > largest_cached || size > largest_cached || count * size > largest_cached) {
        return std::calloc(count, size);
    }
    void* block = std::malloc(count * size);
    // Without this the compiler makes a `calloc` of the two calls.
    asm("" : "+r"(block));
    return block != nullptr ? std::memset(block, 0, count * size) : nullptr;
}

// A script's `bg_run` starts a second thread, which libngspice never does while it holds a lock.

int lock_among_threads(pthread_mutex_t* mutex) {
    return __libc_single_threaded != 0 ? 0 : pthread_mutex_lock(mutex);
}

int unlock_among_threads(pthread_mutex_t* mutex) {
    return __libc_single_threaded != 0 ? 0 : pthread_mutex_unlock(mutex);
}

} // namespace

void shorten_host_calls(void* library) {
    redirect_imports(library, {{"ftime", coarse_ftime},
                               {"omp_get_wtime", coarse_wtime},
                               {"calloc", cached_calloc},
                               {"pthread_mutex_lock", lock_among_threads},
                               {"pthread_mutex_unlock", unlock_among_threads}});
}

} // namespace linkspice::sim
