#include "linkspice/analysis/statistics/failure_modes.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::analysis {
namespace {

double dot_of(const std::vector<double>& first, const std::vector<double>& second) {
    return std::inner_product(first.begin(), first.end(), second.begin(), 0.0);
}

struct Planes {
    Eigen::MatrixXd terms; ///< A column for each, with its constant last.
    double unexplained = 1;
    std::vector<Eigen::Index> members;
};

/// By least squares and assignment in turn (Magnani and Boyd, 2009). It starts from the lowest margins, which lie on
/// different planes if their inputs point different ways.
Planes fit_planes(const Eigen::MatrixXd& inputs, const Eigen::VectorXd& margin, Eigen::Index count) {
    const Eigen::Index size = inputs.cols();
    Planes planes{Eigen::MatrixXd::Zero(size, count)};
    Eigen::VectorXd rest = margin;
    for (Eigen::Index k = 0; k < count; ++k) {
        Eigen::Index lowest = 0;
        rest.minCoeff(&lowest);
        planes.terms.col(k).head(size - 1) = -inputs.row(lowest).head(size - 1).normalized();
        const Eigen::VectorXd along = inputs.lazyProduct(planes.terms.col(k));
        rest = (along.array() < along[lowest] / 4).select(margin.maxCoeff(), rest);
    }
    for (int turn = 0; turn < (count == 1 ? 1 : 25); ++turn) {
        std::vector<Eigen::MatrixXd> normal(count, 1e-6 * Eigen::MatrixXd::Identity(size, size));
        Eigen::MatrixXd right = Eigen::MatrixXd::Zero(size, count);
        planes.members.assign(count, 0);
        for (Eigen::Index i = 0; i < inputs.rows(); ++i) {
            const Eigen::VectorXd row = inputs.row(i);
            Eigen::Index k = 0;
            Eigen::VectorXd(planes.terms.transpose().lazyProduct(row)).minCoeff(&k);
            normal[k] += row.lazyProduct(row.transpose());
            right.col(k) += margin[i] * row;
            ++planes.members[k];
        }
        for (Eigen::Index k = 0; k < count; ++k) {
            if (planes.members[k] > 0) {
                planes.terms.col(k) = normal[k].llt().solve(Eigen::VectorXd(right.col(k)));
            }
        }
    }
    const Eigen::VectorXd fitted = Eigen::MatrixXd(inputs.lazyProduct(planes.terms)).rowwise().minCoeff();
    const auto rows = static_cast<double>(inputs.rows());
    planes.unexplained = (fitted - margin).squaredNorm() / (margin.array() - margin.mean()).square().sum() * rows /
                         (rows - static_cast<double>(count * size));
    return planes;
}

Rows modes_of_margin(std::span<const SteeredSample> samples, std::size_t which) {
    const auto size = static_cast<Eigen::Index>(samples.front().sigmas.size());
    Eigen::MatrixXd inputs = Eigen::MatrixXd::Ones(std::ssize(samples), size + 1);
    Eigen::VectorXd margin(std::ssize(samples));
    Eigen::Index rows = 0;
    for (const SteeredSample& sample : samples) {
        if (which < sample.margins.size() && std::isfinite(sample.margins[which])) {
            inputs.row(rows).head(size) = Eigen::VectorXd::Map(sample.sigmas.data(), size);
            margin[rows++] = sample.margins[which];
        }
    }
    Planes best{.unexplained = 0.4};
    for (const Eigen::Index count : {1, 2, 3, 4, 6, 8}) {
        if (best.unexplained > 0.02 && rows >= (count == 1 ? 2 : 4 * count) * (size + 1)) {
            Planes planes = fit_planes(inputs.topRows(rows), margin.head(rows), count);
            if (planes.unexplained < 0.7 * best.unexplained) {
                best = std::move(planes);
            }
        }
    }
    Rows modes;
    for (Eigen::Index k = 0; k < best.terms.cols(); ++k) {
        constexpr double furthest = 20; // sigmas
        const Eigen::VectorXd slope = best.terms.col(k).head(size);
        const Eigen::VectorXd mode = -std::max(best.terms(size, k), 0.0) * slope / slope.squaredNorm();
        if (best.members[k] > size + 1 && mode.norm() < furthest) {
            modes.emplace_back(mode.begin(), mode.end());
        }
    }
    return modes;
}

/// The mean of some failures, without the parts that chance explains, and drawn in to their nearest.
std::vector<double> mode_of_cluster(const Rows& cluster) {
    const auto count = static_cast<double>(cluster.size());
    std::vector<double> mean(cluster.front().size());
    for (std::size_t i = 0; i < mean.size(); ++i) {
        double square = 0;
        for (const std::vector<double>& sigmas : cluster) {
            mean[i] += sigmas[i] / count;
            square += sigmas[i] * sigmas[i] / count;
        }
        mean[i] = mean[i] * mean[i] * count > 4 * (square - mean[i] * mean[i]) ? mean[i] : 0;
    }
    std::vector<double> along;
    for (const std::vector<double>& sigmas : cluster) {
        along.push_back(dot_of(sigmas, mean) / std::max(dot_of(mean, mean), 1e-9));
    }
    std::ranges::sort(along);
    std::ranges::transform(mean, mean.begin(), [&](double each) { return each * along[along.size() / 5]; });
    return mean;
}

/// Splits off the failures on one side of their main direction, again and again.
void add_clustered_modes(Rows failures, Rows& modes) {
    constexpr std::size_t fewest = 5;
    for (int clusters = 0; clusters < 8 && failures.size() >= fewest; ++clusters) {
        std::vector<double> direction = failures.front();
        for (int turn = 0; turn < 20; ++turn) {
            std::vector<double> next(direction.size());
            const double length = std::sqrt(dot_of(direction, direction));
            for (const std::vector<double>& sigmas : failures) {
                const double pull = std::pow(std::max(dot_of(sigmas, direction) / length, 0.0), 2);
                std::ranges::transform(next, sigmas, next.begin(),
                                       [&](double sum, double each) { return sum + pull * each; });
            }
            direction = next;
        }
        const double least = 1.5 * std::sqrt(dot_of(direction, direction));
        const auto others = std::partition(failures.begin(), failures.end(),
                                           [&](const auto& sigmas) { return dot_of(sigmas, direction) > least; });
        if (static_cast<std::size_t>(others - failures.begin()) >= fewest) {
            modes.push_back(mode_of_cluster({failures.begin(), others}));
        }
        failures.erase(failures.begin(), others);
    }
}

} // namespace

