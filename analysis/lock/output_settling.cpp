#include "linkspice/analysis/lock/output_settling.hpp"

#include "linkspice/analysis/lock/averaging.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::analysis {

FrequencyCurve frequency_between(std::span<const double> times, std::span<const double> cycles) {
    FrequencyCurve curve;
    for (std::size_t i = 1; i < times.size(); ++i) {
        curve.time.push_back(std::midpoint(times[i - 1], times[i]));
        curve.hertz.push_back((cycles[i] - cycles[i - 1]) / (times[i] - times[i - 1]));
    }
    return curve;
}

FrequencyCurve frequency_of_edges(std::span<const double> edges, std::span<const double> times) {
    std::vector<double> among;
    std::vector<double> cycles;
    for (const double time : times) {
        const auto next = std::ranges::upper_bound(edges, time);
        if (next != edges.begin() && next != edges.end()) {
            among.push_back(time);
            cycles.push_back(static_cast<double>(next - edges.begin()) - (*next - time) / (*next - *(next - 1)));
        }
    }
    return frequency_between(among, cycles);
}

double final_mean(std::span<const double> values) {
    const std::span<const double> last = last_part(values, 0.25);
    return mean_of(averaged(last, last.size() / 6 + 1));
}

OutputSettling find_output_settling(const FrequencyCurve& curve, double final_frequency, const LockBound& bound) {
    std::vector<double> errors = curve.hertz;
    std::ranges::transform(errors, errors.begin(), [&](double hertz) { return hertz - final_frequency; });
    const LockEntry entry = find_lock_entry(errors, 0, bound);
    OutputSettling settling{.averaged = averaging_span(entry.width), .resolved = entry.resolved};
    if (const auto whole = static_cast<std::size_t>(entry.cycle); whole + 1 < errors.size()) {
        settling.held = errors.size() - whole - 1;
        settling.time = entry.cycle > 0 ? std::lerp(curve.time[whole], curve.time[whole + 1], entry.cycle - whole) : 0;
    }
    return settling;
}

// A longer sample of the noise allows a longer average, but must lie behind the settling.
OutputSettling find_noisy_output_settling(const FrequencyCurve& curve, double final_frequency, double tolerance) {
    constexpr std::size_t fewest_for_noise = 8;
    const std::size_t quarter = curve.time.size() / 4;
    OutputSettling found =
        find_output_settling(curve, final_frequency, {tolerance, 0, quarter < fewest_for_noise ? 0 : quarter});
    for (std::size_t sample = 2 * quarter; !found.resolved && sample <= 3 * quarter; sample += quarter) {
        const OutputSettling again = find_output_settling(curve, final_frequency, {tolerance, 0, sample});
        found = again.held >= sample ? again : found;
    }
    return found;
}

Plot settling_plot(const FrequencyCurve& curve, double start, double final_frequency, double tolerance) {
    Series distance{"output"};
    for (std::size_t i = 0; i < curve.time.size(); ++i) {
        distance.x.push_back(curve.time[i] - start);
        distance.y.push_back(std::max(std::abs(curve.hertz[i] - final_frequency), tolerance / 100));
    }
    const Series limit{
        "tolerance", {distance.x.front(), distance.x.back()}, {tolerance, tolerance}, Series::Style::dashed};
    return {.title = "Settling of the output",
            .x = {"Time since the hop", "s"},
            .y = {"Distance from the final frequency", "Hz", true},
            .series = {thinned(std::move(distance)), limit},
            .caption = "The mean over each reference cycle, drawn down to a hundredth of the tolerance."};
}

} // namespace linkspice::analysis
