#include "linkspice/analysis/lock/phase_error.hpp"

#include "linkspice/analysis/moments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace linkspice::analysis {

std::vector<double> phase_errors(const LoopEdges& edges, double around) {
    const std::vector<double>& feedback = edges.feedback;
    std::vector<double> errors;
    errors.reserve(edges.reference.size());
    std::size_t nearest = 0;
    for (const double edge : edges.reference) {
        const double expected = edge + around;
        while (nearest + 1 < feedback.size() && feedback[nearest + 1] - expected < expected - feedback[nearest]) {
            ++nearest;
        }
        if (expected - feedback[nearest] > edges.stop - expected && edges.stop - expected < edges.period() / 2) {
            break;
        }
        errors.push_back(feedback[nearest] - edge);
    }
    return errors;
}

DetectorHistory replay_detector(const LoopEdges& edges) {
    constexpr double never = std::numeric_limits<double>::infinity();
    DetectorHistory history;
    int state = 0;
    for (std::size_t r = 0, f = 0; r < edges.reference.size() || f < edges.feedback.size();) {
        const double reference = r < edges.reference.size() ? edges.reference[r] : never;
        const double feedback = f < edges.feedback.size() ? edges.feedback[f] : never;
        const int sense = static_cast<int>(reference <= feedback) - static_cast<int>(feedback <= reference);
        r += reference <= feedback ? 1 : 0;
        f += feedback <= reference ? 1 : 0;
        if (sense != 0 && sense == state) {
            history.slips.push_back({std::min(reference, feedback), sense});
        } else {
            state += sense;
        }
        history.last_sense = state != 0 ? state : history.last_sense;
    }
    return history;
}

Trend trend_of(std::span<const double> values) {
    const double count = values.size();
    const double middle = (count - 1) / 2;
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    double slope = 0;
    for (std::ptrdiff_t i = 0; i < std::ssize(values); ++i) {
        slope += (i - middle) * (values[i] - mean);
    }
    slope /= count * (count * count - 1) / 12;
    std::vector<double> residuals(values.size());
    double power = 0;
    for (std::ptrdiff_t i = 0; i < std::ssize(values); ++i) {
        residuals[i] = values[i] - mean - slope * (i - middle);
        power += residuals[i] * residuals[i];
    }
    Trend trend{.mean = mean};
    trend.slope = slope;
    trend.scatter = std::sqrt(power / count);
    trend.residuals = std::move(residuals);
    return trend;
}

double randomness_of(std::span<const double> residuals) {
    // A sinusoid of any frequency obeys x[i - 1] + x[i + 1] = k x[i]. White noise leaves sqrt(2) of its rms over.
    double power = 0;
    double product = 0;
    double neighbours = 0;
    for (std::size_t i = 1; i + 1 < residuals.size(); ++i) {
        const double sum = residuals[i - 1] + residuals[i + 1];
        power += residuals[i] * residuals[i];
        product += sum * residuals[i];
        neighbours += sum * sum;
    }
    return power > 0 ? std::sqrt(std::max(neighbours - product * product / power, 0.0) / (2 * power)) : 0;
}

double frequency_swing(std::span<const double> edges) {
    const std::size_t count = edges.size() / 4;
    if (count < 4) {
        return 0;
    }
    Moments periods;
    double doubt = 0;
    for (std::size_t i = 0; i < 4; ++i) {
        const Trend quarter = trend_of(edges.subspan(i * count, count));
        periods.add(quarter.slope);
        doubt = std::max(doubt, quarter.scatter * std::sqrt(12 / std::pow(count, 3)));
    }
    const double swing = periods.span() / periods.mean();
    return periods.span() > 8 * doubt && swing > 1e-9 ? swing : 0;
}

} // namespace linkspice::analysis
