#include "linkspice/analysis/loop/filter_transfer.hpp"

#include <algorithm>
#include <numbers>

namespace linkspice::analysis {
namespace {

/// In rising powers of s.
struct PolynomialInS {
    std::vector<double> terms;

    PolynomialInS operator+(const PolynomialInS& other) const {
        PolynomialInS sum = *this;
        sum.terms.resize(std::max(terms.size(), other.terms.size()));
        std::transform(other.terms.begin(), other.terms.end(), sum.terms.begin(), sum.terms.begin(), std::plus{});
        return sum;
    }

    PolynomialInS operator*(const PolynomialInS& other) const {
        PolynomialInS product{std::vector<double>(terms.size() + other.terms.size() - 1)};
        for (std::size_t i = 0; i < terms.size(); ++i) {
            for (std::size_t k = 0; k < other.terms.size(); ++k) {
                product.terms[i + k] += terms[i] * other.terms[k];
            }
        }
        return product;
    }
};

std::complex<double> value_at_s(const std::vector<double>& terms, std::complex<double> s) {
    std::complex<double> sum = 0;
    for (std::size_t i = terms.size(); i-- > 0;) {
        sum = sum * s + terms[i];
    }
    return sum;
}

/// The taus of terms[0] (1 + s tau1) (1 + s tau2) ..., by the Durand-Kerner iteration. They may span many decades,
/// where the eigenvalues of a companion matrix lose the small ones.
std::vector<std::complex<double>> time_constants_of(const std::vector<double>& terms) {
    std::vector<std::complex<double>> roots;
    for (std::size_t k = 1; k < terms.size(); ++k) {
        roots.push_back(-std::polar(terms[k - 1] / terms[k], 0.4 * static_cast<double>(k) - 0.9));
    }
    double moved = 1;
    for (int pass = 0; pass < 200 && moved > 1e-15; ++pass) {
        moved = 0;
        for (std::complex<double>& root : roots) {
            std::complex<double> step = value_at_s(terms, root) / terms.back();
            for (const std::complex<double>& other : roots) {
                step /= &other == &root ? 1.0 : root - other;
            }
            root -= step;
            moved = std::max(moved, std::abs(step / root));
        }
    }
    // Poles that coincide are moved apart, so that each has a finite residue.
    constexpr double apart = 1e-6;
    for (std::complex<double>& root : roots) {
        root = std::abs(root.imag()) < apart * std::abs(root) ? -1 / root.real() : -1.0 / root;
    }
    std::ranges::sort(roots, std::greater{}, [](std::complex<double> tau) { return std::abs(tau); });
    for (std::size_t k = 1; k < roots.size(); ++k) {
        if (std::abs(roots[k] / roots[k - 1] - 1.0) < apart) {
            roots[k] = roots[k - 1] * (1 - apart);
        }
    }
    return roots;
}

double source_conductance(const Loop& loop) {
    return loop.multiplies() ? 1 / loop.filter.r0 : 0;
}

/// 1 / A(s) is s times this.
double opamp_lag(const LoopFilter& filter) {
    return filter.gain_bandwidth > 0 ? 1 / (2 * std::numbers::pi * filter.gain_bandwidth) : 0;
}

} // namespace

FilterTransfer::FilterTransfer(const Loop& loop) : zero_time_(loop.filter.r1 * loop.filter.c1) {
    using Polynomial = PolynomialInS;
    const LoopFilter& f = loop.filter;
    // Into the ladder of r3 and r4, for a volt at its end.
    Polynomial volts{{1}};
    Polynomial amperes{{0}};
    for (const auto& [r, c] : {std::pair(f.r4, f.c4), std::pair(f.r3, f.c3)}) {
        amperes = amperes + Polynomial{{0, c}} * volts;
        volts = volts + Polynomial{{r}} * amperes;
    }
    // The admittance of r1, c1 and c2 is shunt / zero.
    const Polynomial zero{{1, zero_time_}};
    const Polynomial shunt{{0, f.c1 + f.c2, f.c2 * zero_time_}};
    const Polynomial source{{source_conductance(loop), f.c0}};
    const double lag = opamp_lag(f);
    denominator_ =
        (f.active
             ? (shunt * Polynomial{{1, f.r0 * f.c0}} * Polynomial{{1, lag}} + source * zero * Polynomial{{0, lag}}) *
                   volts
             : amperes * zero + volts * (shunt + source * zero))
            .terms;
    while (denominator_.size() > 2 && denominator_.back() == 0) {
        denominator_.pop_back();
    }

    const bool integrates = denominator_[0] == 0;
    const std::vector<double> rest(denominator_.begin() + (integrates ? 1 : 0), denominator_.end());
    integral = integrates ? 1 / rest[0] : 0;
    direct = denominator_.size() == 2 ? zero_time_ / denominator_[1] : 0;
    const std::vector<std::complex<double>> taus = time_constants_of(rest);
    for (const std::complex<double>& tau : taus) {
        std::complex<double> ohms = (1.0 - zero_time_ / tau) / rest[0] * (integrates ? -tau : 1.0);
        for (const std::complex<double>& other : taus) {
            ohms /= &other == &tau ? 1.0 : 1.0 - other / tau;
        }
        modes.push_back({tau, ohms, value_at_s(volts.terms, -1.0 / tau).real()});
    }
}

std::complex<double> FilterTransfer::at(double frequency) const {
    const std::complex<double> s(0, 2 * std::numbers::pi * frequency);
    return (1.0 + s * zero_time_) / value_at_s(denominator_, s);
}

// By Nyquist's theorem a passive network's noise is that of the real part of its impedance.
FilterNoise filter_noise(const Loop& loop, double frequency) {
    const LoopFilter& f = loop.filter;
    const std::complex<double> s(0, 2 * std::numbers::pi * frequency);
    const std::complex<double> shunt = s * f.c2 + s * f.c1 / (1.0 + s * f.r1 * f.c1);
    const std::complex<double> source = source_conductance(loop) + s * f.c0 / (1.0 + s * f.r0 * f.c0);
    std::complex<double> impedance = f.active ? 0 : 1.0 / (shunt + source);
    std::complex<double> ladder = 1;
    for (const auto& [r, c] : {std::pair(f.r3, f.c3), std::pair(f.r4, f.c4)}) {
        const std::complex<double> divides = 1.0 / (1.0 + s * c * (impedance + r));
        impedance = (impedance + r) * divides;
        ladder *= divides;
    }
    if (!f.active) {
        return {impedance.real()};
    }
    const double from_current = std::norm(ladder / (shunt + (shunt + source) * s * opamp_lag(f)));
    return {impedance.real() + (shunt + source).real() * from_current, std::norm(shunt + source) * from_current,
            from_current};
}

} // namespace linkspice::analysis
