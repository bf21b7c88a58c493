#pragma once

namespace linkspice::sim {

/// A job soon ends, and page faults are a sixth of a short one. So it keeps the memory that it frees, and the next
/// megabytes of its heap come in huge pages, where the system has them.
void prepare_job_heap();

} // namespace linkspice::sim
