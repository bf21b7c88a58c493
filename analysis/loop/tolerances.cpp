#include "linkspice/analysis/loop/tolerances.hpp"

#include <algorithm>

namespace linkspice::analysis {

MarginSpread margins_over(const Loop& loop, const LoopTolerances& tolerances) {
    struct Varied {
        std::string name;
        double* value;
        double tolerance;
    };
    Loop trial = loop;
    std::vector<Varied> varied{{"gain", &trial.kvco, tolerances.gain}};
    for (const auto& [name, part] : filter_parts) {
        varied.push_back(
            {std::string(name), &(trial.filter.*part), name[0] == 'r' ? tolerances.resistors : tolerances.capacitors});
    }
    std::erase_if(varied, [](const Varied& each) { return *each.value == 0 || each.tolerance == 0; });

    MarginSpread spread{.corners = std::size_t{1} << varied.size()};
    for (std::size_t corner = 0; corner < spread.corners; ++corner) {
        trial = loop;
        std::string name;
        for (std::size_t i = 0; i < varied.size(); ++i) {
            const bool high = (corner >> i & 1U) != 0;
            *varied[i].value *= high ? 1 + varied[i].tolerance : 1 - varied[i].tolerance;
            name += (i > 0 ? ", " : "") + varied[i].name + (high ? " high" : " low");
        }
        const SampledMargins margins = sampled_margins(trial);
        if (!margins.crossover || !margins.gain_margin) {
            ++spread.unstable;
            spread.worst = name;
            continue;
        }
        if (margins.crossover->phase_margin < spread.least_phase_margin) {
            spread.least_phase_margin = margins.crossover->phase_margin;
            spread.worst = spread.unstable == 0 ? name : spread.worst;
        }
        spread.least_gain_margin = std::min(spread.least_gain_margin, *margins.gain_margin);
        spread.least_bandwidth = std::min(spread.least_bandwidth, margins.crossover->bandwidth);
        spread.most_bandwidth = std::max(spread.most_bandwidth, margins.crossover->bandwidth);
    }
    return spread;
}

} // namespace linkspice::analysis
