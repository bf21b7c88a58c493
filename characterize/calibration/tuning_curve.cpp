#include "linkspice/characterize/calibration/tuning_curve.hpp"

#include "linkspice/models/parts/cubic_curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

namespace linkspice::characterize {
namespace {

/// Where the curve is flat, the gain is held to this share of the steepest, as no loop can work there.
constexpr double flat_share = 0.1;
constexpr double flat_share_at_working_point = 0.01;

models::CubicCurve smooth_frequency(const Curve& curve) {
    return {curve.x, curve.column(0)};
}

double secant_gain(const Curve& curve, std::size_t interval) {
    return (curve.y[interval + 1][0] - curve.y[interval][0]) / (curve.x[interval + 1] - curve.x[interval]);
}

std::size_t steepest_interval(const Curve& curve) {
    std::size_t steepest = 0;
    for (std::size_t i = 1; i + 1 < curve.x.size(); ++i) {
        steepest = std::abs(secant_gain(curve, i)) > std::abs(secant_gain(curve, steepest)) ? i : steepest;
    }
    return steepest;
}

class TuningTracer {
public:
    TuningTracer(const Probe& probe, const Tracing& span) : probe_(probe), span_(span) {}

    /// Reads these, and takes them into the table.
    void add(const std::vector<double>& controls) {
        const std::vector<Reading> taken = probe_(controls);
        for (std::size_t i = 0; i < controls.size(); ++i) {
            readings_[controls[i]] = taken[i];
        }
    }

    [[nodiscard]] Curve curve() const { return longest_working_stretch(readings_); }

    /// Halves the intervals that begin at `open`, and then those halves in which that has moved the curve. What is left
    /// of the error in the gain is about an eighth of the last move.
    void refine(std::set<double> open) {
        const double narrowest = (span_.to - span_.from) / 1000;
        // Each halving at the end of the working range costs a long simulation in which nothing happens.
        const double narrowest_at_an_end = (span_.to - span_.from) / 15;
        while (!open.empty()) {
            std::vector<double> middles;
            for (const double low : std::exchange(open, {})) {
                const auto high = readings_.upper_bound(low);
                const int working =
                    high == readings_.end() ? 0 : (readings_.at(low).empty() ? 0 : 1) + (high->second.empty() ? 0 : 1);
                if (working > 0 && high->first - low > (working == 2 ? narrowest : narrowest_at_an_end)) {
                    middles.push_back((low + high->first) / 2);
                }
            }
            const Curve before = curve();
            add(middles);
            const Curve after = curve();
            for (const double middle : middles) {
                const double low = std::prev(readings_.find(middle))->first;
                if (has_moved(before, after, low, 2 * middle - low)) {
                    open.insert({low, middle});
                }
            }
        }
    }

    /// An interval's slopes come from its neighbours too, so none is left far wider than those.
    void grade() {
        const Curve table = curve();
        std::set<double> open;
        for (std::size_t i = 1; i + 1 < table.x.size(); ++i) {
            const double ratio = (table.x[i + 1] - table.x[i]) / (table.x[i] - table.x[i - 1]);
            if (ratio > 3 || ratio < 1.0 / 3) {
                open.insert(table.x[ratio > 1 ? i : i - 1]);
            }
        }
        refine(std::move(open));
    }

    /// Reads points between those of the table.
    TracedTuning check(double at) const {
        TracedTuning traced{curve(), at};
        const Curve& table = traced.curve;
        const std::size_t intervals = table.x.size() - 1;
        std::set<std::size_t> chosen{steepest_interval(table)};
        for (std::size_t i = 0; i < 5; ++i) {
            chosen.insert(i * (intervals - 1) / 4);
        }
        std::vector<double> controls;
        for (const std::size_t interval : chosen) {
            const double between = controls.emplace_back(std::lerp(table.x[interval], table.x[interval + 1], 0.35));
            traced.gains.insert(traced.gains.end(), {{table.x[interval], between}, {between, table.x[interval + 1]}});
        }
        const auto above = std::upper_bound(table.x.begin(), table.x.end() - 1, at);
        const double reach = 0.23 * (*above - *std::prev(above));
        traced.gains.push_back({std::max(at - reach, table.x.front()), std::min(at + reach, table.x.back())});
        controls.insert(controls.end(), {traced.gains.back().low, traced.gains.back().high});
        std::erase_if(controls, [&](double control) { return readings_.contains(control); });
        const std::vector<Reading> taken = probe_(controls);
        for (std::size_t i = 0; i < controls.size(); ++i) {
            traced.outside[controls[i]] = taken[i];
        }
        for (GainCheck& gain : traced.gains) {
            complete(gain, traced, &gain == &traced.gains.back() ? flat_share_at_working_point : flat_share);
        }
        return traced;
    }

