#include "linkspice/characterize/calibration/mismatch.hpp"

#include <fmt/core.h>

#include <cmath>
#include <cstdint>
#include <numeric>

namespace linkspice::characterize {
namespace {

/// The 95% limits of a sigma over its estimate, from the Wilson-Hilferty form of the chi-squared quantiles.
double sigma_limit(double degrees_of_freedom, double normal_quantile) {
    const double spread = 2 / (9 * degrees_of_freedom);
    return std::pow(1 - spread - normal_quantile * std::sqrt(spread), -1.5);
}

} // namespace

std::uint32_t mismatch_seed(const Block& block, std::size_t run) {
    return static_cast<std::uint32_t>(1 + (block.mismatch.value().seed * 100'003ULL + run) % 0x7FFFFFFE);
}

double relative_variance(const std::vector<double>& values) {
    const auto count = static_cast<double>(values.size());
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    double variance = 0;
    for (const double value : values) {
        variance += std::pow(value / mean - 1, 2) / (count - 1);
    }
    return variance;
}

bool has_spread(Fit& fit, const Block& block, const std::vector<double>& values, const std::string& verb,
                const std::vector<std::string>& more_keys) {
    std::vector<std::string> keys{"mismatch", "mismatch_low_95", "mismatch_high_95"};
    keys.insert(keys.end(), more_keys.begin(), more_keys.end());
    const std::size_t runs = block.mismatch.value().runs;
    if (values.size() < runs) {
        fit.result.unmeasured(
            keys, fmt::format("with mismatch, it did not {} in {} of {} runs", verb, runs - values.size(), runs));
        return false;
    }
    if (relative_variance(values) < 1e-16) {
        fit.result.unmeasured(keys,
                              "every Monte Carlo run gave the same; give mismatch the params or lib that turn the "
                              "process's mismatch on");
        return false;
    }
    return true;
}

void report_sigma(Fit& fit, double sigma, double degrees_of_freedom) {
    fit.result.set("mismatch", sigma);
    fit.result.set("mismatch_low_95", sigma * sigma_limit(degrees_of_freedom, -1.96));
    fit.result.set("mismatch_high_95", sigma * sigma_limit(degrees_of_freedom, 1.96));
}

} // namespace linkspice::characterize
