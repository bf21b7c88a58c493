#include "linkspice/models/parts/tuning.hpp"

#include "linkspice/core/error.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {

void Tuning::prepare(const Randomness& random) {
    if (f_min_ > f_max_) {
        throw InputError("f_min must not be above f_max");
    }
    if (!table_v_().empty() && table_f_().empty()) {
        throw InputError("table_v needs table_f");
    }
    table_ = MeasuredCurve(table_v_, table_f_);
    table_ = smooth_ ? table_.smoothed() : table_;
    scale_ = std::max(1 + random.mismatch("frequency", mismatch_), 0.01);

    corners_ = table_.corners();
    for (const double limit : {f_min_(), f_max_()}) {
        if (table_.empty() && kvco_ != 0) {
            corners_.push_back(v0_ + (limit - f0_) / kvco_);
        }
        const std::vector<double>& f = table_.values();
        for (std::size_t i = 1; i < f.size(); ++i) {
            if ((f[i - 1] < limit) != (f[i] < limit)) {
                corners_.push_back(std::lerp(corners_[i - 1], corners_[i], (limit - f[i - 1]) / (f[i] - f[i - 1])));
            }
        }
    }
    std::ranges::sort(corners_);
}

MeasuredCurve::Point Tuning::at(double volts, double shift) const {
    MeasuredCurve::Point point = table_.empty() ? MeasuredCurve::Point{f0_ + kvco_ * (volts - v0_), kvco_} //
                                                : table_.at(volts);
    if (point.value < f_min_ || point.value > f_max_) {
        point = {std::clamp(point.value, f_min_(), f_max_()), 0};
    }
    // An oscillator that stands still is not started by a shift.
    return {point.value > 0 ? std::max(scale_ * point.value + shift, 0.0) : 0, scale_ * point.slope};
}

double Tuning::distance_to_corner(double volts) const {
    constexpr double none = std::numeric_limits<double>::infinity();
    const auto above = std::ranges::lower_bound(corners_, volts);
    return std::min(above == corners_.end() ? none : *above - volts,
                    above == corners_.begin() ? none : volts - *std::prev(above));
}

} // namespace linkspice::models
