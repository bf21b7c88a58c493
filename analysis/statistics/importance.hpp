#pragma once

#include "linkspice/analysis/statistics/failure_modes.hpp"

#include <functional>

namespace linkspice::analysis {

struct RareFailures {
    std::optional<double> probability; ///< Empty if the samples do not bear out an estimate.
    double low = 0;
    double high = 1;
    std::string doubt;             ///< Why not.
    std::size_t failures = 0;      ///< Among all the samples.
    double effective_failures = 0; ///< As many plain ones would be as telling.
    Rows modes;                    ///< The likeliest first.
};

/// Sets `margins` and `failed` of each sample. `first` counts the samples before these.
using SampleRunner = std::function<void(std::span<SteeredSample> samples, std::size_t first)>;

/// The probability of failing, by importance sampling. A quarter of the runs is drawn wide, to find the ways to fail;
/// three tenths refine them; the rest is drawn about them and gives the estimate. A tenth stays wide throughout, which
/// bounds the weights and shows a way that was missed (T. Hesterberg, Technometrics 37(2), 1995).
RareFailures estimate_rare_failures(std::size_t inputs, std::size_t runs, std::uint64_t seed, double confidence,
                                    const SampleRunner& run);

} // namespace linkspice::analysis
