#pragma once

namespace linkspice::sim {

/// The handle of libngspice, or of the file that LINKSPICE_LIBNGSPICE names, opened but not started. Throws
/// std::runtime_error if it cannot be loaded.
void* open_library_file();

/// The same in a process that only starts jobs, each of which then finds the library relocated. It leaves the
/// environment as it was, and a failure to the jobs.
void open_library_file_for_jobs();

} // namespace linkspice::sim
