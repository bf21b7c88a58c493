#include "linkspice/models/parts/cubic_curve.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace linkspice::models {
namespace {

/// The slope at the point `at` of the polynomial through all the points.
double polynomial_slope(std::span<const double> x, std::span<const double> y, std::size_t at) {
    double slope = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
        double weight = j == at ? 0 : 1 / (x[j] - x[at]);
        for (std::size_t k = 0; k < x.size(); ++k) {
            weight *= k == j || k == at ? 1 : (x[at] - x[k]) / (x[j] - x[k]);
        }
        slope += weight * (y[j] - y[at]);
    }
    return slope;
}

} // namespace

CubicCurve::CubicCurve(std::vector<double> x, std::vector<double> y) : x_(std::move(x)), y_(std::move(y)) {
    const std::size_t count = x_.size();
    const std::size_t used = std::min<std::size_t>(5, count);
    const auto secant = [&](std::size_t i) { return (y_[i + 1] - y_[i]) / (x_[i + 1] - x_[i]); };
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t first = std::min(i - std::min<std::size_t>(i, 2), count - used);
        const double slope =
            polynomial_slope(std::span(x_).subspan(first, used), std::span(y_).subspan(first, used), i - first);
        const double before = secant(i == 0 ? 0 : i - 1);
        const double after = secant(std::min(i, count - 2));
        const double limit = 3 * std::min(std::abs(before), std::abs(after));
        const bool turns = before * after < 0;
        slopes_.push_back(std::clamp(slope, turns || after < 0 ? -limit : 0, turns || after > 0 ? limit : 0));
    }
}

CubicCurve::Piece CubicCurve::piece_at(double x) const {
    x = std::clamp(x, x_.front(), x_.back());
    const auto i = static_cast<std::size_t>(std::upper_bound(x_.begin(), x_.end() - 1, x) - x_.begin()) - 1;
    const double width = x_[i + 1] - x_[i];
    const double rise = y_[i + 1] - y_[i];
    const double left = slopes_[i] * width;
    const double right = slopes_[i + 1] * width;
    return {(x - x_[i]) / width, width, y_[i], left, 3 * rise - 2 * left - right, left + right - 2 * rise};
}

double CubicCurve::value(double x) const {
    const Piece piece = piece_at(x);
    return piece.start + piece.t * (piece.linear + piece.t * (piece.square + piece.t * piece.cube));
}

double CubicCurve::slope(double x) const {
    const Piece piece = piece_at(x);
    const bool inside = x >= x_.front() && x <= x_.back();
    return inside ? (piece.linear + piece.t * (2 * piece.square + 3 * piece.t * piece.cube)) / piece.width : 0;
}

std::vector<double> CubicCurve::fine_places() const {
    constexpr double slope_step = 0.004;
    constexpr double most_pieces = 200;
    std::vector<double> places{x_.front()};
    for (std::size_t i = 0; i + 1 < x_.size(); ++i) {
        const Piece piece = piece_at(x_[i]);
        const double bend = std::max(std::abs(2 * piece.square), std::abs(2 * piece.square + 6 * piece.cube));
        const double wanted = bend > 0 ? bend / (slope_step * std::abs(y_[i + 1] - y_[i])) : 1;
        const int pieces = static_cast<int>(std::clamp(std::ceil(wanted), 1.0, most_pieces));
        for (int k = 1; k <= pieces; ++k) {
            places.push_back(std::lerp(x_[i], x_[i + 1], static_cast<double>(k) / pieces));
        }
    }
    return places;
}

} // namespace linkspice::models
