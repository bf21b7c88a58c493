#include "linkspice/models/parts/flicker_walk.hpp"

#include <cmath>
#include <numbers>
#include <string>

namespace linkspice::models {

FlickerWalk::FlickerWalk(const RandomStream& stream) {
    for (std::size_t i = 0; i < octaves_.size(); ++i) {
        octaves_[i] = {stream.branch(std::to_string(i)), stream.uniform(i)};
    }
}

double FlickerWalk::at(double cycles) const {
    double sum = 0;
    double spacing = 2;
    for (Octave& octave : octaves_) {
        const double place = octave.start + cycles / spacing;
        const auto first = static_cast<std::int64_t>(place);
        auto& knots = octave.knots;
        if (const std::int64_t moved = first - octave.first; moved != 0) {
            const std::array<double, 3> before = knots;
            for (std::int64_t k = 0; k < 3; ++k) {
                knots[k] = k + moved >= 0 && k + moved < 3 ? before[k + moved] : octave.stream.normal(first + k);
            }
            octave.first = first;
        }
        const double x = place - static_cast<double>(first);
        sum += spacing * (knots[1] + ((1 - x) * (1 - x) * (knots[0] - knots[1]) + x * x * (knots[2] - knots[1])) / 2);
        spacing *= 2;
    }
    // Knots of c times their spacing give the frequency a density of c^2 / (f ln 2).
    return std::sqrt(2 * std::numbers::ln2) * sum;
}

} // namespace linkspice::models
