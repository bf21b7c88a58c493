#include "linkspice/measure/ber/ber_plots.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::measure {
namespace {

using analysis::SamplingJitter;
using analysis::StatisticalEye;

constexpr double lowest_plotted_ber = 1e-18;

Plot ber_contours(StatisticalEye& eye, const SamplingJitter& jitter, double best) {
    constexpr int steps = 40;
    const double interval = eye.link().pulse.interval;
    Plot plot{"Statistical eye",
              {"Time from the best point", "s", false, -0.75 * interval, 0.75 * interval},
              {"Threshold", "V"}};
    for (const double ratio : {1e-3, 1e-6, 1e-9, 1e-12, 1e-15}) {
        const auto [left, right] = eye.walls(best, ratio, jitter);
        if (left == right) {
            continue;
        }
        Series contour{fmt::format("BER {:g}", ratio)};
        for (int i = 0; i <= steps; ++i) {
            const double time = std::lerp(left, right, static_cast<double>(i) / steps);
            contour.x.push_back(time - best);
            contour.y.push_back(i % steps == 0 ? 0 : eye.height(time, ratio, jitter) / 2);
        }
        for (int i = steps; i-- > 0;) {
            contour.x.push_back(contour.x[i]);
            contour.y.push_back(-contour.y[i]);
        }
        plot.series.push_back(std::move(contour));
    }
    plot.caption = plot.series.empty() ? "The eye is closed at 1e-3." : "Inside each contour the error ratio is lower.";
    return plot;
}

Plot ber_bathtub(std::string title, const Axis& axis, double reach, double target,
                 const std::function<double(double)>& ratio) {
    constexpr int steps = 100;
    Series curve{"Error ratio"};
    for (int i = -steps; i <= steps; ++i) {
        curve.x.push_back(reach * i / steps);
        curve.y.push_back(std::max(ratio(curve.x.back()), lowest_plotted_ber));
    }
    return {std::move(title),
            axis,
            {"Bit error ratio", "", true, lowest_plotted_ber, 1},
            {std::move(curve), {"Target", {-reach, reach}, {target, target}, Series::Style::dashed}}};
}

Plot bit_pulse_plot(const analysis::BitPulse& pulse, double best) {
    constexpr int steps_a_bit = 16;
    Series curve{"Pulse"};
    Series cursors{.name = "Cursors", .style = Series::Style::points};
    for (int i = -3 * steps_a_bit; i <= 16 * steps_a_bit; ++i) {
        curve.x.push_back(pulse.interval * i / steps_a_bit);
        curve.y.push_back(pulse.at(best + curve.x.back()));
        if (i % steps_a_bit == 0) {
            cursors.x.push_back(curve.x.back());
            cursors.y.push_back(curve.y.back());
        }
    }
    return {"What one bit adds, ahead of the feedback",
            {"Time from the best point", "s"},
            {"Voltage", "V"},
            {std::move(curve), std::move(cursors)}};
}

} // namespace

std::vector<Plot> ber_plots(StatisticalEye& eye, const SamplingJitter& jitter, double best, double target) {
    const analysis::BitPulse& pulse = eye.link().pulse;
    return {ber_contours(eye, jitter, best),
            ber_bathtub("Bathtub in time", {"Time from the best point", "s"}, 0.75 * pulse.interval, target,
                        [&](double time) { return eye.error_ratio(best + time, 0, jitter); }),
            ber_bathtub("Bathtub in voltage", {"Threshold", "V"}, 1.2 * pulse.at(best), target,
                        [&](double volts) { return eye.error_ratio(best, volts, jitter); }),
            bit_pulse_plot(pulse, best)};
}

} // namespace linkspice::measure
