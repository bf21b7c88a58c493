#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace linkspice::sim {

/// What decides how ngspice reads a netlist. ngspice itself is asked, since `.spiceinit` is a program.
struct Host {
    int release = 0;      ///< 0 if libngspice cannot be loaded, which the simulation will then say.
    std::string behavior; ///< `ngbehavior`
    std::vector<std::filesystem::path> source_path;
    std::filesystem::path startup;

    [[nodiscard]] bool reads_pspice() const;
    [[nodiscard]] bool reads_ltspice() const;
    /// Without an `a`, the PSpice and LTspice modes apply to included files alone.
    [[nodiscard]] bool translates_only_includes() const;
};

/// For a program that uses one libngspice to its end. Before its first job it then does, in its own process, what each
/// job would otherwise do again: it opens the library, without starting it, and takes huge pages for its heap.
void allow_preparing_for_jobs();

/// Starts libngspice in a worker, as for a netlist in this folder.
Host host_for(const std::filesystem::path& folder);

} // namespace linkspice::sim
