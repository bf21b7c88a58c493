#pragma once

#include "linkspice/analysis/ber/step_wave.hpp"
#include "linkspice/analysis/channel/response.hpp"

namespace linkspice::analysis {

/// The response to a step of 1 with a Gaussian edge that takes `rise` from 20% to 80%, straight from the data, for
/// bits of that `interval`. Below the data the magnitude stays level; the last tenth of its band is tapered off.
StepWave step_of_data(const Response& response, double interval, double rise);

} // namespace linkspice::analysis
