#pragma once

#include "linkspice/measure/measurement.hpp"
#include "linkspice/sim/simulation.hpp"

namespace linkspice::study {

/// A kind of measurement that needs the circuit itself, and not a recording of it. It is registered twice: as a
/// `measure::Measurement` without a function, for its options and keys, and as this.
struct CircuitMeasurement {
    std::string kind;
    /// Simulates in processes of its own.
    Result (*measure)(const sim::Simulation& simulation, const Options& options, measure::Detail detail) = nullptr;
};

} // namespace linkspice::study
