#include "linkspice/models/parts/line/received_wave.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace linkspice::models {
namespace {

constexpr double no_corner = std::numeric_limits<double>::infinity();

/// Where the cubic passes a level between two of its points, by Newton's method inside a bracket.
double cubic_crossing(const WavePoint& from, const WavePoint& to, WavePoint early, WavePoint late, double level) {
    const bool rises = late.value > early.value;
    double time = std::lerp(early.time, late.time, (level - early.value) / (late.value - early.value));
    for (int iteration = 0; iteration < 40; ++iteration) {
        const WavePoint point = cubic_between(from, to, time);
        ((point.value > level) == rises ? late : early) = point;
        const double next = time - (point.value - level) / point.slope;
        if (std::abs(next - time) < 1e-4 * (to.time - from.time)) {
            return next;
        }
        time = next > early.time && next < late.time ? next : (early.time + late.time) / 2;
    }
    return time;
}

} // namespace

void ReceivedWave::prepare(std::vector<PartialFractions> arrivals, double edge, EqualizerStages& equalizer,
                           std::vector<Slicer> slicers) {
    lead_ = std::ranges::min(arrivals, {}, &PartialFractions::delay).delay;
    // The cubics between the points must follow an edge, and the ringing of a fitted channel.
    step_ = lead_ / 2;
    for (const PartialFractions& arrival : arrivals) {
        for (const PartialFractions::Fraction& fraction : arrival.fractions) {
            if (std::abs(fraction.pole.imag()) > 2 * std::abs(fraction.pole.real())) {
                step_ = std::min(step_, 1 / std::abs(fraction.pole));
            }
        }
    }
    step_ = std::clamp(step_, edge / 12, edge / 5);
    added_delay_ = std::max(2 * step_ - lead_, 0.0);
    lead_ += added_delay_;
    for (PartialFractions& arrival : arrivals) {
        arrival.delay += added_delay_;
    }
    filter_ = ModalFilter(arrivals, step_);
    equalizer.prepare(step_);
    equalizer_ = &equalizer;
    slicers_ = std::move(slicers);
    edge_ = edge;
    start(0, 0);
}

ReceivedWave::Mark ReceivedWave::start(double level, double code) {
    input_ = {{{0, level}}};
    peaking_ = {{{0, equalizer_->peaking(code)}}};
    front_ = {.poles = filter_.at_rest(), .rests = true};
    front_.point.value = equalizer_->settle(front_.stages, filter_.dc_gain() * level);
    copies_ = {front_};
    points_ = {{front_.point}};
    crossings_ = {};
    for (std::size_t i = 0; i < slicers_.size(); ++i) {
        starts_high_[i] = front_.point.value > slicers_[i].threshold + slicers_[i].hysteresis / 2;
    }
    return {.corners = 1, .ramp_end = {no_corner, level}, .code = code, .codes = 1, .changes = ++changes_};
}

void ReceivedWave::go_back(const Mark& mark) {
    input_.cut_to(mark.corners);
    peaking_.cut_to(mark.codes);
    while (copies_.size() > 1 && copies_.back().point.time > mark.reached) {
        copies_.pop_back();
    }
    front_ = copies_.back();
    points_.cut_to(front_.points);
    for (std::size_t i = 0; i < slicers_.size(); ++i) {
        crossings_[i].cut_to(front_.crossings[i]);
    }
}

void ReceivedWave::move_input(Mark& mark, double now, double level) {
    if (mark.ramp_end.time <= now) {
        input_.items.push_back(mark.ramp_end);
        mark.ramp_end.time = no_corner;
    }
    if (level != mark.ramp_end.value) {
        const WavePoint& line = input_.items.back();
        const double value = line.value + line.slope * (now - line.time);
        input_.items.push_back({now, value, (level - value) / edge_});
        mark.ramp_end = {now + edge_, level};
    }
}

void ReceivedWave::advance(Mark& mark, double now, double level, double code) {
    if (mark.changes != changes_) {
        go_back(mark);
    }
    move_input(mark, now, level);
    if (code != mark.code) {
        peaking_.items.push_back({now + lead_, equalizer_->peaking(code)});
    }
    for (;;) {
        if (front_.rests) {
            // A code changes nothing at rest, so only the next corner ends it.
            const std::size_t next = front_.poles.corners.front() + 1;
            if (next == input_.size()) {
                break;
            }
            const auto steps = static_cast<std::int64_t>((input_[next].time + lead_) / step_) - 1;
            if (steps > front_.steps) {
                front_.point.time = static_cast<double>(front_.steps = steps) * step_;
                points_.items.push_back(front_.point);
                ++front_.points;
            }
            front_.rests = false;
        }
        if (static_cast<double>(front_.steps + 1) * step_ - lead_ > now) {
            break;
        }
        take_step();
    }
    mark = {input_.size(), mark.ramp_end, code, peaking_.size(), ++changes_, front_.point.time};
}

