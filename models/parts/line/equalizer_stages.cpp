#include "linkspice/models/parts/line/equalizer_stages.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::models {

EqualizerStages::Lag::Lag(double frequency, double step) : omega(2 * std::numbers::pi * frequency) {
    // The responses to 1, x, x^2 and x^3, for x from 0 to 1 over the step.
    const double length = omega * step;
    std::array<double, 4> to_power{-std::expm1(-length)};
    for (std::size_t n = 1; n < to_power.size(); ++n) {
        to_power[n] = 1 - static_cast<double>(n) * to_power[n - 1] / length;
    }
    const double to_end = 3 * to_power[2] - 2 * to_power[3];
    weights = {std::exp(-length), to_power[0] - to_end, step * (to_power[1] - 2 * to_power[2] + to_power[3]), to_end,
               step * (to_power[3] - to_power[2])};
}

[[gnu::always_inline]] inline WavePoint EqualizerStages::Lag::step(double& state, WavePoint& before,
                                                                   const WavePoint& input) const {
    state = weights[0] * state + weights[1] * before.value + weights[2] * before.slope + weights[3] * input.value +
            weights[4] * input.slope;
    before = input;
    return {input.time, state, omega * (input.value - state)};
}

void EqualizerStages::prepare(double step) {
    whole_step_ = step;
    for (std::size_t halvings = 0; halvings <= most_halvings; ++halvings, step /= 2) {
        first_[halvings] = {pole_, step};
        second_[halvings] = {bandwidth_, step};
    }
}

double EqualizerStages::peaking(double code) const {
    return std::pow(10.0, std::clamp(boost_ + step_ * code, 0.0, 60.0) / 20);
}

[[gnu::always_inline]] inline WavePoint EqualizerStages::limited(WavePoint linear) const {
    if (v_max_ == 0) {
        return linear;
    }
    // tanh, which the library takes three times as long for.
    const double share = 1 - 2 / (1 + std::exp(std::min(linear.value * (2 / v_max_), 100.0)));
    return {linear.time, v_max_ * share, linear.slope * (1 - share * share)};
}

double EqualizerStages::settle(State& state, double input) const {
    for (int i = 0; i < stages_; ++i) {
        const WavePoint output = limited({0, gain_ * input});
        state[i] = {{0, input}, input, output, output.value, gain_ * input};
        input = output.value;
    }
    return input;
}

WavePoint EqualizerStages::step(State& state, WavePoint point, double peaking, std::size_t halvings) const {
    for (int i = 0; i < stages_; ++i) {
        Stage& stage = state[i];
        const WavePoint low = first_[halvings].step(stage.lag, stage.input, point);
        stage.linear = gain_ * (low.value + peaking * (point.value - low.value));
        point = second_[halvings].step(
            stage.output, stage.limited,
            limited({point.time, stage.linear, gain_ * (low.slope + peaking * (point.slope - low.slope))}));
    }
    return point;
}

std::size_t EqualizerStages::halvings_needed(const State& before, const State& after) const {
    // Beyond this the limit is level to a part in a thousand.
    const double saturated = 4 * v_max_;
    double move = 0;
    for (int i = 0; i < stages_; ++i) {
        const auto [low, high] = std::minmax(before[i].linear, after[i].linear);
        const double left = std::abs(before[i].limited.value - before[i].output);
        // The second pole may go on settling from a fast move when the limit is level again.
        const double settling = left > v_max_ / 100 ? std::min(second_[0].omega * whole_step_ / 4, 4.0) * v_max_ : 0;
        move = std::max(move, low < saturated && high > -saturated ? high - low : settling);
    }
    std::size_t halvings = 0;
    for (; move > v_max_ && halvings < most_halvings; move /= 2) {
        ++halvings;
    }
    return halvings;
}

} // namespace linkspice::models
