#pragma once

#include "linkspice/core/plot.hpp"

namespace linkspice::report {

/// An image in colour. Both pictures are `data:` addresses of PNG files.
struct Picture {
    std::string cells; ///< One pixel a cell.
    std::string key;   ///< One column of the colours, with the highest at the top. Empty for true colour.
    double top = 1;    ///< The value that has the highest colour.
};

/// The image has at least one cell, and as many as its edges say.
Picture picture_of(const Image& image);

} // namespace linkspice::report
