#include "linkspice/characterize/calibration/oscillator_meter.hpp"

#include "linkspice/characterize/calibration/oscillator_nodes.hpp"
#include "linkspice/characterize/oscillation/search.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/random.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace linkspice::characterize {
namespace {

constexpr std::size_t cycles_of_the_first = 50;

std::vector<std::string> outputs_of(const Workbench& on) {
    return on.has("out") ? std::vector<std::string>{"out"} : std::vector<std::string>{"outp", "outn"};
}

} // namespace

OscillatorMeter::OscillatorMeter(const Workbench& bench, bool with_active_loads)
    : bench_(bench), earliest_(bench.options().number("settle")), is_disturbed_(!bench.block().subject.starts_itself),
      with_active_loads_(with_active_loads) {}

Oscillation OscillatorMeter::read_with_active_loads(const Point& point) const {
    OscillatorMeter loaded = *this;
    loaded.with_active_loads_ = true;
    return loaded.search(bench_, {point}, false)[0];
}

std::string OscillatorMeter::control_source(const std::vector<std::pair<double, double>>& points) const {
    return is_current_controlled()
               ? source_through("linkspice_control", points) + "gctrl 0 ictrl linkspice_control 0 1\n"
               : source_through("ctrl", points);
}

/// Without noise a ring can rest in balance. Each node gets a charge too small to upset a bias, and each inductor one
/// that would swing its tank by a tenth of the supply, which spares most of a slow start.
std::string OscillatorMeter::starter(double period) const {
    if (!held_node_.empty()) {
        return fmt::format(".ic v({})={}\n", held_node_, bench_.corner().supply);
    }
    if (!is_disturbed_ || !disturbance_) {
        return "";
    }
    constexpr double coulombs = 5e-17;
    const double width = period / 4;
    const auto pulse = [&](const std::string& node, double area) {
        // It is smooth, since an inductor's voltage follows its slope.
        constexpr int pieces = 12;
        std::vector<std::pair<double, double>> points{{0, 0}};
        for (int i = 0; i <= pieces; ++i) {
            const double share = static_cast<double>(i) / pieces;
            points.emplace_back((1 + share) * width,
                                strength_ * area / width * (1 - std::cos(2 * std::numbers::pi * share)));
        }
        return source_through(node, points);
    };
    return pulse("linkspice_kick", coulombs) +
           pulse("linkspice_shake", 0.1 * bench_.corner().supply * std::pow(period / (2 * std::numbers::pi), 2)) +
           *disturbance_;
}

std::string OscillatorMeter::oscillator(const Workbench& on, double period) const {
    return on.place("vco") + on.load(outputs_of(on)) + on.place_loads("vco") +
           (on.is_model() ? "" : starter(period) + (with_active_loads_ ? placed_active_loads(on.block(), true) : ""));
}

void OscillatorMeter::choose_disturbance(const Point& point) {
    const std::vector<BenchPart> parts =
        bench_.parts({.circuit = control_source({{0, point.control}, {1, point.control}}) + bench_.place("vco") +
                                 bench_.load(outputs_of(bench_)) + bench_.place_loads("vco")});
    ring_nodes_ = ring_nodes(parts);
    const RandomStream weights(1, "disturbance");
    std::string lines;
    std::uint64_t count = 0;
    for (const std::string& node : free_nodes(parts)) {
        lines += fmt::format("gkick{} 0 {} linkspice_kick 0 {:.3f}\n", count, node, 2 * weights.uniform(count) - 1);
        ++count;
    }
    // Unequal shares, so that the halves of a symmetric tank do not cancel. The small ones are wiring.
    double share = 1;
    const double largest = parts.empty() ? 0 : std::ranges::max(parts, {}, &BenchPart::inductance).inductance;
    for (const BenchPart& part : parts) {
        if (part.inductance > largest / 20) {
            lines += fmt::format("gkick{} {} {} linkspice_shake 0 {:.4g}\n", count++, part.nodes.at(0),
                                 part.nodes.at(1), share / part.inductance);
            share = -std::copysign(std::max(std::abs(share) / 2, 0.1), share);
        }
    }
    disturbance_ = lines;
}

/// The solver's error in a period goes with the step, and would pass for gain in a narrow band. So the step stays that
/// of the first point wherever it can.
double OscillatorMeter::guess(double control) const {
    if (periods_.size() < 2) {
        return periods_.empty() ? 1 / bench_.options().number("near") : first_period_;
    }
    auto above = periods_.lower_bound(control);
    above = above == periods_.begin() ? std::next(above) : above == periods_.end() ? std::prev(above) : above;
    const auto below = std::prev(above);
    const double share = (control - below->first) / (above->first - below->first);
    const double period = below->second * std::pow(above->second / below->second, std::clamp(share, -1.0, 2.0));
    return std::abs(period / first_period_ - 1) < 0.15 ? first_period_ : period;
}

