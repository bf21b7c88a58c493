#include "linkspice/characterize/oscillation/watch.hpp"

#include "linkspice/analysis/crossings.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/recording.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/simulation.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

constexpr double periods_in_a_slice = 1.5;
constexpr std::size_t least_slices = 3;
/// An oscillator with noise of its own is averaged for no longer.
constexpr std::size_t most_noisy_cycles = 200;

struct Steadiness {
    double period;
    double scatter;   ///< Of that mean.
    double remaining; ///< How far it still has to drift.
};

/// From the mean periods of the last three windows. A drift that shrinks from one to the next is summed as a geometric
/// series, and one that does not has far to go.
Steadiness steadiness_of(std::span<const double> rises, std::size_t window) {
    rises = rises.last(3 * window + 1);
    const auto cycles = static_cast<double>(window);
    const auto mean = [&](std::size_t k) { return (rises[(k + 1) * window] - rises[k * window]) / cycles; };
    // The third difference of the edges leaves out a drift, and has six times the variance of its interval. That is two
    // cycles, since the solver's steps often make the periods alternate.
    const std::size_t first = std::min(window, rises.size() - 7);
    double squares = 0;
    for (std::size_t i = first; i + 6 < rises.size(); ++i) {
        squares += std::pow(rises[i + 6] - 3 * rises[i + 4] + 3 * rises[i + 2] - rises[i], 2);
    }
    const double scatter = std::sqrt(squares / (12 * static_cast<double>(rises.size() - 6 - first) * cycles));
    const double earlier = mean(1) - mean(0);
    const double later = mean(2) - mean(1);
    constexpr double rounding = 1e-7;
    if (std::abs(later) <= 3 * scatter + rounding * mean(2) &&
        std::abs(earlier + later) <= 6 * scatter + 2 * rounding * mean(2)) {
        return {(mean(1) + mean(2)) / 2, scatter, 0};
    }
    const double ratio = later / earlier;
    return {mean(2), scatter, std::abs(later) * (ratio <= 0 ? 1 : ratio < 0.97 ? ratio / (1 - ratio) : 32)};
}

bool ends_regularly(std::span<const double> rises, std::span<const double> time) {
    if (rises.size() < 3) {
        return false;
    }
    const std::span<const double> last = rises.last(3);
    const double period = last[2] - last[1];
    // The trapezoidal rule's own ringing has two points to a period.
    const auto points = std::ranges::lower_bound(time, last[2]) - std::ranges::lower_bound(time, last[0]);
    return std::abs((last[1] - last[0]) / period - 1) < 0.3 && time.back() - last[2] < 2.5 * period && points >= 7;
}

Edges edges_between(const std::vector<double>& time, const std::vector<double>& value, double low, double high) {
    const SignalPointer signal = make_signal({}, time, value);
    const analysis::TwoLevels levels{.low = low, .high = high, .noise = (high - low) / 50, .bottom = low, .top = high};
    Edges edges = analysis::find_crossings(*signal, {.threshold = (low + high) / 2, .levels = levels}).edges;
    // The last few points cannot time an edge as well as the rest.
    while (!edges.time.empty() && time.size() > 4 && edges.time.back() > time[time.size() - 4]) {
        edges.time.pop_back();
    }
    return edges;
}

} // namespace

Value stored_expectation(const Expectation& expectation) {
    return Value::list({expectation.signal, expectation.period, expectation.least_swing, expectation.earliest,
                        expectation.patience, expectation.least_cycles, expectation.only_find, expectation.companion,
                        expectation.precision});
}

Expectation restored_expectation(const Value& stored) {
    return {stored[0].text(),   stored[1].number(), stored[2].number(),
            stored[3].number(), stored[4].number(), static_cast<std::size_t>(stored[5].number()),
            stored[6].truth(),  stored[7].text(),   stored[8].number()};
}

Value stored_oscillation(const Oscillation& oscillation) {
    return Value::list({static_cast<int>(oscillation.state), oscillation.time, oscillation.period, oscillation.onset,
                        oscillation.doubt, oscillation.duty, oscillation.threshold, oscillation.last_rise,
                        oscillation.companion, oscillation.early_period, oscillation.swinging});
}

