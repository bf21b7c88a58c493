#include "linkspice/models/parts/filter_modes.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {

FilterModes::FilterModes(double r1, double c1, double c2, double r3, double c3)
    : capacitance(c1 + c2 + c3), elastance(1 / capacitance) {
    // A missing part is taken as one too small to matter, so that the poles stay apart and finite.
    constexpr double shortest = 1e-18;
    const double t1 = std::max(r1 * c1, shortest);
    const double t3 = r3 * c3;
    c2 = std::max(c2, 1e-9 * c1);

    // Z = (1 + s t1) / (s capacitance (1 + s sum + s^2 product)) at the output, and (1 + s t3) times that at the pump.
    const double sum = (t1 * (c2 + c3) + t3 * (c1 + c2)) / capacitance;
    const double product = t1 * t3 * c2 / capacitance;
    const double slow = (sum + std::sqrt(std::max(sum * sum - 4 * product, 1e-18 * sum * sum))) / 2;
    const std::array taus{slow, product / slow};
    count = t3 > 0 ? 2 : 1;
    for (std::size_t i = 0; i < count; ++i) {
        const double common = (t1 - taus[i]) / (capacitance * (taus[i] - taus[1 - i]));
        modes[i] = {taus[i], common * taus[i], common * (taus[i] - t3), c1 / ((t1 - taus[i]) * taus[i]), 1 / taus[i]};
    }
}

void FilterModes::add_charge(State& state, double charge) const {
    state.shared += charge / capacitance;
    for (std::size_t i = 0; i < count; ++i) {
        state.lagged[i] += charge / modes[i].tau;
    }
}

void FilterModes::add_series_impulse(State& state, double volt_seconds) const {
    for (std::size_t i = 0; i < count; ++i) {
        state.lagged[i] += volt_seconds * modes[i].from_r1;
    }
}

} // namespace linkspice::models
