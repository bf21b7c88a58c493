#include "linkspice/sim/same_core.hpp"

namespace linkspice::sim {

SameCore::SameCore() {
    if (const int core = sched_getcpu(); core >= 0 && sched_getaffinity(0, sizeof allowed_, &allowed_) == 0) {
        cpu_set_t only{};
        CPU_SET(core, &only);
        holds_ = sched_setaffinity(0, sizeof only, &only) == 0;
    }
}

void SameCore::release() const {
    if (holds_) {
        sched_setaffinity(0, sizeof allowed_, &allowed_);
    }
}

} // namespace linkspice::sim