/// A gain is checked over about a twentieth of the tuning range.
double OscillatorMeter::precision() const {
    if (periods_.size() < 3) {
        return std::min(3e-4, bench_.tolerance() / 10);
    }
    const auto [shortest, longest] = std::minmax_element(
        periods_.begin(), periods_.end(), [](const auto& one, const auto& other) { return one.second < other.second; });
    // The first three points span half of the range.
    const double range = std::log(longest->second / shortest->second) * (periods_.size() == 3 ? 2 : 1);
    return std::clamp(bench_.tolerance() * range / 50, 2e-5, 5e-4);
}

std::vector<Oscillation> OscillatorMeter::search(const Workbench& on, const std::vector<Point>& points, bool is_first) {
    std::vector<OscillationSearch> searches;
    searches.reserve(points.size());
    for (const Point& point : points) {
        searches.emplace_back(Expectation{.signal = signal_of(on),
                                          .period = guess(point.control),
                                          .least_swing = on.corner().supply / 50,
                                          .earliest = on.is_model() ? 0 : earliest_,
                                          .least_cycles = is_first ? cycles_of_the_first : 0,
                                          .companion = is_current_controlled() ? "ictrl" : "vctrl#branch",
                                          .precision = precision()},
                              points_, is_first ? 5 : 2);
    }
    std::vector<Oscillation> found(points.size());
    std::vector<std::size_t> open(points.size());
    std::iota(open.begin(), open.end(), 0);
    const bool was_disturbed = is_disturbed_;
    while (!open.empty()) {
        std::vector<Trial> trials;
        for (const std::size_t index : open) {
            const OscillationSearch& next = searches[index];
            const Point& point = points[index];
            // A start of the user's own that does not work is helped.
            is_disturbed_ = was_disturbed || next.was_silent();
            if (is_disturbed_ && !disturbance_ && !on.is_model()) {
                choose_disturbance(point);
            }
            trials.push_back({.circuit = control_source({{0, point.control}, {1, point.control}}) +
                                         oscillator(on, next.expectation().period),
                              .stop = next.stop(),
                              .step = next.step(),
                              .supply = point.supply,
                              .seed = point.seed,
                              .expectation = next.expectation()});
        }
        const std::vector<Oscillation> seen = on.watch(trials);
        std::vector<std::size_t> still_open;
        for (std::size_t i = 0; i < open.size(); ++i) {
            if (searches[open[i]].again_after(found[open[i]] = seen[i])) {
                still_open.push_back(open[i]);
            }
        }
        open = std::move(still_open);
    }
    is_disturbed_ = was_disturbed || (is_first && found[0].settled() && searches[0].was_silent());
    if (is_first && found[0].settled()) {
        first_period_ = searches[0].expectation().period;
        periods_[points[0].control] = found[0].period;
    }
    return found;
}

/// A starved ring may be stable in its balance, and run only once a node has been taken to the rail.
Oscillation OscillatorMeter::start_by_holding(const Point& point, std::size_t most_nodes) {
    // A search may find the ring's nodes anew.
    for (std::size_t i = 0; i < std::min(most_nodes, ring_nodes_.size()); ++i) {
        held_node_ = ring_nodes_[i];
        if (Oscillation found = search(bench_, {point}, false)[0]; found.state != Oscillation::State::silent) {
            return found;
        }
    }
    held_node_.clear();
    return {};
}

/// It may need that over part of its range only. The silent point next to a working one tells.
void OscillatorMeter::retry_silent(const std::vector<Point>& points, std::vector<Oscillation>& found) {
    constexpr int most_retries = 2;
    std::vector<std::size_t> silent;
    for (std::size_t i = 0; i < found.size(); ++i) {
        silent.insert(silent.end(), found[i].state == Oscillation::State::silent ? 1 : 0, i);
    }
    if (silent.empty() || periods_.empty() || !held_node_.empty() || retries_++ >= most_retries) {
        return;
    }
    const auto distance = [&](std::size_t i) {
        const auto from_it = [&](const auto& known) { return std::abs(known.first - points[i].control); };
        return from_it(*std::ranges::min_element(periods_, {}, from_it));
    };
    if (start_by_holding(points[std::ranges::min(silent, {}, distance)], 1).settled()) {
        for (const std::size_t i : silent) {
            found[i] = search(bench_, {points[i]}, false)[0];
        }
    } else {
        held_node_.clear();
    }
}

