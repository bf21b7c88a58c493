#include "linkspice/models/parts/oscillator.hpp"

#include "linkspice/core/error.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::models {
namespace {

constexpr std::size_t flicker_poles = std::tuple_size_v<decltype(Oscillator::State::flicker)>;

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
    flicker_ = random.stream("flicker frequency noise");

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

double Oscillator::start(State& state) const {
    state = {};
    if (flicker_corner_ > 0 || !corners_.empty()) {
        for (std::size_t pole = 0; pole < flicker_poles; ++pole) {
            state.flicker[pole] = static_cast<float>(flicker_.normal(pole));
            state.flicker_sum += state.flicker[pole];
        }
    }
    return edges_.front().position;
}

void Oscillator::step_flicker(State& state, std::uint64_t cycle) const {
    static const auto steps = [] {
        std::array<std::pair<double, double>, flicker_poles> kept_and_new{};
        double pole = 1; // radians a cycle
        for (auto& step : kept_and_new) {
            step = {std::exp(-pole), std::sqrt(-std::expm1(-2 * pole))};
            pole /= 4;
        }
        return kept_and_new;
    }();
    state.flicker_sum = 0;
    for (std::size_t pole = 0; pole < flicker_poles; ++pole) {
        const double draw = flicker_.normal(cycle * flicker_poles + pole);
        state.flicker[pole] = static_cast<float>(steps[pole].first * state.flicker[pole] + steps[pole].second * draw);
        state.flicker_sum += state.flicker[pole];
    }
}

double Oscillator::switch_outputs(State& state, OutputBus& phases, double frequency) const {
    const std::size_t index = state.edges % edges_.size();
    for (const auto& [phase, level] : edges_[index].levels) {
        phases[phase].set(level, 0);
    }
    ++state.edges;
    const bool last = index + 1 == edges_.size();
    const double gap = (last ? edges_.front().position + 1 : edges_[index + 1].position) - edges_[index].position;
    const double jitter = jitters_.empty() ? jitter_ : jitters_.at(frequency).value;
    if ((jitter == 0 && white_level_ == 0) || frequency <= 0) {
        return gap;
    }
    // The phase is a random walk of `sigma` cycles in a cycle, so that L(offset) = sigma^2 frequency / offset^2.
    const double sigma = jitter > 0 ? jitter * frequency : std::sqrt(white_level_ / frequency);
    double noise = std::sqrt(gap) * white_.normal(state.edges);
    if (const double corner = corners_.empty() ? flicker_corner_ : corners_.at(frequency).value; corner > 0) {
        if (last) {
            step_flicker(state, state.edges / edges_.size());
        }
        // Unit noises with poles a factor r apart sum to a density of 1 / (f ln r); the white one's is 2 / frequency.
        noise += gap * state.flicker_sum * std::sqrt(4 * std::numbers::ln2 * corner / frequency);
    }
    return gap + sigma * noise;
}

double Oscillator::phase_at(const State& state, double share) const {
    const std::size_t next = state.edges % edges_.size();
    const double last = state.edges == 0 ? 0 : next == 0 ? edges_.back().position - 1 : edges_[next - 1].position;
    return std::lerp(last, edges_[next].position, share) - first_rise_;
}

} // namespace linkspice::models