bool is_near_a_mode(const Rows& modes, const std::vector<double>& sigmas) {
    return std::ranges::any_of(modes, [&](const std::vector<double>& mode) {
        const double length = std::sqrt(dot_of(mode, mode));
        return length < 2 || dot_of(sigmas, mode) / length > length - 2;
    });
}

Rows failure_modes(std::span<const SteeredSample> samples) {
    std::size_t margins = 0;
    for (const SteeredSample& sample : samples) {
        margins = std::max(margins, sample.margins.size());
    }
    Rows modes;
    for (std::size_t which = 0; which < margins; ++which) {
        const Rows found = modes_of_margin(samples, which);
        modes.insert(modes.end(), found.begin(), found.end());
    }
    Rows others;
    for (const SteeredSample& sample : samples) {
        if (sample.failed && !is_near_a_mode(modes, sample.sigmas)) {
            others.push_back(sample.sigmas);
        }
    }
    add_clustered_modes(std::move(others), modes);
    return modes;
}

Rows refined_modes(Rows modes, std::span<const SteeredSample> samples) {
    if (modes.empty()) {
        return modes;
    }
    const std::size_t size = modes.front().size();
    Rows sums(modes.size(), std::vector<double>(size));
    std::vector<double> weights(modes.size());
    std::vector<double> squares(modes.size());
    for (const SteeredSample& sample : samples) {
        if (sample.failed) {
            const auto nearness = [&](const std::vector<double>& mode) {
                return dot_of(sample.sigmas, mode) - dot_of(mode, mode) / 2;
            };
            const std::size_t k = std::ranges::max_element(modes, {}, nearness) - modes.begin();
            std::ranges::transform(sums[k], sample.sigmas, sums[k].begin(),
                                   [&](double sum, double each) { return sum + sample.weight * each; });
            weights[k] += sample.weight;
            squares[k] += sample.weight * sample.weight;
        }
    }
    for (std::size_t k = 0; k < modes.size(); ++k) {
        // A mean of n samples is off by 1 / sqrt(n) in every input, which multiplies the variance by exp(size / n).
        const double effective = squares[k] > 0 ? weights[k] * weights[k] / squares[k] : 0;
        const double trust = effective / (effective + static_cast<double>(size) + 1);
        for (std::size_t i = 0; i < size && effective > 0; ++i) {
            modes[k][i] = std::lerp(modes[k][i], sums[k][i] / weights[k], trust);
        }
    }
    return modes;
}

} // namespace linkspice::analysis
