#pragma once

#include "linkspice/plugin/layout.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace linkspice::plugin {

/// After a short step the solver only doubles its way back to its stride: ten points behind every corner. A device that
/// knows what follows its corner may let it go back at once, to no more than it had before. The solver still checks the
/// error of that step, and rejects it if another part of the circuit needs less.
class Stride {
public:
    /// For the trial point at `time`.
    void allow(const void* device, double time, double step);
    /// The solver has accepted a point, and has yet to cut its next step to the breakpoints.
    void accept(CircuitHead& circuit);
    /// The longest step from the last accepted point, which a step of this length led to.
    [[nodiscard]] double step_after(double step) const { return std::max(2 * step, granted_); }

private:
    double asked_at_ = -1;
    std::vector<std::pair<double, const void*>> allowed_;
    double accepted_at_ = -1;
    double before_ = 0;
    double granted_ = 0; ///< The step from the last accepted point if it was lengthened, else 0.
};

/// Of the analysis that is running.
inline Stride stride;

} // namespace linkspice::plugin
