#pragma once

#include "linkspice/measure/measurement.hpp"
#include "linkspice/sim/simulation.hpp"

namespace linkspice::characterize {

std::vector<OptionSpec> phase_noise_options();
std::vector<measure::ResultKey> phase_noise_keys();

/// The phase noise of a free-running oscillator, from the models of its devices. It simulates in processes of its own.
/// The result fails, with null figures, if the circuit is driven, does not oscillate or does not settle. Throws
/// InputError and SimulationError.
Result phase_noise(const sim::Simulation& simulation, const Options& options, measure::Detail detail,
                   std::size_t jobs = 1);

} // namespace linkspice::characterize
