#pragma once

#include <complex>
#include <vector>

namespace linkspice::models {

/// H(s) = exp(-s delay) (direct + sum of residue / (s - pole)). A complex pole is listed with its conjugate.
struct PartialFractions {
    struct Fraction {
        std::complex<double> pole;
        std::complex<double> residue;
    };

    double delay = 0;
    double direct = 1;
    std::vector<Fraction> fractions;

    /// Without the delay.
    [[nodiscard]] std::complex<double> at(std::complex<double> s) const;
};

/// 1 / (1 + c1 x + c2 x^2 + ...) with x = s `time`, whose poles must differ. It is 1 if that time is 0.
PartialFractions all_pole(const std::vector<double>& coefficients, double time);

/// One after the other. A pole of the second that meets one of the first is moved by a thousandth.
PartialFractions operator*(const PartialFractions& first, PartialFractions second);

} // namespace linkspice::models
