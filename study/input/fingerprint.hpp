#pragma once

#include "linkspice/study/study.hpp"

namespace linkspice::study {

/// A hash of a study, its netlist and the files that they name, but not of where those lie, nor of linkspice's library.
std::string hash_of_sources(const Entry& document, const Study& study);

/// Hashes of everything that the runs of a study depend on. All are empty for a single run, which is never resumed.
struct Fingerprint {
    /// The sources, and the user's own code models and OSDI files. Later releases compare it when they resume a study.
    std::string inputs;
    std::string linkspice; ///< The program, the plugin and the subcircuit library.
    std::string ngspice;   ///< libngspice and its stock code models.

    [[nodiscard]] std::string text() const { return inputs + linkspice + ngspice; }
};

/// Starts libngspice in a worker, to see which files it loads. Throws SimulationError if it does not start.
Fingerprint fingerprint_of(const Study& study);
/// One hash of a netlist and of all that it is simulated with. It throws likewise.
std::string fingerprint_of(const sim::Netlist& netlist, std::optional<double> time_limit);

std::string hash_of_text(std::string_view text);

} // namespace linkspice::study