Oscillation restored_oscillation(const Value& stored) {
    const auto at = [&](std::size_t index) { return stored[index].number(); };
    Oscillation found{static_cast<Oscillation::State>(static_cast<int>(at(0))),
                      at(1),
                      at(2),
                      at(3),
                      at(4),
                      at(5),
                      at(6),
                      at(7),
                      at(8),
                      at(9)};
    for (const Value& node : stored[10].items()) {
        found.swinging.push_back(node.text());
    }
    return found;
}

void OscillationWatch::begin(std::vector<std::string> names) {
    names_ = std::move(names);
    time_index_ = sim::vector_index(names_, "time").value();
    for (const std::string& node : nodes_of(expected_.signal)) {
        const std::optional<std::size_t> index = sim::vector_index(names_, node);
        if (!index) {
            throw InputError(fmt::format("no analog node \"{}\"{}", node, suggestion(node, names_)));
        }
        signal_indices_.push_back(*index);
    }
    companion_index_ = sim::vector_index(names_, expected_.companion);
    for (std::size_t i = 0; i < names_.size(); ++i) {
        if (names_[i].starts_with('l') && names_[i].ends_with("#branch")) {
            inductors_.push_back(i);
        }
    }
}

void OscillationWatch::see(std::span<const double> real, std::span<const double> /*imaginary*/) {
    const double time = real[time_index_];
    // The transient's stop time is far beyond the usual end, which comes after a few dozen cycles.
    const double usual = expected_.earliest +
                         std::max(expected_.patience, static_cast<double>(expected_.least_cycles) * expected_.period);
    sim::report_progress(time / std::hypot(time, usual));
    if (time < expected_.earliest) {
        return;
    }
    const double slices_passed = (time - expected_.earliest) / (periods_in_a_slice * expected_.period);
    if (open_slice_.empty() || slices_passed >= static_cast<double>(slices_.size() + 1)) {
        slices_.insert(slices_.end(), open_slice_.empty() ? 0 : 1, open_slice_);
        open_slice_.assign(real.size() + 1, {INFINITY, -INFINITY});
    }
    // Most points have settled with the eighth edge, so early looks are close together.
    if (slices_.size() >= least_slices && slices_passed >= next_look_) {
        next_look_ = slices_passed + (slices_passed < 10 ? 0.1 : 1 + slices_passed / 10);
        if (const std::optional<Oscillation> found = look()) {
            finish_(*found);
        }
    }
    time_.push_back(time);
    signal_.push_back(real[signal_indices_[0]] - (signal_indices_.size() > 1 ? real[signal_indices_[1]] : 0));
    companion_.push_back(companion_index_ ? real[*companion_index_] : 0);
    for (std::size_t i = 0; i <= real.size(); ++i) {
        const auto value = static_cast<float>(i < real.size() ? real[i] : signal_.back());
        Extremes& extremes = open_slice_[i];
        extremes = {std::min(extremes.least, value), std::max(extremes.most, value)};
    }
}

OscillationWatch::Extremes OscillationWatch::extremes(std::size_t vector, std::size_t slices,
                                                      std::size_t before) const {
    Extremes all{INFINITY, -INFINITY};
    for (const std::vector<Extremes>& slice : std::span(slices_).first(slices_.size() - before).last(slices)) {
        all = {std::min(all.least, slice[vector].least), std::max(all.most, slice[vector].most)};
    }
    return all;
}

/// A swing counts as moving if it has moved the same way across three windows. The peaks of the signal and of a
/// resonator's current are sampled well; other nodes have spikes, and only their growth counts.
OscillationWatch::Trends OscillationWatch::trends(std::size_t slices) const {
    slices = std::clamp<std::size_t>(slices, 1, slices_.size() / 3);
    Trends found;
    for (std::size_t vector = 0; vector <= names_.size(); ++vector) {
        const bool precise = vector == names_.size() || std::ranges::count(inductors_, vector) > 0;
        if (!precise && (vector == time_index_ || names_[vector].find('#') != std::string::npos)) {
            continue;
        }
        const auto swing = [&](std::size_t back) {
            const Extremes within = extremes(vector, slices, back * slices);
            return within.most - within.least;
        };
        const std::array swings{swing(2), swing(1), swing(0)};
        const float step = precise ? 1.001F : 1.02F;
        if (swings[2] > 1e-5F * std::abs(extremes(vector, 1).most) + 1e-9F) {
            found.growing = found.growing || (swings[2] > step * swings[1] && swings[1] > step * swings[0]);
            found.fading = found.fading || (precise && swings[0] > step * swings[1] && swings[1] > step * swings[2]);
        }
    }
    return found;
}

