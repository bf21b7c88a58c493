#include "linkspice/characterize/calibration/curve.hpp"

#include "linkspice/analysis/loop/margins.hpp"
#include "linkspice/models/parts/cubic_curve.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

constexpr int most_halvings = 6;
/// Each halving at the end of the working range costs a long simulation in which nothing happens.
constexpr int most_halvings_at_an_end = 2;

struct Interval {
    double low = 0;
    double high = 0;
    [[nodiscard]] double middle() const { return (low + high) / 2; }
};

double largest_reading(const Readings& readings) {
    double largest = 0;
    for (const auto& entry : readings) {
        for (const double value : entry.second) {
            largest = std::max(largest, std::abs(value));
        }
    }
    return largest;
}

bool is_straight(const Readings& readings, Interval interval, const Tracing& tracing) {
    const Reading& low = readings.at(interval.low);
    const Reading& middle = readings.at(interval.middle());
    const Reading& high = readings.at(interval.high);
    if (low.empty() || middle.empty() || high.empty()) {
        return false;
    }
    const double floor = std::max(tracing.floor * largest_reading(readings), tracing.least_scale);
    for (std::size_t i = 0; i < middle.size(); ++i) {
        if (std::abs(relative_error((low[i] + high[i]) / 2, middle[i], floor)) > tracing.tolerance) {
            return false;
        }
    }
    return true;
}

} // namespace

Curve longest_working_stretch(const Readings& readings) {
    Curve best;
    Curve stretch;
    std::vector<double> failed;
    const auto span = [](const Curve& curve) { return curve.x.empty() ? -1 : curve.x.back() - curve.x.front(); };
    for (const auto& entry : readings) {
        if (entry.second.empty()) {
            failed.push_back(entry.first);
            stretch = {};
            continue;
        }
        stretch.x.push_back(entry.first);
        stretch.y.push_back(entry.second);
        if (span(stretch) > span(best)) {
            best = stretch;
        }
    }
    best.failed = std::move(failed);
    return best;
}

double smooth_value(const Curve& curve, double setting) {
    return models::CubicCurve(curve.x, curve.column(0)).value(setting);
}

double gain_at(const Curve& curve, double setting) {
    return models::CubicCurve(curve.x, curve.column(0)).slope(setting);
}

std::optional<double> control_for(const Curve& curve, double value) {
    const models::CubicCurve smooth(curve.x, curve.column(0));
    for (std::size_t i = 1; i < curve.x.size(); ++i) {
        const double before = value - curve.y[i - 1][0];
        if (before == 0 || value == curve.y[i][0]) {
            return curve.x[before == 0 ? i - 1 : i];
        }
        if (before * (value - curve.y[i][0]) < 0) {
            return analysis::sign_change_between([&](double at) { return before * (value - smooth.value(at)); },
                                                 curve.x[i - 1], curve.x[i]);
        }
    }
    return std::nullopt;
}

std::vector<double> Curve::column(std::size_t quantity) const {
    std::vector<double> values;
    values.reserve(y.size());
    for (const Reading& reading : y) {
        values.push_back(reading[quantity]);
    }
    return values;
}

double Curve::at(double setting, std::size_t quantity) const {
    const auto above = static_cast<std::size_t>(std::upper_bound(x.begin(), x.end(), setting) - x.begin());
    if (above == 0 || above == x.size()) {
        return (above == 0 ? y.front() : y.back())[quantity];
    }
    return std::lerp(y[above - 1][quantity], y[above][quantity], (setting - x[above - 1]) / (x[above] - x[above - 1]));
}

Curve trace_curve(const Probe& probe, const Tracing& tracing) {
    Readings readings;
    const auto read = [&](const std::vector<double>& settings) {
        std::vector<Reading> taken = probe(settings);
        for (std::size_t i = 0; i < settings.size(); ++i) {
            readings[settings[i]] = std::move(taken.at(i));
        }
    };
    std::vector<Interval> open;
    const auto keep_open = [&](Interval interval, int halvings) {
        const bool low_works = !readings.at(interval.low).empty();
        const bool high_works = !readings.at(interval.high).empty();
        if ((low_works && high_works) || (low_works != high_works && halvings < most_halvings_at_an_end)) {
            open.push_back(interval);
        }
    };

    std::vector<double> settings = tracing.first;
    for (std::size_t i = 0; tracing.first.empty() && i < tracing.first_points; ++i) {
        const double share = static_cast<double>(i) / static_cast<double>(tracing.first_points - 1);
        settings.push_back(std::lerp(tracing.from, tracing.to, share));
    }
    read(settings);
    for (std::size_t i = 1; i < settings.size(); ++i) {
        keep_open({settings[i - 1], settings[i]}, 0);
    }

    for (int halvings = 1; halvings <= most_halvings && !open.empty(); ++halvings) {
        std::vector<Interval> halved;
        halved.swap(open);
        settings.clear();
        for (const Interval interval : halved) {
            settings.push_back(interval.middle());
        }
        read(settings);
        for (const Interval interval : halved) {
            if (!is_straight(readings, interval, tracing)) {
                keep_open({interval.low, interval.middle()}, halvings);
                keep_open({interval.middle(), interval.high}, halvings);
            }
        }
    }
    return longest_working_stretch(readings);
}

std::vector<double> settings_between(const Curve& curve, std::size_t count) {
    const std::size_t intervals = curve.x.size() - 1;
    count = std::min(count, intervals);
    std::vector<double> settings;
    for (std::size_t i = 0; i < count; ++i) {
        // The first and the last interval are always among them, and a straight line is worst near the middle.
        const std::size_t interval = count == 1 ? 0 : i * (intervals - 1) / (count - 1);
        settings.push_back(std::lerp(curve.x[interval], curve.x[interval + 1], 0.45));
    }
    return settings;
}

double relative_error(double model, double truth, double floor) {
    return model == truth ? 0 : (model - truth) / std::max(std::abs(truth), floor);
}

} // namespace linkspice::characterize
