#pragma once

namespace linkspice::sim {

/// ngspice reads the clock some twenty times for each point, only for what `rusage` prints. From this call on, the
/// process gives it the time of the kernel's last tick, which costs a fifth as much.
void coarsen_host_clock();

} // namespace linkspice::sim
