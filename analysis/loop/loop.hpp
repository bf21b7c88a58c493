#pragma once

#include "linkspice/analysis/loop/filter_transfer.hpp"

#include <cmath>
#include <complex>
#include <vector>

namespace linkspice::analysis {

/// The gain around a locked loop, as a function of frequency in hertz.
class LoopGain {
public:
    explicit LoopGain(const Loop& loop) : loop_(loop), filter_(loop) {}

    /// G, as if the pump's current were spread evenly over each reference cycle.
    [[nodiscard]] std::complex<double> continuous(double frequency) const;
    /// G*, with the pump's charge as an impulse at each comparison, and the phase seen only then.
    [[nodiscard]] std::complex<double> sampled(double frequency) const {
        return seen_at(loop_.comparison_rate(), frequency);
    }

    /// G / (1 + G)
    [[nodiscard]] std::complex<double> closed_continuous(double frequency) const;
    /// From the time error of the reference's edges to that of the output's. With N = 1 it is G* / (1 + G*).
    [[nodiscard]] std::complex<double> jitter_transfer(double frequency) const;

private:
    [[nodiscard]] std::complex<double> seen_at(double rate, double frequency) const;

    Loop loop_;
    FilterTransfer filter_;
};

/// A delay as whole periods and a part of one.
struct SplitDelay {
    std::size_t periods;
    double rest; ///< From its end to the next whole period: above 0, and at most a period.
};

SplitDelay split_delay(double delay, double period);

/// 1 - exp(-time / tau), with all its digits.
std::complex<double> settled_share(double time, std::complex<double> tau);

inline double decibels_of(std::complex<double> gain) {
    return 20 * std::log10(std::abs(gain));
}

/// The phase of an open-loop gain above -180 degrees.
double degrees_of_margin(std::complex<double> gain);

/// Both ends, and points between them in equal ratios.
std::vector<double> log_spaced(double from, double to, double per_decade);

} // namespace linkspice::analysis
