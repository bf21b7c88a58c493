#include "linkspice/analysis/waveform/edge_finder.hpp"

#include "linkspice/analysis/edge_storage.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::analysis {

void EdgeFinder::scan(Samples samples, std::size_t begin, std::size_t end) {
    const double low = settings_.threshold - 2 * settings_.band;
    const double high = settings_.threshold + 2 * settings_.band;
    const auto is_clear = [&](std::size_t i) { return samples.value[i] < low || samples.value[i] > high; };
    std::size_t first = begin + 1;
    std::size_t last = end;
    while (first < last && !(is_clear(first) && is_clear(last))) {
        first += is_clear(first) ? 0 : 1;
        last -= is_clear(last) ? 0 : 1;
    }
    // Where the signal never turns near the threshold, each crossing is an edge.
    if (first >= last || edges_.time.empty() ||
        turns_between(samples.value.subspan(first, last - first + 1), low, high)) {
        walk(samples, begin, end);
        return;
    }
    walk(samples, begin, first);
    if (visit_.deepest == 0) {
        take_crossings(samples, first, last);
        first = last;
    }
    walk(samples, first, end);
}

void EdgeFinder::take_crossings(const Samples& samples, std::size_t begin, std::size_t end) {
    const double threshold = settings_.threshold;
    for (const std::size_t step :
         lister_.passing(samples.value.subspan(begin, end - begin + 1), threshold, threshold)) {
        since_ = crossing_time(samples, begin + step);
        edges_.time.push_back(since_);
    }
    sign_ = samples.value[end] > threshold ? 1 : -1;
    height_ = std::abs(samples.value[end] - threshold);
}

double EdgeFinder::crossing_time(const Samples& samples, std::size_t i) const {
    if (samples.time[i] == samples.time[i + 1]) {
        return samples.time[i];
    }
    return (settings_.straight ? SampleCurve({samples.time.subspan(i, 2), samples.value.subspan(i, 2)}, 0)
                               : SampleCurve(samples, i, settings_.joining))
        .time_at(settings_.threshold);
}

void EdgeFinder::walk(const Samples& samples, std::size_t begin, std::size_t end) {
    const double* value = samples.value.data();
    for (std::size_t i = sign_ == 0 ? find_first_level(samples, begin, end) : begin; i < end; ++i) {
        if (visit_.deepest == 0 && sign_ * (value[i] - settings_.threshold) > 2 * settings_.band) {
            const double sign = sign_;
            const double limit = sign * settings_.threshold + 2 * settings_.band;
            height_ = std::max(height_, sign * (value[i] - settings_.threshold));
            while (i < end && !(sign * value[i + 1] < limit)) {
                ++i;
            }
            if (i == end) {
                break;
            }
        }
        take(samples, i);
    }
}

void EdgeFinder::expect_more(double factor) {
    reserve_for_edges(edges_.time, static_cast<std::size_t>(factor * static_cast<double>(edges_.time.size())));
}

Edges EdgeFinder::finish() {
    if (across_ && !rests_until(visit_.edge)) {
        confirm();
    }
    return std::move(edges_);
}

/// The first sample that is clear of the band; `end` if there is none.
std::size_t EdgeFinder::find_first_level(const Samples& samples, std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i <= end; ++i) {
        const double away = samples.value[i] - settings_.threshold;
        if (std::abs(away) > (samples.time[i] > settings_.start ? settings_.band : settings_.band / 2)) {
            edges_.starts_high = away > 0;
            sign_ = edges_.starts_high ? 1 : -1;
            height_ = std::abs(away);
            since_ = samples.time[i];
            return i;
        }
    }
    return end;
}

void EdgeFinder::take(const Samples& samples, std::size_t i) {
    const double depth = sign_ * (settings_.threshold - samples.value[i + 1]);
    if ((depth > 0) != across_) {
        cross(samples, i);
    } else if (visit_.deepest == 0 && !settings_.straight) {
        look_for_dip(samples, i);
    }
    if (depth > settings_.band) {
        confirm();
        height_ = depth;
    } else if (across_) {
        visit_.deepest = std::max(visit_.deepest, depth);
    } else if (visit_.deepest == 0) {
        height_ = std::max(height_, -depth);
    } else if (visit_.deepest - depth > 2 * settings_.band) {
        end_visit();
        height_ = -depth;
    }
}

/// Noise can cross several times on one edge. The edge is then put where a single crossing would leave the same time
/// on each side. A crossing that is undone for more than a few samples is forgotten.
void EdgeFinder::cross(const Samples& samples, std::size_t i) {
    const double time = crossing_time(samples, i);
    across_ = !across_;
    if (!across_) {
        visit_.time_across = time - visit_.edge;
        visit_.returned = time;
        return;
    }
    const bool same_edge =
        visit_.time_across > 0 && time - visit_.returned < 4 * (samples.time[i + 1] - samples.time[i]);
    visit_.edge = same_edge ? time - visit_.time_across : time;
    visit_.began = visit_.deepest == 0 ? time : visit_.began;
}

/// With few samples a bit, the tip of a lone bit can pass the threshold between two of them.
void EdgeFinder::look_for_dip(const Samples& samples, std::size_t i) {
    const double* y = &samples.value[i];
    if (i == 0 || i + 2 >= samples.value.size() || sign_ * (y[2] - y[1]) <= 0 || sign_ * (y[-1] - y[0]) <= 0) {
        return;
    }
    if (const auto dip = SampleCurve(samples, i, settings_.joining).dip_through(settings_.threshold)) {
        visit_ = {dip->from, dip->from, dip->to - dip->from, dip->to, dip->depth};
    }
}

/// A lone bit is no longer than the run before it, unlike a rest at the threshold.
bool EdgeFinder::rests_until(double time) const {
    return time - visit_.began > 1.5 * (visit_.began - since_);
}

/// The signal is back on its own side.
void EdgeFinder::end_visit() {
    const bool pulse = height_ + visit_.deepest > 2 * settings_.band && visit_.deepest > 1e-3 * settings_.band &&
                       !rests_until(visit_.returned);
    if (pulse && visit_.edge > settings_.start) {
        edges_.time.push_back(visit_.edge);
        edges_.time.push_back(visit_.returned);
        since_ = visit_.returned;
    }
    visit_ = {};
}

void EdgeFinder::confirm() {
    if (visit_.edge <= settings_.start && edges_.time.empty()) {
        edges_.starts_high = !edges_.starts_high; // An event node takes its first level at the start.
    } else {
        edges_.time.push_back(visit_.edge);
    }
    since_ = visit_.edge;
    sign_ = -sign_;
    across_ = false;
    visit_ = {};
}

} // namespace linkspice::analysis
