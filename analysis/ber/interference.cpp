#include "linkspice/analysis/ber/interference.hpp"

#include "linkspice/analysis/gaussian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace linkspice::analysis {
namespace {

constexpr double noise_reach = 15; // sigmas

/// Adds plus or minus `size` cells to an even distribution, of which `shares` holds all points.
void add_cursor(std::vector<double>& shares, double size) {
    const auto inner = static_cast<std::size_t>(size);
    const auto whole = static_cast<double>(inner);
    const double outer_share = (size * size - whole * whole) / (2 * whole + 1);
    std::vector<double> wider(shares.size() + 2 * inner + 2);
    for (const auto& [shift, weight] : {std::pair{std::size_t{0}, outer_share},
                                        {1, 1 - outer_share},
                                        {2 * inner + 1, 1 - outer_share},
                                        {2 * inner + 2, outer_share}}) {
        for (std::size_t i = 0; i < shares.size(); ++i) {
            wider[i + shift] += weight / 2 * shares[i];
        }
    }
    const auto first = std::ranges::find_if(wider, [](double share) { return share > 1e-50; });
    shares.assign(first, wider.end() - (first - wider.begin()));
}

/// `sizes` rise. Those far below a cell are added as one.
std::vector<double> convolved(std::span<const double> sizes, double cell) {
    std::vector<double> shares{1};
    double square = 0;
    for (const double size : sizes) {
        square += size * size / (cell * cell);
        if (square > 0.3) {
            add_cursor(shares, std::sqrt(square));
            square = 0;
        }
    }
    add_cursor(shares, std::sqrt(square));
    return shares;
}

} // namespace

Interference::Interference(std::vector<double> cursors, double noise) {
    constexpr std::size_t enumerated = 6;
    std::ranges::transform(cursors, cursors.begin(), [](double cursor) { return std::abs(cursor); });
    std::erase(cursors, 0.0);
    std::ranges::sort(cursors);
    for (std::size_t count = 0; count < enumerated && !cursors.empty(); ++count, cursors.pop_back()) {
        for (std::size_t i = 0, before = offsets_.size(); i < before; ++i) {
            offsets_.push_back(offsets_[i] - cursors.back());
            offsets_[i] += cursors.back();
        }
    }
    const double sum = std::accumulate(cursors.begin(), cursors.end(), 0.0);
    const double rms = std::sqrt(std::inner_product(cursors.begin(), cursors.end(), cursors.begin(), 0.0));
    bound_ = sum + noise_reach * noise;
    cell_ = std::max(noise / 30, std::min(sum, noise_reach * rms) / 1500);
    if (cell_ == 0) {
        return;
    }
    const std::vector<double> shares = convolved(cursors, cell_);
    // Less noise than half a cell would leave the grid's own steps in the tail.
    const double sigma = std::max(noise / cell_, 0.5);
    const auto reach = static_cast<std::ptrdiff_t>(noise_reach * sigma);
    std::vector<double> noise_above(2 * reach + 1);
    for (std::ptrdiff_t k = -reach; k <= reach; ++k) {
        noise_above[k + reach] = gaussian_tail(static_cast<double>(k) / sigma);
    }
    const std::ptrdiff_t half = std::ssize(shares) / 2;
    // The noise makes the tail smooth, so fewer points of it serve.
    const auto stride = static_cast<std::ptrdiff_t>(sigma / 5) + 1;
    std::vector<double> from_here_on(shares.size() + 1);
    std::partial_sum(shares.rbegin(), shares.rend(), from_here_on.rbegin() + 1);
    for (std::ptrdiff_t at = 0; at <= half + reach; at += stride) {
        double tail = from_here_on[std::min(half + at + reach + 1, std::ssize(shares))];
        for (std::ptrdiff_t k = std::max(at - reach, -half); k <= std::min(at + reach, half); ++k) {
            tail += shares[half + k] * noise_above[at - k + reach];
        }
        log_tail_.push_back(std::log(tail + 1e-300));
    }
    cell_ *= static_cast<double>(stride);
}

double Interference::rest_above(double volts) const {
    if (volts == 0) {
        return 0.5;
    }
    double tail = 0;
    if (const double place = std::abs(volts) / cell_;
        std::abs(volts) < bound_ && place + 1 < static_cast<double>(log_tail_.size())) {
        const auto below = static_cast<std::size_t>(place);
        tail = std::exp(std::lerp(log_tail_[below], log_tail_[below + 1], place - static_cast<double>(below)));
    }
    return volts > 0 ? tail : 1 - tail;
}

double Interference::share_above(double volts) const {
    double sum = 0;
    for (const double offset : offsets_) {
        sum += rest_above(volts - offset);
    }
    return sum / static_cast<double>(offsets_.size());
}

} // namespace linkspice::analysis
