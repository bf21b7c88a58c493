#include "linkspice/analysis/statistics/sampling.hpp"

#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/core/random.hpp"

#include <boost/math/special_functions/erf.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

// The Latin hypercube is that of M. D. McKay, R. J. Beckman and W. J. Conover, Technometrics 21(2), 1979.
namespace linkspice::analysis {
namespace {

/// Each value keeps its rank and moves into the stratum of that rank, so correlation survives.
void stratify(std::vector<double>& row, const RandomStream& stream) {
    std::vector<std::size_t> order(row.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return row[a] < row[b]; });
    for (std::size_t rank = 0; rank < order.size(); ++rank) {
        row[order[rank]] = (static_cast<double>(rank) + stream.uniform(rank)) / static_cast<double>(row.size());
    }
}

} // namespace

// Cholesky's method without pivoting, so that a variable's draws do not depend on those named after it. A correlation
// of exactly 1 leaves a zero on the diagonal, which library routines refuse.
std::optional<Rows> correlation_factor(const Rows& correlation) {
    constexpr double rounding = 1e-9;
    const std::size_t count = correlation.size();
    Rows factor(count, std::vector<double>(count));
    for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            const double rest = correlation[i][j] -
                                std::inner_product(factor[i].begin(), factor[i].begin() + j, factor[j].begin(), 0.0);
            if (i == j ? rest < -rounding : factor[j][j] == 0 && std::abs(rest) > rounding) {
                return std::nullopt;
            }
            if (i == j) {
                factor[i][j] = rest > rounding ? std::sqrt(rest) : 0;
            } else if (factor[j][j] != 0) {
                factor[i][j] = rest / factor[j][j];
            }
        }
    }
    return factor;
}

Rows sample_probabilities(const std::vector<std::string>& names, const Rows& factor, std::size_t samples,
                          std::uint64_t seed, bool latin_hypercube) {
    Rows rows(names.size(), std::vector<double>(samples));
    for (std::size_t i = 0; i < names.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            const RandomStream stream(seed, "vary " + names[j]);
            for (std::size_t n = 0; n < samples && factor[i][j] != 0; ++n) {
                rows[i][n] += factor[i][j] * stream.normal(n);
            }
        }
        std::transform(rows[i].begin(), rows[i].end(), rows[i].begin(),
                       [](double sigmas) { return gaussian_tail(-sigmas); });
        if (latin_hypercube) {
            stratify(rows[i], RandomStream(seed, "stratum " + names[i]));
        }
    }
    return rows;
}

double normal_quantile(double probability, std::optional<double> truncation) {
    const double tail = truncation ? gaussian_tail(*truncation) : 0;
    const double inside = std::clamp(tail + probability * (1 - 2 * tail), 1e-300, 1 - 0x1p-53);
    return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * inside);
}

} // namespace linkspice::analysis
