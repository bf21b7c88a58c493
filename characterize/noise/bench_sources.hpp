#pragma once

#include "linkspice/sim/simulation.hpp"

#include <cmath>

namespace linkspice::characterize {

/// What the independent sources of a bench do within its own transient.
struct BenchSources {
    std::map<std::string, double> final_values; ///< Of every one, by its part's name.
    double last_change = 0;
    double next_change = INFINITY; ///< After that transient's end.
    std::string driver;            ///< A source that never comes to rest; empty if there is none.
};

BenchSources survey_sources(sim::Circuit& circuit, const std::vector<sim::Part>& parts, double stop);

} // namespace linkspice::characterize
