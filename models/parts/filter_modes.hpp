#pragma once

#include "linkspice/models/parts/frequency_course.hpp"

#include <array>

namespace linkspice::models {

/// A passive loop filter in partial fractions, Z(s) = 1 / (s capacitance) + sum of resistance / (1 + s tau), which a
/// constant current moves in closed form.
struct FilterModes {
    struct Mode {
        double tau;
        double to_output; ///< Ohms, from the pump's current to the control voltage.
        double to_pump;   ///< Ohms, to the pump's own node.
        double from_r1;   ///< Amperes of lagged current for a volt-second in series with `r1`.
        double rate;      ///< 1 / tau, since a division takes as long as four products.
    };

    /// The voltage that the charge would give if it were shared out, and the pump's current through each mode's lag.
    struct State {
        double shared;
        std::array<double, 2> lagged;
    };

    FilterModes() = default;
    /// `c2`, and `r1` in series with `c1`, go from the pump to ground; `r3` leads on to `c3` and the output.
    FilterModes(double r1, double c1, double c2, double r3, double c3);

    /// Returns what `decayed_by` gives for each mode, or 0 for one that has died away.
    std::array<double, 2> advance(State& state, double current, double time) const {
        std::array<double, 2> changes{};
        state.shared += current * time * elastance;
        for (std::size_t i = 0; i < count; ++i) {
            // What has died away is dropped before it becomes a denormal number, which is slow.
            const double excess = state.lagged[i] - current;
            const bool lives = std::abs(excess) > 1e-24;
            changes[i] = lives ? decayed_by(time * modes[i].rate) : 0;
            state.lagged[i] = lives ? current + excess * (1 + changes[i]) : current;
        }
        return changes;
    }
    void add_charge(State& state, double charge) const;
    /// An impulse of voltage in series with `r1`, which only moves charge between the capacitors.
    void add_series_impulse(State& state, double volt_seconds) const;
    [[nodiscard]] double output(const State& state) const {
        return state.shared + modes[0].to_output * state.lagged[0] + modes[1].to_output * state.lagged[1];
    }
    [[nodiscard]] double at_pump(const State& state) const {
        return state.shared + modes[0].to_pump * state.lagged[0] + modes[1].to_pump * state.lagged[1];
    }

    double capacitance = 0;
    double elastance = 0; ///< 1 / capacitance
    std::array<Mode, 2> modes{};
    std::size_t count = 0;
};

} // namespace linkspice::models
