#include "linkspice/plugin/stride.hpp"

#include <algorithm>
#include <utility>

namespace linkspice::plugin {

void Stride::allow(const void* device, double time, double step) {
    if (std::exchange(asked_at_, time) != time) {
        allowed_.clear();
    }
    // Of a device's requests in the iterations of one point, the last has seen the solution.
    std::erase_if(allowed_, [&](const auto& request) { return request.second == device; });
    allowed_.emplace_back(step, device);
}

void Stride::accept(CircuitHead& circuit) {
    if (std::exchange(accepted_at_, circuit.time) == circuit.time) {
        return;
    }
    granted_ = 0;
    // Equal times also show that the host's record is laid out as expected, before anything is written to it.
    if (asked_at_ != circuit.time) {
        before_ = circuit.step;
    } else if (const double step = std::min(std::ranges::min(allowed_).first, before_);
               circuit.step == 2 * circuit.last_step && step > circuit.step) {
        circuit.step = granted_ = step;
    }
}

} // namespace linkspice::plugin
