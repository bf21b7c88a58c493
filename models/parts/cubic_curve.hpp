#pragma once

#include <vector>

namespace linkspice::models {

/// A smooth curve through a table, level beyond its ends: a cubic in each interval, with slopes from the five nearest
/// points. They are limited so that it rises or falls wherever the table does (Hyman, SIAM J. Sci. Stat. Comput. 4,
/// 1983).
class CubicCurve {
public:
    /// At least two points, with `x` rising.
    CubicCurve(std::vector<double> x, std::vector<double> y);

    [[nodiscard]] double value(double x) const;
    /// At an end, the slope just inside.
    [[nodiscard]] double slope(double x) const;
    /// The table's own places, and as many between them as straight lines need to follow the slope to 0.2%.
    [[nodiscard]] std::vector<double> fine_places() const;

private:
    struct Piece {
        double t; ///< From 0 to 1 across the interval.
        double width;
        double start;
        double linear;
        double square;
        double cube;
    };

    [[nodiscard]] Piece piece_at(double x) const;

    std::vector<double> x_;
    std::vector<double> y_;
    std::vector<double> slopes_;
};

} // namespace linkspice::models
