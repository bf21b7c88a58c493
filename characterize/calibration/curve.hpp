#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

namespace linkspice::characterize {

/// What a bench read at one setting: one number for each quantity, or none if the block did not work there.
using Reading = std::vector<double>;
/// Takes the readings at several settings at once, so that they can share a simulation or run side by side.
using Probe = std::function<std::vector<Reading>(const std::vector<double>& settings)>;

/// A table with straight lines between its points, as the devices read it.
struct Curve {
    std::vector<double> x; ///< Rising.
    std::vector<Reading> y;
    std::vector<double> failed; ///< Settings at which the block did not work, rising.

    [[nodiscard]] bool usable() const { return x.size() >= 2; }
    [[nodiscard]] std::vector<double> column(std::size_t quantity) const;
    /// Level beyond the ends. The curve must have a point.
    [[nodiscard]] double at(double setting, std::size_t quantity = 0) const;
};

struct Tracing {
    double from = 0;
    double to = 1;
    double tolerance = 0.02; ///< Relative.
    double floor = 0;        ///< Errors are relative to no less than this share of the largest reading.
    std::size_t first_points = 5;
    double least_scale = 0;    ///< Errors are also relative to no less than this.
    std::vector<double> first; ///< The first settings, rising, in place of even ones from `from` to `to`.
};

using Readings = std::map<double, Reading>;

/// The longest stretch in which the block always worked.
Curve longest_working_stretch(const Readings& readings);

/// The smooth curve through the first quantity, and its slope.
double smooth_value(const Curve& curve, double setting);
double gain_at(const Curve& curve, double setting);
/// The lowest setting at which the smooth curve through the first quantity has this value.
std::optional<double> control_for(const Curve& curve, double value);

/// Halves each interval until its middle lies within `tolerance` of the straight line. The middle then joins the table
/// too, which leaves about a quarter of that error. The result is the longest stretch in which the block always worked.
Curve trace_curve(const Probe& probe, const Tracing& tracing);

/// Up to `count` settings across the curve, each well inside one of its intervals, and so not used in making it.
std::vector<double> settings_between(const Curve& curve, std::size_t count);

/// (model - truth) over the larger of |truth| and `floor`.
double relative_error(double model, double truth, double floor = 0);

} // namespace linkspice::characterize
