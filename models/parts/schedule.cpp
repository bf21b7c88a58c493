#include "linkspice/models/parts/schedule.hpp"

#include "linkspice/core/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::models {

Schedule::Schedule(const std::string& name, const std::string& unit, double highest)
    : hop_value_("hop_" + name, 0, unit, from_to(0, highest), "its value from `hop_time` on; 0 for no hop"),
      table_value_("table_" + name, unit, Range{0, highest, false, true}, "its values at those times") {}

void Schedule::prepare(double first) {
    const std::vector<double>& times = table_t_();
    if (times.size() != table_value_().size()) {
        throw InputError(fmt::format("table_t has {} values and {} has {}; they need the same count", times.size(),
                                     table_value_.name, table_value_().size()));
    }
    if (std::ranges::adjacent_find(times, std::greater_equal{}) != times.end()) {
        throw InputError("table_t must rise throughout, with no value twice");
    }
    if (hop_value_ > 0 && !times.empty()) {
        throw InputError(fmt::format("give {} or {}, not both", hop_value_.name, table_value_.name));
    }
    if (ramp_ && times.empty()) {
        throw InputError(fmt::format("ramp needs table_t and {}", table_value_.name));
    }
    corners_ = {{0, first}};
    if (hop_value_ > 0) {
        corners_.push_back({hop_time_, hop_value_});
    }
    for (std::size_t i = 0; i < times.size(); ++i) {
        corners_.push_back({times[i], table_value_()[i]});
    }
    for (std::size_t i = 1; i < corners_.size(); ++i) {
        Corner& before = corners_[i - 1];
        const double length = corners_[i].time - before.time;
        before.slope = ramp_ && length > 0 ? (corners_[i].value - before.value) / length : 0;
        corners_[i].integral = before.integral + length * (before.value + before.slope * length / 2);
    }
}

const Schedule::Corner& Schedule::last_corner(double Corner::*key, double reached) const {
    return *(std::ranges::upper_bound(corners_.begin() + 1, corners_.end(), reached, {}, key) - 1);
}

double Schedule::at(double time) const {
    const Corner& corner = last_corner(&Corner::time, time);
    return corner.value + corner.slope * (time - corner.time);
}

double Schedule::integral_to(double time) const {
    const Corner& corner = last_corner(&Corner::time, time);
    const double length = time - corner.time;
    return corner.integral + length * (corner.value + corner.slope * length / 2);
}

double Schedule::time_of(double integral) const {
    const Corner& corner = last_corner(&Corner::integral, integral);
    const double rest = integral - corner.integral;
    return corner.time + 2 * rest / (corner.value + std::sqrt(corner.value * corner.value + 2 * corner.slope * rest));
}

} // namespace linkspice::models
