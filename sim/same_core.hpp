#pragma once

#include <sched.h>

namespace linkspice::sim {

/// Linux starts a child on the idlest core, though its parent is about to wait, and wakes the parent on another again.
/// Each then begins with cold caches on a core that was asleep, which costs a run of 50 ms a tenth of its time. While
/// this lives, the calling thread stays on its core, and so a child starts there.
class SameCore {
public:
    SameCore();
    SameCore(const SameCore&) = delete;
    SameCore& operator=(const SameCore&) = delete;
    ~SameCore() { release(); }

    /// The child calls it first of all, and is then as free to move as its parent was.
    void release() const;

private:
    cpu_set_t allowed_{};
    bool holds_ = false;
};

} // namespace linkspice::sim
