#pragma once

#include "linkspice/sim/simulation.hpp"

// What a job does with a bench that its worker has loaded. Requests and answers travel as JSON.
namespace linkspice::characterize {

/// A bench's text with the waveforms of its `pwl` and `pulse` sources taken out. Benches that differ only in those
/// have the same `circuit`, which ngspice then need read only once.
struct SplitBench {
    std::string circuit;
    Value alterations = Value::record(); ///< The numbers of each source, by the name of its quantity.
};

SplitBench split_bench(const std::string& text);

/// Applies the request's "alter", and does one of these:
///   "parts": lists the circuit's parts as [name, nodes, whether it sets a voltage, inductance];
///   "sweep": runs that analysis, and gives the "signals" over frequency as "re:NAME" and "im:NAME";
///   "expect": runs the transient of "step" and "stop" until its oscillation has settled;
///   otherwise: runs that transient, and gives the "signals".
std::string answer_request(sim::Circuit& circuit, const Value& request);

} // namespace linkspice::characterize
