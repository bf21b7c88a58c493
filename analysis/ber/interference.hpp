#pragma once

#include <vector>

namespace linkspice::analysis {

/// The distribution of a sum of cursors with random signs, plus Gaussian noise, down to about 1e-40.
///
/// The largest cursors are enumerated. The rest are convolved on a grid, each shared between two of its points so that
/// it keeps its variance.
class Interference {
public:
    Interference(std::vector<double> cursors, double noise);

    /// The probability that it exceeds this.
    [[nodiscard]] double share_above(double volts) const;

private:
    [[nodiscard]] double rest_above(double volts) const;

    std::vector<double> offsets_{0};
    double cell_ = 0;
    double bound_ = 0;             ///< Of the rest and the noise.
    std::vector<double> log_tail_; ///< Of the rest and the noise, at 0, 1, 2 ... cells.
};

} // namespace linkspice::analysis
