#include "linkspice/models/parts/oscillator.hpp"

#include "linkspice/core/error.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace linkspice::models {
namespace {

/// Where each phase rises, in cycles after phase 0.
std::vector<double> rises_of_phases(const Randomness& random, std::size_t phases, double mismatch) {
    std::vector<double> rises;
    double sum = 0;
    for (std::size_t i = 0; i < phases; ++i) {
        rises.push_back(sum);
        sum += std::max(1 + random.mismatch("phase " + std::to_string(i), phases > 1 ? mismatch : 0), 0.01);
    }
    for (double& rise : rises) {
        rise /= sum;
    }
    return rises;
}

} // namespace

void Oscillator::prepare(const Randomness& random, std::size_t phases) {
    if (jitter_ > 0 && phase_noise_.given) {
        throw InputError("give jitter or phase_noise, not both");
    }
    jitters_ = MeasuredCurve(noise_f_, noise_jitter_);
    corners_ = MeasuredCurve(noise_f_, noise_corner_);
    if (jitters_.empty() ? noise_f_.given || !corners_.empty() : jitter_ > 0 || phase_noise_.given) {
        throw InputError("noise_f and noise_corner need noise_jitter, which takes the place of jitter and phase_noise");
    }
    if (phase_noise_.given) {
        white_level_ =
            std::pow(10, phase_noise_ / 10) * noise_offset_ * noise_offset_ / (1 + flicker_corner_ / noise_offset_);
    }
    white_ = random.stream("white frequency noise");
    if (flicker_corner_ > 0 || !corners_.empty()) {
        flicker_ = FlickerWalk(random.stream("flicker frequency noise"));
    }

    constexpr double together = 1e-9;
    const std::vector<double> rises = rises_of_phases(random, std::max<std::size_t>(phases, 1), phase_mismatch_);
    edges_.clear();
    for (std::size_t phase = 0; phase < rises.size(); ++phase) {
        for (const bool level : {true, false}) {
            double position = first_rise_ + rises[phase] + (level ? 0 : duty_());
            position -= std::floor(position - together);
            auto edge = std::ranges::find_if(edges_, [&](const Edge& e) { return e.position > position - together; });
            if (edge == edges_.end() || edge->position > position + together) {
                edge = edges_.insert(edge, {position, {}});
            }
            edge->levels.emplace_back(phase, level);
        }
    }
}

void Oscillator::set_initial_levels(OutputBus& phases) const {
    for (const Edge& edge : edges_) {
        for (const auto& [phase, level] : edge.levels) {
            phases[phase].set(level, 0);
        }
    }
}

void Oscillator::follow_divider(OutputBus& phases) {
    auto* divider = phases.size() == 1 && edges_.size() == 2 ? dynamic_cast<Division*>(phases.pins[0].reader) : nullptr;
    if (divider != nullptr) {
        divider->counted_ahead = divider->alone;
    }
    divider_ = divider;
}

double Oscillator::start(State& state) const {
    state = {};
    if (divider_ != nullptr && !edges_.front().levels.front().second) {
        state.landmark = state.divider_rise = 1;
        state.edges = divider_->counted_ahead ? 1 : 0;
        state.short_of_landmark = cycles_between(state.edges, 1);
    }
    state.flicker_at_landmark = flicker_at(state.landmark);
    return edges_[state.landmark].position;
}

double Oscillator::cycles_between(std::uint64_t first, std::uint64_t second) const {
    const std::uint64_t whole = second / edges_.size() - first / edges_.size();
    return edges_[second % edges_.size()].position + static_cast<double>(whole) -
           edges_[first % edges_.size()].position;
}

double Oscillator::flicker_at(std::uint64_t edge) const {
    return flicker_corner_ > 0 || !corners_.empty() ? flicker_.at(cycles_between(0, edge)) : 0;
}

double Oscillator::pass_landmark(State& state, double frequency, double time) const {
    const std::uint64_t passed = state.landmark++;
    if (divider_ != nullptr && passed == state.divider_rise) {
        const std::uint64_t ratio = std::max(divider_->next_ratio(state.modulator, time), 1);
        state.divider_rise += 2 * ratio;
        state.landmark = passed + (ratio == 1 ? 1 : 2 * ((ratio + 1) / 2));
    } else if (divider_ != nullptr) {
        state.landmark = state.divider_rise;
    }
    const double cycles = cycles_between(passed, state.landmark);
    const double flicker_before = std::exchange(state.flicker_at_landmark, flicker_at(state.landmark));
    const double jitter = jitters_.empty() ? jitter_ : jitters_.at(frequency).value;
    if ((jitter == 0 && white_level_ == 0) || frequency <= 0) {
        state.sigma = 0;
        return cycles;
    }
    // L(offset) = sigma^2 frequency / offset^2.
    state.sigma = jitter > 0 ? jitter * frequency : std::sqrt(white_level_ / frequency);
    // A few edges draw one by one, so that a seed gives the same noise with a divider as without.
    constexpr std::uint64_t most_single_draws = 32;
    state.bridged = state.landmark - passed > most_single_draws;
    state.white = state.bridged ? std::sqrt(cycles) * white_.normal(state.landmark) : 0;
    for (std::uint64_t edge = passed + 1; edge <= state.landmark && !state.bridged; ++edge) {
        state.white += std::sqrt(cycles_between(edge - 1, edge)) * white_.normal(edge);
    }
    state.flicker_weight = std::sqrt((corners_.empty() ? flicker_corner_ : corners_.at(frequency).value) / frequency);
    return cycles + state.sigma * (state.white + state.flicker_weight * (state.flicker_at_landmark - flicker_before));
}

void Oscillator::place_edge_between(State& state) const {
    const double left = cycles_between(state.edges, state.landmark);
    state.short_of_landmark = left;
    if (state.sigma > 0) {
        const double gap = cycles_between(state.edges - 1, state.edges);
        // Where only the walk's end was drawn, its steps are those of a Brownian bridge.
        const double share = state.bridged ? left / (gap + left) : 1;
        state.white = share * state.white - std::sqrt(share * gap) * white_.normal(state.edges);
        state.short_of_landmark +=
            state.sigma * (state.white + state.flicker_weight * (state.flicker_at_landmark - flicker_at(state.edges)));
    }
}

double Oscillator::switch_outputs(State& state, OutputBus& phases, double frequency, double time) const {
    const bool skips = divider_ != nullptr && divider_->counted_ahead;
    if (skips) {
        phases[0].set(!phases[0].high(), 0);
    } else {
        for (const auto& [phase, level] : edges_[state.edges % edges_.size()].levels) {
            phases[phase].set(level, 0);
        }
    }
    const double cycles = state.at_landmark() ? pass_landmark(state, frequency, time) : 0;
    state.edges = skips ? state.landmark : state.edges + 1;
    state.short_of_landmark = 0;
    if (!state.at_landmark()) {
        place_edge_between(state);
    }
    return cycles;
}

double Oscillator::phase_at(const State& state, double share) const {
    const std::size_t next = state.edges % edges_.size();
    const double last = state.edges == 0 ? 0 : next == 0 ? edges_.back().position - 1 : edges_[next - 1].position;
    return std::lerp(last, edges_[next].position, share) - first_rise_;
}

} // namespace linkspice::models
