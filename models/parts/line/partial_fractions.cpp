#include "linkspice/models/parts/line/partial_fractions.hpp"

#include <algorithm>

namespace linkspice::models {

std::complex<double> PartialFractions::at(std::complex<double> s) const {
    std::complex<double> sum = direct;
    for (const Fraction& fraction : fractions) {
        sum += fraction.residue / (s - fraction.pole);
    }
    return sum;
}

PartialFractions all_pole(const std::vector<double>& coefficients, double time) {
    if (time == 0) {
        return {};
    }
    // The roots by the iteration of Durand and Kerner, whose divisor ends as the polynomial's slope.
    std::vector<std::complex<double>> roots(coefficients.size());
    for (std::size_t i = 0; i < roots.size(); ++i) {
        roots[i] = std::pow(std::complex(0.4, 0.9), static_cast<int>(i));
    }
    const auto slope_at = [&](std::size_t i) {
        std::complex<double> product = coefficients.back();
        for (std::size_t other = 0; other < roots.size(); ++other) {
            product *= other == i ? 1 : roots[i] - roots[other];
        }
        return product;
    };
    for (std::size_t turn = 0; turn < 100 * roots.size(); ++turn) {
        const std::size_t i = turn % roots.size();
        std::complex<double> value = 0;
        for (std::size_t power = coefficients.size(); power > 0; --power) {
            value = (value + coefficients[power - 1]) * roots[i];
        }
        roots[i] -= (value + 1.0) / slope_at(i);
    }
    PartialFractions filter{.direct = 0};
    for (std::size_t i = 0; i < roots.size(); ++i) {
        const bool real = std::abs(roots[i].imag()) < 1e-9 * std::abs(roots[i]);
        filter.fractions.push_back({(real ? roots[i].real() : roots[i]) / time, 1.0 / (slope_at(i) * time)});
    }
    return filter;
}

PartialFractions operator*(const PartialFractions& first, PartialFractions second) {
    constexpr double apart = 1e-3;
    for (PartialFractions::Fraction& own : second.fractions) {
        const auto meets = [&](const PartialFractions::Fraction& other) {
            return std::abs(other.pole - own.pole) < apart / 2 * std::abs(own.pole);
        };
        while (std::ranges::any_of(first.fractions, meets)) {
            own = {own.pole * (1 + apart), own.residue * (1 + apart)};
        }
    }
    PartialFractions product{first.delay + second.delay, first.direct * second.direct};
    for (const auto& [pole, residue] : first.fractions) {
        product.fractions.push_back({pole, residue * second.at(pole)});
    }
    for (const auto& [pole, residue] : second.fractions) {
        product.fractions.push_back({pole, residue * first.at(pole)});
    }
    return product;
}

} // namespace linkspice::models
