#include "linkspice/analysis/lock/averaging.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::analysis {

std::vector<double> averaged(std::span<const double> values, std::size_t width) {
    if (values.size() < averaging_span(width)) {
        return {};
    }
    std::vector<double> means(values.begin(), values.end());
    const long double share = 1.0L / width;
    for (int pass = 0; pass < 4 && width > 1; ++pass) {
        const std::size_t count = means.size() - width + 1;
        long double sum = std::accumulate(means.data(), means.data() + width - 1, 0.0L);
        long double leaving = 0;
        for (std::size_t i = 0; i < count; ++i) {
            sum += means[i + width - 1] - leaving;
            leaving = means[i];
            means[i] = static_cast<double>(sum * share);
        }
        means.resize(count);
    }
    return means;
}

std::vector<double> differences_of(std::span<const double> values) {
    std::vector<double> differences(std::max<std::size_t>(values.size(), 1) - 1);
    for (std::size_t i = 1; i < values.size(); ++i) {
        differences[i - 1] = values[i] - values[i - 1];
    }
    return differences;
}

double mean_of(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / values.size();
}

double rms_of(std::span<const double> values) {
    return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / values.size());
}

std::span<const double> last_part(std::span<const double> values, double share, std::size_t fewest) {
    return values.last(std::min(values.size(), std::max(static_cast<std::size_t>(share * values.size()), fewest)));
}

} // namespace linkspice::analysis