std::optional<Oscillation> OscillationWatch::look() {
    using State = Oscillation::State;
    const double watched = time_.back() - expected_.earliest;
    const bool too_long = watched > 0.8 * most_periods * expected_.period;
    const Extremes late = extremes(names_.size(), slices_.size() / 3);
    const double swing = late.most - late.least;
    const Edges edges = swing > 1e-6 ? edges_between(time_, signal_, late.least, late.most) : Edges{};
    const std::vector<double> rises = edges.rising();
    Oscillation found{.time = time_.back()};
    if (!ends_regularly(rises, time_)) {
        const bool erratic = rises.size() >= 8 && swing >= expected_.least_swing && watched > expected_.patience &&
                             time_.back() - rises.back() < watched / 4;
        found.state = erratic ? State::unsettled : State::silent;
        const bool waits = erratic ? rises.size() < most_noisy_cycles
                                   : watched < expected_.patience || trends(slices_.size() / 4).growing;
        return waits && !too_long ? std::nullopt : std::optional(found);
    }
    found.period = (rises.back() - rises[rises.size() - 3]) / 2;
    found.onset = rises.front();
    if (const double ratio = found.period / expected_.period; expected_.only_find || ratio < 0.8 || ratio > 1.3) {
        found.state = State::mistimed;
        return found;
    }
    // An even window is not upset by periods that alternate, as they do ahead of a divider.
    const std::size_t window = 2 * std::max<std::size_t>(rises.size() / 8, 1);
    const Trends moving = trends(static_cast<std::size_t>(static_cast<double>(window) / periods_in_a_slice));
    if (swing < expected_.least_swing && !moving.growing && watched >= expected_.patience) {
        return found;
    }
    // A resonator is slow to show that it is still moving.
    if (rises.size() >= (inductors_.empty() ? 8 : 30) && swing >= expected_.least_swing && !moving.growing &&
        !moving.fading) {
        const Steadiness steady = steadiness_of(rises, window);
        const double allowed = expected_.precision * steady.period;
        if (steady.remaining < allowed && (steady.scatter < allowed || rises.size() >= most_noisy_cycles)) {
            early_period_ = early_period_ > 0 ? early_period_ : steady.period;
            found.state = State::settled;
            found.period = steady.period;
            found.doubt = std::hypot(steady.scatter, steady.remaining) / steady.period;
            found.threshold = (static_cast<double>(late.least) + late.most) / 2;
            found.last_rise = rises.back();
            const std::size_t rise = edges.time.size() - (edges.rises(edges.time.size() - 2) ? 2 : 3);
            found.duty = (edges.time[rise + 1] - edges.time[rise]) / steady.period;
            describe(found, window);
            return rises.size() >= expected_.least_cycles ? std::optional(found) : std::nullopt;
        }
    }
    found.state = State::unsettled;
    return too_long ? std::optional(found) : std::nullopt;
}

void OscillationWatch::describe(Oscillation& found, std::size_t cycles) const {
    found.early_period = early_period_;
    const double length = static_cast<double>(cycles) * found.period;
    for (std::size_t i = time_.size() - 1; i > 0 && time_[i] > found.last_rise - length; --i) {
        const double inside = std::min(time_[i], found.last_rise) - std::max(time_[i - 1], found.last_rise - length);
        found.companion += std::max(inside, 0.0) * (companion_[i] + companion_[i - 1]) / (2 * length);
    }
    std::vector<float> swings;
    for (std::size_t vector = 0; vector < names_.size(); ++vector) {
        const Extremes last = extremes(vector, 1);
        const bool is_node = vector != time_index_ && names_[vector].find('#') == std::string::npos;
        swings.push_back(is_node ? last.most - last.least : 0);
    }
    const float largest = std::ranges::max(swings);
    for (std::size_t vector = 0; vector < names_.size(); ++vector) {
        if (swings[vector] >= largest / 2) {
            found.swinging.push_back(nodes_of(names_[vector]).front());
        }
    }
}

} // namespace linkspice::characterize
