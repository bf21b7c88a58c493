#include "linkspice/models/parts/measured_curve.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/models/parts/cubic_curve.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::models {

MeasuredCurve::MeasuredCurve(const List& x, const List& y) {
    if (y().empty()) {
        return;
    }
    if (x().size() != y().size() || x().size() < 2) {
        throw InputError(fmt::format("{} has {} values and {} has {}; they need the same count, at least 2", x.name,
                                     x().size(), y.name, y().size()));
    }
    x_ = x();
    y_ = y();
    if (x_.front() > x_.back()) {
        std::ranges::reverse(x_);
        std::ranges::reverse(y_);
    }
    if (std::ranges::adjacent_find(x_, std::greater_equal{}) != x_.end()) {
        throw InputError(x.name + " must rise or fall throughout, with no value twice");
    }
}

MeasuredCurve MeasuredCurve::reciprocal(double offset) const {
    MeasuredCurve rates = *this;
    for (double& y : rates.y_) {
        y = 1 / (y - offset);
    }
    return rates;
}

MeasuredCurve MeasuredCurve::smoothed() const {
    MeasuredCurve fine;
    if (!empty()) {
        const CubicCurve curve(x_, y_);
        fine.x_ = curve.fine_places();
        for (const double x : fine.x_) {
            fine.y_.push_back(curve.value(x));
        }
    }
    return fine;
}

MeasuredCurve::Point MeasuredCurve::at(double x) const {
    if (!(x > x_.front() && x < x_.back())) {
        return {x <= x_.front() ? y_.front() : y_.back(), 0};
    }
    const std::size_t right = std::ranges::upper_bound(x_, x) - x_.begin();
    const double slope = (y_[right] - y_[right - 1]) / (x_[right] - x_[right - 1]);
    return {y_[right] + slope * (x - x_[right]), slope};
}

} // namespace linkspice::models