bool ReceivedWave::is_at_rest() {
    constexpr double still_volts = 1e-7;
    const bool poles_rest = ModalFilter::unrest(front_.poles) < still_volts;
    if (!poles_rest || std::ranges::min(front_.poles.corners) + 1 < input_.size() || input_.items.back().slope != 0) {
        return false;
    }
    EqualizerStages::State stages{};
    const double settled = equalizer_->settle(stages, filter_.dc_gain() * input_.items.back().value);
    return std::abs(front_.point.value - settled) + std::abs(front_.point.slope) * step_ < 10 * still_volts;
}

void ReceivedWave::take_step() {
    const double time = static_cast<double>(++front_.steps) * step_;
    while (front_.code + 1 < peaking_.size() && peaking_[front_.code + 1].time < time) {
        ++front_.code;
    }
    const WavePoint input = filter_.step(front_.poles, input_, time);
    const double peaking = peaking_[front_.code].value;
    const EqualizerStages::State before = front_.stages;
    WavePoint output = equalizer_->step(front_.stages, input, peaking);
    if (const std::size_t halvings = equalizer_->has_limit() ? equalizer_->halvings_needed(before, front_.stages) : 0) {
        front_.stages = before;
        const WavePoint start{time - step_, before[0].input.value, before[0].input.slope};
        const int parts = 1 << halvings;
        for (int part = 1; part < parts; ++part) {
            const WavePoint between = cubic_between(start, input, start.time + step_ * part / parts);
            add_point(equalizer_->step(front_.stages, between, peaking, halvings));
        }
        output = equalizer_->step(front_.stages, input, peaking, halvings);
    }
    add_point(output);
    if (front_.steps % 256 == 0 && is_at_rest()) {
        front_.rests = true;
        front_.point.slope = points_.items.back().slope = 0;
    }
    if (front_.points >= copies_.back().points + 1024) {
        copies_.push_back(front_);
    }
}

void ReceivedWave::add_point(const WavePoint& point) {
    slice(front_.point, point);
    front_.point = point;
    points_.items.push_back(point);
    ++front_.points;
}

void ReceivedWave::slice(const WavePoint& from, const WavePoint& to) {
    // A pulse that only just passes a threshold may turn within the step.
    const bool turns = from.slope * to.slope < 0;
    const WavePoint turn =
        turns ? cubic_between(from, to, std::lerp(from.time, to.time, from.slope / (from.slope - to.slope))) : to;
    for (std::size_t i = 0; i < slicers_.size(); ++i) {
        const auto cross = [&](const WavePoint& early, const WavePoint& late) {
            const double direction = starts_high_[i] == (front_.crossings[i] % 2 == 0) ? -1 : 1;
            const double level = slicers_[i].threshold + direction * slicers_[i].hysteresis / 2;
            if (direction * (late.value - level) > 0) {
                crossings_[i].items.push_back(cubic_crossing(from, to, early, late, level));
                ++front_.crossings[i];
            }
        };
        cross(from, turn);
        if (turns) {
            cross(turn, to);
        }
    }
}

void ReceivedWave::forget_before(double time) {
    // Crossings that wait for a slicer's delay are still needed, so a margin is the caller's to leave.
    while (copies_.size() > 1 && copies_[1].point.time < time) {
        copies_.pop_front();
    }
    const Front& oldest = copies_.front();
    input_.drop_before(std::ranges::min(oldest.poles.corners));
    peaking_.drop_before(oldest.code);
    points_.drop_before(oldest.points - 1);
    for (std::size_t i = 0; i < slicers_.size(); ++i) {
        crossings_[i].drop_before(oldest.crossings[i]);
    }
}

double ReceivedWave::known_until() const {
    return front_.rests ? no_corner : front_.point.time;
}

double ReceivedWave::rests_from() const {
    return front_.rests ? front_.point.time : no_corner;
}

double ReceivedWave::value_at(double time) const {
    const auto& points = points_.items;
    const auto after = std::ranges::upper_bound(points, time, {}, &WavePoint::time);
    if (after == points.end() || after == points.begin()) {
        return (after == points.end() ? points.back() : points.front()).value;
    }
    return cubic_between(*std::prev(after), *after, time).value;
}

} // namespace linkspice::models
