#pragma once

#include "linkspice/core/signal.hpp"

#include <optional>
#include <string>
#include <vector>

namespace linkspice {

/// Values are SI; the report chooses the prefix.
struct Axis {
    std::string label;
    std::string unit;
    bool logarithmic = false;
    std::optional<double> min;
    std::optional<double> max;
};

struct Series {
    enum class Style {
        line,
        dashed, ///< A prediction or a limit.
        steps,
        points,
        bars,
        area, ///< A filled polygon, such as a mask.
    };

    std::string name;
    std::vector<double> x;
    std::vector<double> y; ///< A NaN breaks the line.
    Style style = Style::line;
};

/// A grid of cells under the series of a plot.
struct Image {
    enum class Scale {
        density,  ///< Hit counts, coloured by their logarithm; 0 is blank.
        fraction, ///< From 0 (fails) to 1 (passes), as in a shmoo plot; NaN is blank.
        colour,   ///< A picture of 0xRRGGBB, whose y runs downwards; NaN is blank.
    };

    std::string label;
    std::vector<double> x_edges; ///< One more than there are columns, rising.
    std::vector<double> y_edges; ///< One more than there are rows, rising.
    std::vector<double> cells;   ///< Row by row from the lowest y.
    Scale scale = Scale::density;
};

/// The data of a chart. A series should hold no more than a few thousand points: see `thinned`.
struct Plot {
    std::string title;
    Axis x;
    Axis y;
    std::vector<Series> series;
    std::optional<Image> image;
    std::string caption;
};

/// At most about `points` points, which keep the lowest and the highest y of each stretch of x. `x` is in rising order.
Series thinned(Series series, std::size_t points = 2000);
Series thinned(const Signal& signal, std::size_t points = 2000);

/// Counts of `values` in equal bins, as bars at the bin centres.
Series histogram(std::string name, std::span<const double> values, std::size_t bins = 60);

} // namespace linkspice