    /// Takes the points of the checks that the curve misses into the table, and refines it there. False if it misses
    /// none.
    bool mend(const TracedTuning& traced) {
        const models::CubicCurve model = smooth_frequency(traced.curve);
        std::set<double> open;
        for (const GainCheck& check : traced.gains) {
            const double gain = (model.value(check.high) - model.value(check.low)) / (check.high - check.low);
            // With room to spare, since most places are not checked.
            if (!(std::abs(relative_error(gain, check.gain, check.floor)) < span_.tolerance / 2)) {
                for (const double control : {check.low, check.high}) {
                    if (traced.outside.contains(control)) {
                        const auto added = readings_.emplace(control, traced.outside.at(control)).first;
                        open.insert({std::prev(added)->first, control});
                    }
                }
            }
        }
        const bool missed = !open.empty();
        refine(std::move(open));
        return missed;
    }

private:
    [[nodiscard]] bool has_moved(const Curve& before, const Curve& after, double low, double high) const {
        const auto covers = [&](const Curve& curve) {
            return curve.usable() && low >= curve.x.front() && high <= curve.x.back() + 1e-9 * (high - low);
        };
        if (!covers(before) || !covers(after)) {
            return true;
        }
        const models::CubicCurve coarse = smooth_frequency(before);
        const models::CubicCurve fine = smooth_frequency(after);
        const double noise = 8 * after.at((low + high) / 2, 1) / (high - low);
        const double floor = flat_share * std::abs(secant_gain(after, steepest_interval(after)));
        return std::ranges::any_of(std::array{0.02, 0.25, 0.5, 0.75, 0.98}, [&](double share) {
            const double control = std::lerp(low, high, share);
            const double allowed = 1.5 * span_.tolerance * std::max(std::abs(fine.slope(control)), floor) + noise;
            return std::abs(coarse.slope(control) - fine.slope(control)) > allowed ||
                   std::abs(relative_error(coarse.value(control), fine.value(control))) > span_.tolerance;
        });
    }

    void complete(GainCheck& gain, const TracedTuning& traced, double share) const {
        const auto reading = [&](double control) {
            return traced.outside.contains(control) ? traced.outside.at(control) : readings_.at(control);
        };
        const Reading low = reading(gain.low);
        const Reading high = reading(gain.high);
        if (low.empty() || high.empty()) {
            gain.gain = NAN;
            return;
        }
        gain.gain = (high[0] - low[0]) / (gain.high - gain.low);
        gain.doubt = std::hypot(high[1], low[1]) / (gain.high - gain.low);
        gain.floor = std::max(share * std::abs(secant_gain(traced.curve, steepest_interval(traced.curve))),
                              4 * gain.doubt / span_.tolerance);
    }

    const Probe& probe_;
    Tracing span_;
    Readings readings_;
};

} // namespace

bool tunes(const Curve& curve) {
    const auto [slowest, fastest] = std::ranges::minmax(curve.column(0));
    return fastest - slowest > 10 * std::ranges::max(curve.column(1)) + 1e-4 * fastest;
}

TracedTuning trace_tuning(const Probe& probe, const Tracing& span, std::optional<double> first,
                          const std::function<double(const Curve&)>& working_point) {
    constexpr int most_mendings = 3;
    TuningTracer tracer(probe, span);
    const auto at_share = [&](double share) { return std::lerp(span.from, span.to, share); };
    // The place where it most likely runs comes first, and each further one beside one that is known.
    std::vector<double> controls{at_share(0.5), at_share(0.25), at_share(0.75), span.from, span.to};
    if (first) {
        const auto nearest =
            std::ranges::min_element(controls, {}, [&](double control) { return std::abs(control - *first); });
        std::iter_swap(controls.begin(), nearest);
    }
    tracer.add({controls.begin(), controls.begin() + 3});
    tracer.add({controls.begin() + 3, controls.end()});
    if (first && tracer.curve().x.empty()) {
        tracer.add({controls.emplace_back(*first)});
    }
    if (const Curve found = tracer.curve(); found.x.size() == controls.size() && !tunes(found)) {
        return {found, found.x.front()};
    }
    tracer.refine({controls.begin(), controls.end()});
    tracer.grade();
    for (int round = 0; tracer.curve().usable(); ++round) {
        TracedTuning traced = tracer.check(working_point(tracer.curve()));
        if (round == most_mendings || !tracer.mend(traced)) {
            return traced;
        }
    }
    return {tracer.curve()};
}

} // namespace linkspice::characterize
