#include "linkspice/models/parts/frequency_course.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace linkspice::models {
namespace {

[[gnu::always_inline]] inline FrequencyCourse::Point point_of(const FrequencyCourse& course, double time) {
    const auto change = [&](const FrequencyCourse::Decay& decay) {
        return decay.size != 0 ? decayed_by(time / decay.tau) : 0;
    };
    return course.at(time, {change(course.decays[0]), change(course.decays[1])});
}

} // namespace

FrequencyCourse::Point FrequencyCourse::at(double time) const {
    return point_of(*this, time);
}

double FrequencyCourse::time_to(double count, double horizon) const {
    if (count <= 0) {
        return 0;
    }
    constexpr double never = std::numeric_limits<double>::infinity();
    constexpr double precision = 1e-11;
    constexpr double rounding = 1e-14;
    double time = initial > 0 ? count / initial : never;
    if (std::abs(slope) * time + std::abs(decays[0].size) + std::abs(decays[1].size) < precision * initial) {
        return time;
    }
    const double steepest =
        std::abs(slope) + std::abs(decays[0].size / decays[0].tau) + std::abs(decays[1].size / decays[1].tau);
    // Newton's method, which falls back on bisection where it would leave the bracket. The horizon is its late end, and
    // is looked at only if the method leads there.
    double early = 0;
    double late = never;
    time = std::min(time, horizon);
    for (int iteration = 0; iteration < 100; ++iteration) {
        const Point point = point_of(*this, time);
        const double excess = point.cycles - count;
        if (time == horizon && excess < 0) {
            return point.frequency > 0 ? horizon - excess / point.frequency : never;
        }
        (excess >= 0 ? late : early) = time;
        const double step = -excess / point.frequency;
        // A step leaves an error of at most its square times steepest / (2 frequency).
        const bool lands = steepest * step * step < rounding * time * point.frequency && time + step <= horizon;
        if (lands || std::abs(step) < precision * time) {
            return time + step;
        }
        const bool inside = time + step > early && time + step < std::min(late, horizon);
        time = inside ? time + step : late == never ? horizon : (early + late) / 2;
    }
    return time;
}

} // namespace linkspice::models
