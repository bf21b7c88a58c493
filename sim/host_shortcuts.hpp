#pragma once

namespace linkspice::sim {

/// For each point libngspice reads the clock some twenty times, only for what `rusage` prints, and allocates and frees
/// as many small blocks behind a lock. This gives it cheaper functions for all three, before it starts.
void shorten_host_calls(void* library);

} // namespace linkspice::sim
