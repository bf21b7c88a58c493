#include "linkspice/analysis/ber/statistical_eye.hpp"

#include "linkspice/analysis/bisection.hpp"
#include "linkspice/analysis/gaussian.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

namespace linkspice::analysis {
namespace {

constexpr int eye_halvings = 14;

double sum_of_sizes(const std::vector<double>& cursors) {
    return std::accumulate(cursors.begin(), cursors.end(), 0.0,
                           [](double sum, double each) { return sum + std::abs(each); });
}

double share_between(const SamplingJitter& jitter, double from, double to) {
    const double scale = 1 / jitter.sigma;
    double sum = 0;
    for (const BlurredDistribution::Atom& offset : jitter.offsets) {
        // Each tail is taken from its own side, where it has all its digits.
        const double side = from + to > 2 * offset.value ? scale : -scale;
        sum += offset.share *
               std::abs(gaussian_tail(side * (from - offset.value)) - gaussian_tail(side * (to - offset.value)));
    }
    return sum;
}

} // namespace

std::vector<double> StatisticalEye::cursors(double time, std::size_t& main) const {
    std::vector<double> all = link_.pulse.cursors(time, main);
    all.resize(std::max(all.size(), main + 1 + link_.feedback.size()));
    for (std::size_t i = 0; i < link_.feedback.size(); ++i) {
        all[main + 1 + i] -= link_.feedback[i];
    }
    return all;
}

double StatisticalEye::worst_height(double time) const {
    std::size_t main = 0;
    const std::vector<double> all = cursors(time, main);
    return 2 * (all[main] + std::abs(all[main]) - sum_of_sizes(all) - sum_of_sizes(link_.crosstalk));
}

std::string StatisticalEye::worst_pattern(double time) const {
    constexpr std::size_t most_each_side = 64;
    std::size_t main = 0;
    const std::vector<double> all = cursors(time, main);
    std::size_t first = main;
    std::size_t last = main;
    for (std::size_t i = main - std::min(main, most_each_side); i < std::min(all.size(), main + most_each_side + 1);
         ++i) {
        if (std::abs(all[i]) > 1e-3 * std::abs(all[main])) {
            first = std::min(first, i);
            last = std::max(last, i);
        }
    }
    std::string pattern;
    for (std::size_t i = last + 1; i-- > first;) {
        pattern += i == main ? "[1]" : all[i] < 0 ? "1" : "0";
    }
    return pattern;
}

double StatisticalEye::without_jitter(double time, double threshold) {
    constexpr std::size_t most_kept = 8000;
    auto found = instants_.find(time);
    if (found == instants_.end()) {
        if (instants_.size() == most_kept) {
            instants_.clear();
        }
        std::size_t main = 0;
        std::vector<double> all = cursors(time, main);
        const double own = std::exchange(all[main], 0);
        all.insert(all.end(), link_.crosstalk.begin(), link_.crosstalk.end());
        found = instants_.emplace(time, Instant{own, {std::move(all), link_.noise}}).first;
    }
    const auto& [main, others] = found->second;
    return threshold == 0 ? others.share_above(main)
                          : (others.share_above(main - threshold) + others.share_above(main + threshold)) / 2;
}

double StatisticalEye::error_ratio(double time, double threshold, const SamplingJitter& jitter) {
    double total = 0;
    if (jitter.sigma == 0) {
        for (const BlurredDistribution::Atom& offset : jitter.offsets) {
            total += offset.share * without_jitter(time + offset.value, threshold);
        }
        return total;
    }
    // Without noise the ratio rises in steps, so the cells are halved where it matters. Their ends are multiples of a
    // power of two, so that other times use them again.
    struct Cell {
        double from, to, at_from, at_to, share;
        [[nodiscard]] double part() const { return share * (at_from + at_to) / 2; }
        [[nodiscard]] double doubt() const { return share * std::abs(at_from - at_to); }
    };
    const auto cell_of = [&](double from, double to) {
        return Cell{from, to, without_jitter(from, threshold), without_jitter(to, threshold),
                    share_between(jitter, from - time, to - time)};
    };
    const double widest = std::exp2(std::floor(std::log2(std::min(jitter.sigma, link_.pulse.interval / 32))));
    const double reach = std::min(14 * jitter.sigma, 2 * link_.pulse.interval);
    std::vector<Cell> cells;
    auto next = std::numeric_limits<std::int64_t>::min();
    for (const BlurredDistribution::Atom& offset : jitter.offsets) {
        const auto place = [&](double shift) { return std::llround((time + offset.value + shift) / widest); };
        for (next = std::max<std::int64_t>(next, place(-reach)); next <= place(reach); ++next) {
            cells.push_back(cell_of(static_cast<double>(next) * widest, static_cast<double>(next + 1) * widest));
        }
    }
    for (int halving = 0;; ++halving) {
        total = std::accumulate(cells.begin(), cells.end(), 0.0,
                                [](double sum, const Cell& cell) { return sum + cell.part(); });
        const std::size_t count = cells.size();
        for (std::size_t i = 0; i < count && halving < 9; ++i) {
            if (const Cell cell = cells[i]; cell.doubt() > 0.005 * total) {
                cells[i] = cell_of(cell.from, (cell.from + cell.to) / 2);
                cells.push_back(cell_of((cell.from + cell.to) / 2, cell.to));
            }
        }
        if (cells.size() == count) {
            return total;
        }
    }
}

double StatisticalEye::height(double time, double ratio, const SamplingJitter& jitter) {
    const auto is_good = [&](double threshold) { return error_ratio(time, threshold, jitter) <= ratio; };
    std::size_t main = 0;
    return is_good(0) ? 2 * end_of_condition(is_good, 0, sum_of_sizes(cursors(time, main)), eye_halvings) : 0;
}

std::pair<double, double> StatisticalEye::walls(double time, double ratio, const SamplingJitter& jitter) {
    const auto is_good = [&](double when) { return error_ratio(when, 0, jitter) <= ratio; };
    const double interval = link_.pulse.interval;
    const auto wall = [&](double beyond) { return end_of_condition(is_good, time, beyond, eye_halvings); };
    return is_good(time) ? std::pair(wall(time - interval), wall(time + interval)) : std::pair(time, time);
}

double StatisticalEye::mean_crossing(double time) {
    // Half of the bits differ from the one before, and are wrong until they have crossed.
    constexpr int cells = 512;
    const double cell = link_.pulse.interval / cells;
    double crossing = time - link_.pulse.interval;
    for (int i = 0; i < cells; ++i) {
        crossing += 2 * cell * without_jitter(time - (i + 0.5) * cell, 0);
    }
    return crossing;
}

double place_of_maximum(const std::function<double(double)>& function, double from, double to) {
    double best = from;
    for (const int cells : {32, 8, 8, 8, 8}) {
        const double cell = (to - from) / cells;
        std::vector<double> values(cells + 1);
        for (int i = 0; i <= cells; ++i) {
            values[i] = function(from + i * cell);
        }
        const double top = std::ranges::max(values);
        const auto is_top = [&](double value) { return value >= top - 1e-12 * std::abs(top); };
        const auto first = std::ranges::find_if(values, is_top);
        const auto end = std::find_if_not(first, values.end(), is_top);
        best = from + cell * static_cast<double>((first - values.begin()) + (end - values.begin()) - 1) / 2;
        from = best - cell;
        to = best + cell;
    }
    return best;
}

std::vector<double> aggressor_cursors(const BitPulse& pulse) {
    std::size_t main = 0;
    const auto power = [&](double time) {
        const std::vector<double> all = pulse.cursors(time, main);
        return std::inner_product(all.begin(), all.end(), all.begin(), 0.0);
    };
    const double start = pulse.wave.time.front();
    return pulse.cursors(place_of_maximum(power, start, start + pulse.interval), main);
}

} // namespace linkspice::analysis
