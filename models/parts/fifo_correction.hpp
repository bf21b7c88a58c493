#pragma once

#include "linkspice/models/interface/parameters.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {

/// Moves the M of a clock by the fill of the FIFO that it reads. As a member of a device it adds its parameters.
struct FifoCorrection {
    Parameter<double> pixels{"pixels", 8, "", above(0), "offset for each step of correction"};
    Parameter<double> step{"step", 30e3, "Hz", at_least(0), "smallest correction of the video clock"};
    Parameter<double> most{"most", 600e3, "Hz", at_least(0), "largest correction"};
    Parameter<double> limit{"limit", 0.005, "", from_to(0, 0.5), "largest correction as a fraction of the video clock"};
    Flag enabled{"enabled", true, "if false M passes unchanged"};

    [[nodiscard]] double corrected(double m, double n, double symbol_rate, double offset) const {
        const double bound = enabled ? std::min(most(), limit * symbol_rate * m / n) : 0;
        return m + std::clamp(step * std::trunc(offset / pixels), -bound, bound) * n / symbol_rate;
    }
};

} // namespace linkspice::models
