#pragma once

#include "linkspice/core/random.hpp"

#include <array>

namespace linkspice::models {

/// The phase that flicker frequency noise builds up, which can be read at any cycle without the cycles before it.
/// The frequency's one-sided density is 2 / f, within 0.2 dB, for f from 1e-7 to 0.05 of the cycles' rate.
///
/// It is a sum over octaves of quadratic splines through random knots, in the manner of Voss's generator.
class FlickerWalk {
public:
    FlickerWalk() = default;
    explicit FlickerWalk(const RandomStream& stream);

    [[nodiscard]] double at(double cycles) const;

private:
    /// The knots that were last drawn are kept; they depend on nothing but their number.
    struct Octave {
        RandomStream stream;
        double start = 0; ///< In knots, so that the octaves do not bend together.
        std::int64_t first = -3;
        std::array<double, 3> knots{};
    };

    mutable std::array<Octave, 23> octaves_;
};

} // namespace linkspice::models
