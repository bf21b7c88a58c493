#pragma once

#include "linkspice/analysis/noise/timing_sensitivity.hpp"

// What a simulator does not show is worked out from its answers to known probes.
namespace linkspice::analysis {

/// Finds the conductances and capacitances of all columns from one sweep over nearly equal frequencies, in which each
/// column is driven with a phase that turns at its own pace.
class ColumnSeparator {
public:
    /// `drives[j][k]` is that of column k at `frequencies[j]`. There are as many columns as frequencies.
    ColumnSeparator(std::span<const double> frequencies, const std::vector<std::vector<std::complex<double>>>& drives);
    ColumnSeparator(const ColumnSeparator&) = delete;
    ColumnSeparator& operator=(const ColumnSeparator&) = delete;
    ~ColumnSeparator();

    /// `responses[j][row]` is the current into that row. What is only rounding is left out.
    [[nodiscard]] std::vector<Coupling>
    couplings(const std::vector<std::vector<std::complex<double>>>& responses) const;

private:
    struct Inverse;

    std::unique_ptr<Inverse> inverse_;
};

/// Finds a vector, but for its sign, from the sizes of its products with known ones.
class SignlessSolver {
public:
    /// More `probes` than each has entries.
    explicit SignlessSolver(std::vector<std::vector<double>> probes);

    struct Solution {
        std::vector<double> vector;
        double misfit = 0; ///< Relative to the largest size.
    };

    /// One size for each probe.
    [[nodiscard]] Solution solve(std::span<const double> sizes) const;

private:
    std::vector<std::vector<double>> probes_;
    std::vector<double> inverse_; ///< Of the first probes, column by column.
};

} // namespace linkspice::analysis
