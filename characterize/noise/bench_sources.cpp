#include "linkspice/characterize/noise/bench_sources.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace linkspice::characterize {
namespace {

/// As ngspice numbers a source's `function`.
enum class SourceShape { steady, pulse, sine, exponential, fm, pwl, am, noise, random };

using Corners = std::vector<std::pair<double, double>>;

/// The (time, value) corners of a waveform that comes to rest before `stop`, or at least pauses; else empty.
Corners corners_of(SourceShape shape, std::vector<double> numbers, double stop) {
    Corners corners;
    for (std::size_t i = 0; shape == SourceShape::pwl && i + 1 < numbers.size(); i += 2) {
        corners.emplace_back(numbers[i], numbers[i + 1]);
    }
    numbers.resize(std::max<std::size_t>(numbers.size(), 7));
    const double first = numbers[0];
    const double second = numbers[1];
    constexpr double time_constants = 15;
    switch (shape) {
    case SourceShape::pulse: {
        const double delay = numbers[2];
        const double top = delay + numbers[3];
        const double fall = numbers[5] > 0 ? top + numbers[5] : INFINITY;
        const double again = numbers[6] > 0 ? delay + numbers[6] : INFINITY;
        if (first != second && again < stop) {
            return {};
        }
        return {{delay, first}, {top, second},  {fall, second}, {fall + numbers[4], first},
                {again, first}, {again, second}};
    }
    case SourceShape::sine:
        return second == 0      ? Corners{{0, first}}
               : numbers[4] > 0 ? Corners{{0, first + second}, {numbers[3] + time_constants / numbers[4], first}}
                                : Corners{};
    case SourceShape::exponential:
        if (numbers[4] >= stop) {
            return {{numbers[2], first},
                    {numbers[2] + time_constants * numbers[3], second},
                    {numbers[4], second},
                    {numbers[4], first}};
        }
        return {{0, second}, {numbers[4] + time_constants * numbers[5], first}};
    case SourceShape::noise:
        return std::ranges::max(std::array{first, numbers[3], numbers[4]}) == 0 ? Corners{{0, 0}} : Corners{};
    default:
        return corners;
    }
}

} // namespace

BenchSources survey_sources(sim::Circuit& circuit, const std::vector<sim::Part>& parts, double stop) {
    BenchSources sources;
    for (const sim::Part& part : parts) {
        if (part.letter() != 'v' && part.letter() != 'i') {
            continue;
        }
        const auto first_of = [&](const char* quantity) {
            const std::vector<double> values = circuit.quantities("@" + part.name + quantity);
            return values.empty() ? 0 : values[0];
        };
        const auto shape = static_cast<SourceShape>(static_cast<int>(first_of("[function]")));
        const Corners corners = shape == SourceShape::steady
                                    ? Corners{{0, first_of("[dc]")}}
                                    : corners_of(shape, circuit.quantities("@" + part.name + "[pwl]"), stop);
        const bool repeats = shape == SourceShape::pwl &&
                             (part.text.find(" r=") != std::string::npos || part.text.find(")r=") != std::string::npos);
        if (corners.empty() || repeats) {
            sources.driver = part.path();
            continue;
        }
        double& value = sources.final_values[part.name] = corners[0].second;
        for (std::size_t i = 1; i < corners.size(); ++i) {
            if (corners[i].second == corners[i - 1].second) {
                continue;
            }
            if (corners[i - 1].first >= stop) {
                sources.next_change = std::min(sources.next_change, corners[i - 1].first);
                break;
            }
            sources.driver = corners[i].first >= stop ? part.path() : sources.driver;
            sources.last_change = std::max(sources.last_change, corners[i].first);
            value = corners[i].second;
        }
    }
    return sources;
}

} // namespace linkspice::characterize
