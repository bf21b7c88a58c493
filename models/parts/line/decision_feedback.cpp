#include "linkspice/models/parts/line/decision_feedback.hpp"

#include "linkspice/core/error.hpp"

namespace linkspice::models {

void DecisionFeedback::prepare(const Randomness& random) {
    if (taps_().size() > 64) {
        throw InputError("taps may have 64 values at most");
    }
    draws_ = random.stream("sample noise");
}

bool DecisionFeedback::decide(State& state, double volts) const {
    for (std::size_t i = 0; i < taps_().size(); ++i) {
        volts -= (state.decisions >> i & 1U) != 0 ? taps_()[i] : -taps_()[i];
    }
    const bool high = volts + (noise_ > 0 ? noise_ * draws_.normal(state.count++) : 0) > 0;
    state.decisions = state.decisions << 1U | (high ? 1U : 0U);
    return high;
}

} // namespace linkspice::models
