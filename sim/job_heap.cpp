#include "linkspice/sim/job_heap.hpp"

#include <cstdint>
#include <cstdlib>

#include <malloc.h>
#include <sys/mman.h>

namespace linkspice::sim {

void prepare_job_heap() {
    constexpr int megabyte = 1 << 20;
    // These are the limits that glibc would work its way up to.
    mallopt(M_MMAP_THRESHOLD, 32 * megabyte);
    mallopt(M_TRIM_THRESHOLD, 64 * megabyte);

    constexpr std::size_t huge_page = 2 * megabyte;
    constexpr std::size_t advised = 4 * huge_page;
    static char* skipped = nullptr;
    skipped = static_cast<char*>(std::malloc(advised + huge_page));
    if (skipped != nullptr) {
        const std::size_t lead = huge_page - reinterpret_cast<std::uintptr_t>(skipped) % huge_page;
        madvise(skipped + lead, advised, MADV_HUGEPAGE);
        // What lies before the first huge page stays taken and untouched, so that the next blocks come from that page.
        skipped = static_cast<char*>(std::realloc(skipped, lead));
    }
}

} // namespace linkspice::sim
