#pragma once

#include "linkspice/models/interface/parameters.hpp"

namespace linkspice::models {

/// Straight lines through the points of two list parameters, level beyond the first and the last.
class MeasuredCurve {
public:
    struct Point {
        double value;
        double slope;
    };

    MeasuredCurve() = default;
    /// Empty if `y` is. `x` may rise or fall. Throws InputError if the lists do not make a curve.
    MeasuredCurve(const List& x, const List& y);

    /// The curve through 1 / (y - `offset`). A delay goes as one over a current, so it is its rate that is straight.
    [[nodiscard]] MeasuredCurve reciprocal(double offset = 0) const;

    /// Short lines along the CubicCurve through the points.
    [[nodiscard]] MeasuredCurve smoothed() const;

    [[nodiscard]] bool empty() const { return x_.empty(); }
    [[nodiscard]] Point at(double x) const;
    /// Rising.
    [[nodiscard]] const std::vector<double>& corners() const { return x_; }
    [[nodiscard]] const std::vector<double>& values() const { return y_; }

private:
    std::vector<double> x_;
    std::vector<double> y_;
};

} // namespace linkspice::models
