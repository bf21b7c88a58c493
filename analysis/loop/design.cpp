#include "linkspice/analysis/loop/design.hpp"

#include "linkspice/analysis/loop/step_response.hpp"

#include <array>
#include <limits>
#include <numbers>

namespace linkspice::analysis {
namespace {

/// The value of a series at a step, counted from 1 at step 0, as three digits and a power of ten.
double standard_value(int step, int series) {
    // The coarse series are older than the formula, and stray from it.
    constexpr std::array e24{100, 110, 120, 130, 150, 160, 180, 200, 220, 240, 270, 300,
                             330, 360, 390, 430, 470, 510, 560, 620, 680, 750, 820, 910};
    const int within = (step % series + series) % series;
    const int power = (step - within) / series - 2;
    double digits = series <= 24 ? e24.at(within * 24 / series) : std::round(100 * std::pow(10, 1.0 * within / series));
    digits = digits == 919 ? 920 : digits; // E192's one exception
    return power < 0 ? digits / std::pow(10, -power) : digits * std::pow(10, power);
}

} // namespace

// Z(s) = (1 + s tz) / (s C (1 + s t1) (1 + s t3)), with C the sum of the capacitors.
LoopFilter design_filter(const Loop& loop, Crossover target, double pole_ratio) {
    const double omega = 2 * std::numbers::pi * target.bandwidth;
    const double margin = target.phase_margin * std::numbers::pi / 180;

    // With each lead or lag as an angle a = atan(omega t), the margin is az - a1 - a3, and its slope is 0 where
    // sin 2az = sin 2a1 + sin 2a3.
    const auto third_lag = [&](double lag) { return std::atan(pole_ratio * std::tan(lag)); };
    const auto slope = [&](double lag) {
        return std::sin(2 * (margin + lag + third_lag(lag))) - std::sin(2 * lag) - std::sin(2 * third_lag(lag));
    };
    const double lag = sign_change_between(slope, 0, std::numbers::pi / 2 - margin);
    const double lead = margin + lag + third_lag(lag);
    const double tz = std::tan(lead) / omega;
    const double t1 = std::tan(lag) / omega;
    const double t3 = pole_ratio * t1;
    const double total = loop.gain() / (omega * omega) * std::cos(lag) * std::cos(third_lag(lag)) / std::cos(lead);

    LoopFilter filter{.c2 = total * t1 / tz};
    if (pole_ratio > 0) {
        // Five parts meet four conditions: C = c1 + c2 + c3, tz = r1 c1, C (t1 + t3) = tz (c2 + c3) + r3 c3 (c1 + c2)
        // and C t1 t3 = c2 tz r3 c3. The spare freedom makes c3 largest, so that the VCO's input disturbs it least.
        const double sum = (t1 + t3) / tz;
        const double product = t1 * t3 / (tz * tz);
        const double share = product * (1 + std::sqrt(1 + (1 - sum) / product));
        filter.c2 = total * share;
        filter.c3 = total * (sum * share - share * share - product) / (share - product);
        filter.r3 = product * tz / (share * filter.c3);
    }
    filter.c1 = total - filter.c2 - filter.c3;
    filter.r1 = tz / filter.c1;
    return filter;
}

// A pump with a passive filter is designed in closed form. Its target is moved until the real loop meets the real one.
std::optional<LoopFilter> design_around(const Loop& loop, Crossover target, FilterShape shape) {
    // An op-amp drives its ladder, so the ladder's values are free: low for little noise, but no heavy load.
    constexpr double ladder_resistance = 1e3;
    constexpr double next_rung = 3;
    Loop plain{loop.fref, loop.n, loop.drive(), loop.kvco};
    Crossover aim = target;
    Loop trial = loop;
    LoopFilter& filter = trial.filter;
    for (int pass = 0; pass < 2000 && aim.phase_margin > 0.01 && aim.phase_margin < 89.9; ++pass) {
        const LoopFilter parts = design_filter(plain, aim, shape.order > 2 ? shape.pole_ratio : 0);
        for (const auto part : {&LoopFilter::r1, &LoopFilter::c1, &LoopFilter::c2, &LoopFilter::r3, &LoopFilter::c3}) {
            filter.*part = parts.*part;
        }
        if (shape.order > 2) {
            plain.filter = parts;
            const std::vector<FilterTransfer::Mode> poles = FilterTransfer(plain).modes;
            if (filter.active) {
                const double total = parts.c1 + parts.c2 + parts.c3;
                filter.c2 = total * poles[0].tau.real() / (parts.r1 * parts.c1);
                filter.c1 = total - filter.c2;
                filter.r1 = parts.r1 * parts.c1 / filter.c1;
                filter.r3 = ladder_resistance;
                filter.c3 = poles[1].tau.real() / filter.r3;
            }
            filter.r4 = shape.order > 3 ? (filter.active ? next_rung : 1) * filter.r3 : 0;
            filter.c4 = shape.order > 3 ? shape.pole_ratio * poles[1].tau.real() / filter.r4 : 0;
        }
        const std::complex<double> miss = -LoopGain(trial).continuous(target.bandwidth) /
                                          std::polar(1.0, target.phase_margin * std::numbers::pi / 180);
        if (std::abs(miss - 1.0) < 1e-9) {
            return filter;
        }
        // Half steps, since a full one can overshoot 90 degrees on the way to a design that exists.
        plain.icp *= std::sqrt(std::abs(miss));
        aim.phase_margin -= std::arg(miss) * 90 / std::numbers::pi;
    }
    return std::nullopt;
}

// The gain is linear in r1 and in 1 / c1, so the complex target gives both.
std::optional<LoopFilter> design_digital_filter(const Loop& loop, Crossover target) {
    Loop trial = loop;
    trial.filter = {.r1 = 0, .c1 = 1};
    const std::complex<double> integral = LoopGain(trial).sampled(target.bandwidth);
    trial.filter.r1 = 1 / loop.fref;
    const std::complex<double> proportional = (LoopGain(trial).sampled(target.bandwidth) - integral) * loop.fref;
    const std::complex<double> wanted = -std::polar(1.0, target.phase_margin * std::numbers::pi / 180);
    const double r1 = (wanted / integral).imag() / (proportional / integral).imag();
    const double c1 = (integral / proportional).imag() / (wanted / proportional).imag();
    return r1 > 0 && c1 > 0 ? std::optional(LoopFilter{r1, c1}) : std::nullopt;
}

double highest_stable_bandwidth(const Loop& loop, double phase_margin, double pole_ratio) {
    const auto decay = [&](double bandwidth) {
        Loop trial = loop;
        trial.filter = design_filter(loop, {bandwidth, phase_margin}, pole_ratio);
        return slowest_decay(trial, 1 / loop.fref) > 0 ? 1.0 : -1.0;
    };
    return sign_change_between(decay, loop.fref / 1000, loop.fref / 2);
}

std::pair<double, double> standard_neighbours(double value, int series) {
    int step = static_cast<int>(std::floor(std::log10(value) * series)) - 2;
    while (standard_value(step + 1, series) <= value) {
        ++step;
    }
    return {standard_value(step, series), standard_value(step + 1, series)};
}

LoopFilter rounded_filter(const Loop& loop, Crossover target, int resistor_series, int capacitor_series) {
    constexpr std::array parts{&LoopFilter::r1, &LoopFilter::r3, &LoopFilter::r4, &LoopFilter::c1,
                               &LoopFilter::c2, &LoopFilter::c3, &LoopFilter::c4};
    LoopFilter best = loop.filter;
    double least = std::numeric_limits<double>::infinity();
    for (unsigned choice = 0; choice < 1U << parts.size(); ++choice) {
        Loop trial = loop;
        for (std::size_t i = 0; i < parts.size(); ++i) {
            const int series = i < 3 ? resistor_series : capacitor_series;
            if (double& value = trial.filter.*parts[i]; series > 0 && value > 0) {
                const auto [below, above] = standard_neighbours(value, series);
                value = (choice >> i & 1U) != 0 ? above : below;
            }
        }
        // A degree of margin counts as much as 2% of bandwidth.
        const Crossover reached = continuous_crossover(trial);
        const double miss = std::hypot(std::log(reached.bandwidth / target.bandwidth) / 0.02,
                                       reached.phase_margin - target.phase_margin);
        if (miss < least) {
            least = miss;
            best = trial.filter;
        }
    }
    return best;
}

} // namespace linkspice::analysis
