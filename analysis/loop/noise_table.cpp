#include "linkspice/analysis/loop/noise_table.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::analysis {

NoiseTable::NoiseTable(std::vector<double> offsets, const std::vector<double>& levels) : offsets_(std::move(offsets)) {
    const std::size_t last = offsets_.size() - 1;
    for (std::size_t k = 0; k <= last + 1; ++k) {
        const std::size_t upper = std::clamp<std::size_t>(k, 1, last);
        const double exponent =
            (levels[upper] - levels[upper - 1]) / (10 * std::log10(offsets_[upper] / offsets_[upper - 1]));
        const std::size_t anchor = std::min(k, last);
        pieces_.push_back(
            {offsets_[anchor], std::pow(10, levels[anchor] / 10), upper == k ? exponent : std::min(exponent, 0.0)});
    }
}

double NoiseTable::at(double offset) const {
    if (empty()) {
        return 0;
    }
    const Piece& piece = pieces_[std::ranges::upper_bound(offsets_, offset) - offsets_.begin()];
    return piece.level * std::pow(offset / piece.offset, piece.exponent);
}

double NoiseTable::integral(double from, double to) const {
    double sum = 0;
    for (std::size_t k = 0; k < pieces_.size(); ++k) {
        const double low = k > 0 ? std::max(from, offsets_[k - 1]) : from;
        const double high = k < offsets_.size() ? std::min(to, offsets_[k]) : to;
        if (high > low) {
            const double width = std::log(high / low);
            const double growth = (pieces_[k].exponent + 1) * width;
            sum += at(low) * low * width * (growth == 0 ? 1 : std::expm1(growth) / growth);
        }
    }
    return sum;
}

} // namespace linkspice::analysis
