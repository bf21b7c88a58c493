#include "linkspice/analysis/jitter/tail.hpp"

#include "linkspice/analysis/bisection.hpp"
#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/analysis/jitter/edge_sums.hpp"

#include <boost/math/special_functions/erf.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

namespace linkspice::analysis {

double inverse_q(double probability) {
    // Boost throws at 0 and 1, where the answer is infinite.
    const double inside =
        std::clamp(probability, std::numeric_limits<double>::min(), 1 - std::numeric_limits<double>::epsilon());
    return std::numbers::sqrt2 * boost::math::erfc_inv(2 * inside);
}

double q_of(double probability) {
    return inverse_q(probability);
}

std::vector<BlurredDistribution::Atom> atoms_of(std::span<const double> values, std::size_t bins) {
    std::vector<BlurredDistribution::Atom> atoms(bins);
    const Extremes range = extremes_of(values);
    const double scale = range.span() > 1e-30 ? static_cast<double>(bins - 1) / range.span() : 0;
    for (const double value : values) {
        BlurredDistribution::Atom& atom = atoms[static_cast<std::int32_t>((value - range.low) * scale)];
        atom.value += value;
        atom.share += 1;
    }
    std::erase_if(atoms, [](const auto& atom) { return atom.share == 0; });
    for (BlurredDistribution::Atom& atom : atoms) {
        atom = {atom.value / atom.share, atom.share / static_cast<double>(values.size())};
    }
    return atoms;
}

BlurredDistribution::BlurredDistribution(std::span<const double> bounded, double sigma)
    : atoms_(atoms_of(bounded, 1024)), sigma_(std::max(sigma, 1e-30)) {
    for (Atom& atom : atoms_) {
        atom.sigma = sigma_;
    }
}

BlurredDistribution::BlurredDistribution(std::vector<Atom> atoms) : atoms_(std::move(atoms)) {
    for (Atom& atom : atoms_) {
        atom.sigma = std::max(atom.sigma, 1e-30);
        sigma_ = std::max(sigma_, atom.sigma);
    }
}

double BlurredDistribution::share_beyond(double value, double side) const {
    double share = 0;
    for (const Atom& atom : atoms_) {
        const double sigmas = side * (value - atom.value) / atom.sigma;
        share += sigmas > 13 ? 0 : atom.share * (sigmas < -9 ? 1 : gaussian_tail(sigmas));
    }
    return share;
}

double BlurredDistribution::quantile(double share, double side) const {
    const auto [lowest, highest] = std::ranges::minmax(atoms_, {}, &Atom::value);
    const double inner = side > 0 ? lowest.value : -highest.value;
    const double outer = side > 0 ? highest.value : -lowest.value;
    // Without noise the share is a staircase.
    const auto is_inside = [&](double x) { return share_beyond(side * x, side) > share; };
    return side * end_of_condition(is_inside, inner, outer + 13 * sigma_, 36);
}

double BlurredDistribution::share_above(double value) const {
    return share_beyond(value, 1);
}

double BlurredDistribution::share_below(double value) const {
    return share_beyond(value, -1);
}

double BlurredDistribution::upper_quantile(double share) const {
    return quantile(share, 1);
}

double BlurredDistribution::lower_quantile(double share) const {
    return quantile(share, -1);
}

} // namespace linkspice::analysis
