#include "linkspice/sim/host_clock.hpp"

#include <ctime>

#include <sys/timeb.h>

namespace {

bool host_clock_is_coarse = false;

timespec read_host_clock(clockid_t fine, clockid_t coarse) {
    timespec time{};
    clock_gettime(host_clock_is_coarse ? coarse : fine, &time);
    return time;
}

} // namespace

// These take the place of the C library's and of OpenMP's, one of which each release of libngspice calls.

extern "C" __attribute__((visibility("default"), weak)) int ftime(timeb* now) { // NOLINT: the name is not ours
    const timespec time = read_host_clock(CLOCK_REALTIME, CLOCK_REALTIME_COARSE);
    *now = {time.tv_sec, static_cast<unsigned short>(time.tv_nsec / 1'000'000)};
    return 0;
}

extern "C" __attribute__((visibility("default"), weak)) double omp_get_wtime() {
    const timespec time = read_host_clock(CLOCK_MONOTONIC, CLOCK_MONOTONIC_COARSE);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

namespace linkspice::sim {

void coarsen_host_clock() {
    host_clock_is_coarse = true;
}

} // namespace linkspice::sim