/// A long ring that is disturbed all over may start with three wavefronts, at three times its frequency. One node that
/// is held at the start gives one. It is a node of the ring, and not of a buffer, if the output then starts at once.
Oscillation OscillatorMeter::prefer_one_wavefront(const Point& point, Oscillation found) {
    constexpr std::size_t stages_for_three_fronts = 9;
    std::erase_if(found.swinging, [](const std::string& node) { return !node.starts_with("xvco."); });
    const std::size_t count = found.swinging.size();
    if (!is_disturbed_ || count < stages_for_three_fronts || disturbance_->find("shake") != std::string::npos) {
        return found;
    }
    std::ranges::stable_sort(found.swinging, {}, [](const std::string& node) { return std::ranges::count(node, '.'); });
    for (const std::size_t candidate : {std::size_t{0}, count / 3, 2 * count / 3}) {
        held_node_ = found.swinging[candidate];
        Oscillation held = search(bench_, {point}, true)[0];
        if (held.settled() && held.onset < earliest_ + 2 * held.period && held.period > 0.9 * found.period) {
            return held;
        }
    }
    held_node_.clear();
    return search(bench_, {point}, true)[0];
}

Oscillation OscillatorMeter::read_first(const Point& point) {
    Oscillation found;
    try {
        found = search(bench_, {point}, true)[0];
    } catch (const SimulationError&) {
        // A disturbance that is timed for another frequency may be more than a model can take.
        if (!disturbance_ || strength_ < 1) {
            throw;
        }
        strength_ = 0.003;
        found = search(bench_, {point}, true)[0];
    }
    if (found.settled()) {
        found = prefer_one_wavefront(point, found);
    } else if (found.state == Oscillation::State::silent &&
               start_by_holding(point, ring_nodes_.size()).state != Oscillation::State::silent) {
        found = search(bench_, {point}, true)[0];
    }
    if (!found.settled()) {
        return found;
    }
    // A slow bias may drift by too little to show in a few cycles.
    if (std::abs(found.early_period / found.period - 1) > 3e-4 + 3 * found.doubt) {
        earliest_ = std::max(earliest_, 0.8 * found.time);
    }
    // The edges of a long ring are short beside its period.
    for (int refinement = 0; refinement < 3; ++refinement) {
        const double coarse = std::exchange(points_, 2 * points_);
        const Oscillation finer = search(bench_, {point}, false)[0];
        if (!finer.settled() || std::abs(finer.period / found.period - 1) <
                                    std::min(bench_.tolerance() / 2, 1e-3) + 2 * std::hypot(found.doubt, finer.doubt)) {
            points_ = coarse;
            break;
        }
        found = finer;
    }
    return found;
}

std::vector<Oscillation> OscillatorMeter::read(const Workbench& on, const std::vector<Point>& points) {
    std::vector<Oscillation> found;
    while (periods_.empty() && found.size() < points.size()) {
        found.push_back(read_first(points[found.size()]));
    }
    const std::vector<Oscillation> rest =
        search(on, {points.begin() + static_cast<std::ptrdiff_t>(found.size()), points.end()}, false);
    found.insert(found.end(), rest.begin(), rest.end());
    if (&on == &bench_) {
        retry_silent(points, found);
    }
    return found;
}

/// Where the steps fall on an edge moves a period by an amount that neither its scatter nor the trend with the step
/// shows. In a narrow band that would pass for gain, so the step is shortened until it is small.
void OscillatorMeter::make_smooth(const Point& point) {
    const double first = points_;
    const auto period_with = [&](double points) {
        points_ = points;
        const Oscillation found = search(bench_, {point}, false)[0];
        return found.settled() ? found.period : NAN;
    };
    for (double points = first; !roughness_; points *= 2) {
        const double coarse = period_with(points);
        const double trend = (period_with(2 * points) - coarse) / 0.75;
        double roughness = 0;
        for (const double ratio : {1.034, 1.066}) {
            roughness = std::max(
                roughness, std::abs(period_with(ratio * points) - coarse - trend * (1 - 1 / (ratio * ratio))) / coarse);
        }
        points_ = points;
        if (roughness < precision() || points >= 8 * first) {
            roughness_ = roughness / 2;
        }
    }
}

std::vector<Reading> OscillatorMeter::read_frequencies(const Workbench& on, const std::vector<double>& controls) {
    std::vector<Point> points;
    points.reserve(controls.size());
    for (const double control : controls) {
        points.push_back({control});
    }
    const std::vector<Oscillation> found = read(on, points);
    std::vector<Reading> readings(found.size());
    for (std::size_t i = 0; i < found.size(); ++i) {
        if (found[i].settled()) {
            const double sign = is_current_controlled() ? 1 : -1;
            readings[i] = {1 / found[i].period, std::max(found[i].doubt, roughness_.value_or(0)) / found[i].period,
                           sign * found[i].companion};
            periods_.emplace(controls[i], found[i].period);
        } else if (found[i].state == Oscillation::State::unsettled) {
            restless_.push_back(controls[i]);
        }
    }
    // A wide band does not notice it.
    if (!roughness_ && periods_.size() >= 3 && precision() < 2e-4) {
        make_smooth({std::next(periods_.begin())->first});
        return read_frequencies(on, controls);
    }
    if (periods_.size() >= 3) {
        roughness_ = roughness_.value_or(0);
    }
    return readings;
}

} // namespace linkspice::characterize
