#pragma once

#include "linkspice/analysis/ber/interference.hpp"
#include "linkspice/analysis/ber/step_wave.hpp"
#include "linkspice/analysis/jitter/tail.hpp"

#include <functional>
#include <map>
#include <string>

namespace linkspice::analysis {

/// Where the samples fall about the time that is aimed at: at these offsets, each blurred by a Gaussian.
struct SamplingJitter {
    std::vector<BlurredDistribution::Atom> offsets{{0, 1}};
    double sigma = 0;
};

/// The error ratio of a linear link with independent, equally likely bits. Times are those of the pulse, and voltages
/// count from the middle of the two levels.
class StatisticalEye {
public:
    struct Link {
        BitPulse pulse;
        std::vector<double> crosstalk; ///< Further cursors.
        std::vector<double> feedback;  ///< Taken off the cursors behind the main one.
        double noise = 0;
    };

    explicit StatisticalEye(Link link) : link_(std::move(link)) {}

    [[nodiscard]] const Link& link() const { return link_; }
    /// Without noise and jitter, for the worst pattern. Below 0 if that closes the eye.
    [[nodiscard]] double worst_height(double time) const;
    /// The bits that make a 1 lowest, as they are sent, with that 1 in brackets. Those that count for little are left
    /// out.
    [[nodiscard]] std::string worst_pattern(double time) const;
    double error_ratio(double time, double threshold, const SamplingJitter& jitter);
    /// The range of thresholds that keep to that error ratio; 0 if none does.
    double height(double time, double ratio, const SamplingJitter& jitter);
    /// The first and the last time about `time` that keep to it; both are `time` if that does not.
    std::pair<double, double> walls(double time, double ratio, const SamplingJitter& jitter);
    /// The mean time of the crossings ahead of a time at which the eye is open.
    double mean_crossing(double time);

private:
    struct Instant {
        double main;
        Interference others;
    };

    /// With the feedback taken off.
    [[nodiscard]] std::vector<double> cursors(double time, std::size_t& main) const;
    double without_jitter(double time, double threshold);

    Link link_;
    std::map<double, Instant> instants_;
};

/// Where a function is largest between two ends; the middle, if it is level there.
double place_of_maximum(const std::function<double(double)>& function, double from, double to);

/// The cursors of a lane that runs at the same rate, at the phase at which they have the most power.
std::vector<double> aggressor_cursors(const BitPulse& pulse);

} // namespace linkspice::analysis
