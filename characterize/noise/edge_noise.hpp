#pragma once

#include "linkspice/sim/simulation.hpp"

// The noise of circuits that are driven.
namespace linkspice::characterize {

struct EdgeRequest {
    std::string signal;
    double threshold = 0;
    std::string instance; ///< Only the devices whose path starts so count.
    /// The white noise of a bias is gathered over this long a rest before the transient.
    double rest = 0;
};

/// The rms jitter of the first two edges of a signal in the netlist's transient, from the white noise of its devices;
/// null if it has no two edges or the analysis does not hold. To be called in a job.
Value edge_jitter(const sim::Netlist& netlist, const EdgeRequest& request);

} // namespace linkspice::characterize
