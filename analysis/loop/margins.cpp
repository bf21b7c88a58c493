#include "linkspice/analysis/loop/margins.hpp"

#include "linkspice/analysis/loop/step_response.hpp"

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/roots.hpp>

#include <algorithm>
#include <numbers>

namespace linkspice::analysis {
namespace {

/// The first frequency at which the function stops being positive.
std::optional<double> first_fall(const std::function<double(double)>& function, double from, double to) {
    const std::vector<double> grid = log_spaced(from, std::max(from, to), 50);
    const auto past = std::find_if(grid.begin(), grid.end(), [&](double f) { return function(f) <= 0; });
    if (past == grid.begin() || past == grid.end()) {
        return std::nullopt;
    }
    return sign_change_between(function, *(past - 1), *past);
}

ClosedLoopFigures closed_loop_figures(const std::function<double(double)>& decibels, double from, double to) {
    const std::vector<double> grid = log_spaced(from, to, 50);
    const auto lower = [&](double a, double b) { return decibels(a) < decibels(b); };
    const double top = *std::max_element(grid.begin(), grid.end(), lower);
    const auto peak = boost::math::tools::brent_find_minima([&](double share) { return -decibels(top * share); }, 0.95,
                                                            std::min(1.05, to / top), 26);
    return {first_fall([&](double f) { return decibels(f) + 10 * std::log10(2.0); }, top, to), -peak.second};
}

} // namespace

double sign_change_between(const std::function<double(double)>& function, double low, double high) {
    std::uintmax_t most_steps = 2000;
    const auto ends =
        boost::math::tools::bisect(function, low, high, boost::math::tools::eps_tolerance<double>(48), most_steps);
    return (ends.first + ends.second) / 2;
}

// The magnitude of G falls at every frequency, so it is 1 just once. Should an op-amp ring so much as to lift it
// again, the sampled loop's poles show that.
Crossover continuous_crossover(const Loop& loop) {
    const LoopGain gain(loop);
    const auto excess = [&](double frequency) { return decibels_of(gain.continuous(frequency)); };
    double low = loop.fref;
    while (excess(low) <= 0) {
        low /= 2;
    }
    while (excess(2 * low) > 0) {
        low *= 2;
    }
    const double bandwidth = sign_change_between(excess, low, 2 * low);
    // A long delay would wrap the phase around.
    const double turns = bandwidth * loop.delay;
    return {bandwidth, degrees_of_margin(gain.continuous(bandwidth) * std::polar(1.0, 2 * std::numbers::pi * turns)) -
                           360 * turns};
}

ContinuousMargins continuous_margins(const Loop& loop) {
    constexpr double two_pi = 2 * std::numbers::pi;
    const LoopGain gain(loop);
    const Crossover crossover = continuous_crossover(loop);
    const double drain = loop.multiplies() && !loop.filter.active ? 1 / loop.filter.r0 : 0;
    const double natural = std::sqrt(loop.gain() / (loop.filter.c1 * (1 + drain * loop.filter.r1)));
    const double zero_time = loop.filter.r1 * loop.filter.c1;
    ContinuousMargins margins{.crossover = crossover,
                              .closed =
                                  closed_loop_figures([&](double f) { return decibels_of(gain.closed_continuous(f)); },
                                                      crossover.bandwidth / 1e4, crossover.bandwidth * 100),
                              .zero = 1 / (two_pi * zero_time),
                              .natural = natural / two_pi,
                              .damping = natural * (zero_time + drain / loop.gain()) / 2};
    const FilterTransfer filter(loop);
    for (const FilterTransfer::Mode& mode : filter.modes) {
        margins.poles.push_back(1 / (two_pi * std::abs(mode.tau)));
    }
    return margins;
}

SampledMargins sampled_margins(const Loop& loop) {
    const LoopGain gain(loop);
    const double nyquist = loop.comparison_rate() / 2;
    const double bandwidth = continuous_crossover(loop).bandwidth;
    const double lowest = std::min(bandwidth, nyquist) / 1e4;
    // Without r1 the poles lie on the unit circle, where rounding must not decide.
    SampledMargins margins{.stable = slowest_decay(loop, 1 / loop.comparison_rate()) > 1e-7 * bandwidth};
    const std::optional<double> unity =
        first_fall([&](double f) { return decibels_of(gain.sampled(f)); }, lowest, nyquist);
    if (unity) {
        margins.crossover = {*unity, degrees_of_margin(gain.sampled(*unity))};
    }
    if (unity && margins.stable) {
        // G* is real at half the rate of comparisons, so the phase reaches -180 degrees there if not before.
        const auto margin = [&](double f) { return degrees_of_margin(gain.sampled(f)); };
        margins.gain_margin = -decibels_of(gain.sampled(first_fall(margin, *unity, nyquist).value_or(nyquist)));
        margins.closed =
            closed_loop_figures([&](double f) { return decibels_of(gain.jitter_transfer(f)); }, lowest, nyquist);
    }
    return margins;
}

} // namespace linkspice::analysis
