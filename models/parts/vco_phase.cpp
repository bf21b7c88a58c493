#include "linkspice/models/parts/vco_phase.hpp"

#include <algorithm>

namespace linkspice::models {

void VcoPhase::prepare(const OutputBus& phases) {
    tuning.prepare(random_);
    oscillator.prepare(random_, phases.size());
}

void VcoPhase::start(State& state, Host& host, double frequency) const {
    state = {};
    state.ahead = state.gap = oscillator.start(state.oscillator);
    state.course.initial = frequency;
    schedule(state, host);
}

void VcoPhase::jump(State& state, Host& host, double frequency) {
    state.ahead -= state.course.initial * (host.now - state.since);
    state.since = host.now;
    state.course = {frequency};
    schedule(state, host);
}

void VcoPhase::accept(State& state, Host& host, Sample point) {
    const double step = point.time - state.since;
    if (step <= 0) {
        return;
    }
    const double slope = (point.value - state.course.initial) / step;
    state.ahead -= step * (state.course.initial + point.value) / 2;
    state.course = {point.value, slope};
    // Between a pump's pulses a loop filter settles exponentially, and a straight line would overshoot at long
    // steps.
    if (const double ratio = slope / state.mean_slope; ratio > 0 && ratio < 0.999) {
        const double tau = (step + state.step) / 2 / -std::log(ratio);
        state.course = {point.value, 0, {{{-slope * step / std::expm1(step / tau), tau}}}};
    }
    state.since = point.time;
    state.step = step;
    state.mean_slope = slope;
    schedule(state, host);
}

void VcoPhase::switch_if_due(State& state, Host& host, OutputBus& phases) const {
    if (state.edge.rings(host)) {
        state.gap = oscillator.switch_outputs(state.oscillator, phases, state.course.initial, host.now);
        state.ahead += state.gap;
        schedule(state, host);
    }
}

void VcoPhase::schedule(State& state, Host& host) {
    // An edge beyond the next step will be placed again.
    const double reach = 1.25 * host.step_after(state.step);
    // Noise or a correction can make an edge overdue. It comes at once, but after the one that was just made.
    constexpr double at_once = 1e-15;
    const double due = state.since + state.course.time_to(state.ahead - state.oscillator.short_of_landmark, reach);
    if (due <= host.now) {
        state.edge.set(host, host.now + at_once);
    } else {
        const double beyond = due - std::max(state.since + reach, host.now);
        state.edge.set(host, due, state.step > 0 && beyond > 0 && due < Alarm::never ? beyond / 8 : 0);
    }
}

double VcoPhase::at(const State& state, double time) const {
    const double to_go = state.ahead - state.course.cycles(time - state.since);
    return oscillator.phase_at(state.oscillator, state.gap > 0 ? 1 - to_go / state.gap : 0);
}

} // namespace linkspice::models
