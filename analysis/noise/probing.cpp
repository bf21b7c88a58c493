#include "linkspice/analysis/noise/probing.hpp"

#include <Eigen/LU>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace linkspice::analysis {

struct ColumnSeparator::Inverse {
    Eigen::MatrixXd matrix;
    double radians = 0; ///< A second, at the first frequency.
};

ColumnSeparator::ColumnSeparator(std::span<const double> frequencies,
                                 const std::vector<std::vector<std::complex<double>>>& drives)
    : inverse_(std::make_unique<Inverse>()) {
    const auto size = static_cast<Eigen::Index>(frequencies.size());
    Eigen::MatrixXd system(2 * size, 2 * size);
    for (Eigen::Index j = 0; j < size; ++j) {
        for (Eigen::Index k = 0; k < size; ++k) {
            const std::complex<double> drive = drives[j][k];
            const double ratio = frequencies[j] / frequencies[0];
            system(j, k) = drive.real();
            system(size + j, k) = drive.imag();
            system(j, size + k) = -ratio * drive.imag();
            system(size + j, size + k) = ratio * drive.real();
        }
    }
    *inverse_ = {system.partialPivLu().inverse(), 2 * std::numbers::pi * frequencies[0]};
}

ColumnSeparator::~ColumnSeparator() = default;

std::vector<Coupling>
ColumnSeparator::couplings(const std::vector<std::vector<std::complex<double>>>& responses) const {
    const Eigen::Index size = inverse_->matrix.rows() / 2;
    const auto rows = static_cast<Eigen::Index>(responses.at(0).size());
    Eigen::MatrixXd known(2 * size, rows);
    for (Eigen::Index j = 0; j < size; ++j) {
        for (Eigen::Index row = 0; row < rows; ++row) {
            known(j, row) = responses[j][row].real();
            known(size + j, row) = responses[j][row].imag();
        }
    }
    const Eigen::MatrixXd parts = inverse_->matrix * known;
    std::vector<Coupling> found;
    for (Eigen::Index row = 0; row < rows; ++row) {
        constexpr double rounding = 1e-10;
        const double least = rounding * parts.col(row).cwiseAbs().maxCoeff();
        for (Eigen::Index k = 0; k < size; ++k) {
            if (std::abs(parts(k, row)) > least || std::abs(parts(size + k, row)) > least) {
                found.push_back({static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(k), parts(k, row),
                                 parts(size + k, row) / inverse_->radians});
            }
        }
    }
    return found;
}

SignlessSolver::SignlessSolver(std::vector<std::vector<double>> probes) : probes_(std::move(probes)) {
    const auto size = static_cast<Eigen::Index>(probes_.at(0).size());
    Eigen::MatrixXd first(size, size);
    for (Eigen::Index p = 0; p < size; ++p) {
        first.row(p) = Eigen::Map<const Eigen::VectorXd>(probes_[p].data(), size);
    }
    const Eigen::MatrixXd inverse = size > 0 ? Eigen::MatrixXd(first.partialPivLu().inverse()) : first;
    inverse_.assign(inverse.data(), inverse.data() + inverse.size());
}

SignlessSolver::Solution SignlessSolver::solve(std::span<const double> sizes) const {
    const std::size_t size = probes_[0].size();
    const double largest = std::ranges::max(sizes);
    Solution best{std::vector<double>(size), 1};
    std::vector<double> tried(size);
    for (std::size_t signs = 0; size > 0 && signs < std::size_t{1} << (size - 1); ++signs) {
        std::ranges::fill(tried, 0);
        for (std::size_t p = 0; p < size; ++p) {
            for (std::size_t k = 0; k < size; ++k) {
                tried[k] += inverse_[p * size + k] * ((signs >> p & 1U) != 0 ? -sizes[p] : sizes[p]);
            }
        }
        double misfit = 0;
        for (std::size_t p = size; p < probes_.size(); ++p) {
            misfit = std::max(
                misfit,
                std::abs(std::abs(std::inner_product(tried.begin(), tried.end(), probes_[p].begin(), 0.0)) - sizes[p]) /
                    largest);
        }
        if (misfit < best.misfit) {
            best = {tried, misfit};
        }
    }
    return best;
}

} // namespace linkspice::analysis
