#pragma once

#include "linkspice/analysis/lock/lock_entry.hpp"
#include "linkspice/core/plot.hpp"

#include <optional>
#include <vector>

// How a synthesiser's output settles after a hop. Its frequency is the mean over each reference cycle, which leaves the
// ripple of the detector out.
namespace linkspice::analysis {

struct FrequencyCurve {
    std::vector<double> time; ///< The middle of each cycle.
    std::vector<double> hertz;
};

/// From a clock's phase in cycles at those times.
FrequencyCurve frequency_between(std::span<const double> times, std::span<const double> cycles);
/// From its edges, between those of the times that lie among them.
FrequencyCurve frequency_of_edges(std::span<const double> edges, std::span<const double> times);

/// The mean of the last quarter, without what a delta-sigma divider leaves at the ends of a plain mean.
double final_mean(std::span<const double> values);

struct OutputSettling {
    std::optional<double> time; ///< From which it stays within the tolerance; empty if it ends outside.
    std::size_t held = 0;       ///< Cycles since then.
    std::size_t averaged = 1;   ///< Cycles in the average that was judged.
    bool resolved = true;       ///< That average leaves too little noise to reach the tolerance.
};

/// The bound is in hertz.
OutputSettling find_output_settling(const FrequencyCurve& curve, double final_frequency, const LockBound& bound);
/// The same with the frequency averaged as far as the noise at the end of the record asks.
OutputSettling find_noisy_output_settling(const FrequencyCurve& curve, double final_frequency, double tolerance);

/// The distance from the final frequency against the time since `start`.
Plot settling_plot(const FrequencyCurve& curve, double start, double final_frequency, double tolerance);

} // namespace linkspice::analysis
