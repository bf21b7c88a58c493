#include "linkspice/analysis/noise/timing_sensitivity.hpp"

#include <Eigen/LU>
#include <Eigen/SparseLU>

#include <algorithm>
#include <array>
#include <numbers>

namespace linkspice::analysis {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Butcher's table of Radau IIA with two stages. Its last row holds the weights.
constexpr std::array<std::array<double, 2>, 2> radau{{{5.0 / 12, -1.0 / 12}, {3.0 / 4, 1.0 / 4}}};

VectorXd charges_of(const Linearisation& instant, std::span<const double> volts) {
    VectorXd charges = VectorXd::Zero(static_cast<Index>(volts.size()));
    for (const Coupling& coupling : instant.couplings) {
        charges[coupling.row] += coupling.capacitance * volts[coupling.column];
    }
    return charges;
}

/// The delay of the edge for each volt on each node, at the edge itself.
VectorXd edge_delays(const LinearStretch& stretch) {
    const auto size = static_cast<Index>(stretch.output.size());
    const Eigen::Map<const VectorXd> output(stretch.output.data(), size);
    return -output / output.dot(Eigen::Map<const VectorXd>(stretch.instants.back().slopes.data(), size));
}

/// The transposed equations of the step whose first instant this is, with each row scaled to a largest entry of 1.
Eigen::SparseMatrix<double> adjoint_step(const LinearStretch& stretch, std::size_t first, VectorXd& scales) {
    const auto size = static_cast<Index>(stretch.output.size());
    const double step = stretch.instants[first].weight + stretch.instants[first + 1].weight;
    std::vector<Eigen::Triplet<double>> entries;
    scales = VectorXd::Constant(2 * size, 1e-300);
    for (Index stage = 0; stage < 2; ++stage) {
        for (const Coupling& coupling : stretch.instants[first + stage].couplings) {
            for (Index equation = 0; equation < 2; ++equation) {
                const double value = step * radau.at(equation).at(stage) * coupling.conductance +
                                     (equation == stage ? coupling.capacitance : 0);
                const Index row = stage * size + coupling.column;
                entries.emplace_back(row, equation * size + coupling.row, value);
                scales[row] = std::max(scales[row], std::abs(value));
            }
        }
    }
    // A node that nothing but a source depends on has no equation of its own.
    for (Index row = 0; row < 2 * size; ++row) {
        scales[row] = std::max(scales[row], 1e-15 * step);
        entries.emplace_back(row, row, 1e-15 * step);
    }
    Eigen::SparseMatrix<double> matrix(2 * size, 2 * size);
    matrix.setFromTriplets(entries.begin(), entries.end());
    return scales.cwiseInverse().asDiagonal() * matrix;
}

/// Each column of `weights` weighs the charges at the end of the stretch, and of `at_edge` the voltages there. Returns
/// what that makes of the charges at its start. `see` is given the same for a charge that comes in at each instant.
MatrixXd integrate_back(const LinearStretch& stretch, MatrixXd weights, const MatrixXd& at_edge,
                        const std::function<void(std::size_t, const MatrixXd&)>& see) {
    const Index size = weights.rows();
    Eigen::SparseLU<Eigen::SparseMatrix<double>> solver;
    VectorXd scales;
    for (std::size_t end = stretch.instants.size(); end > 0; end -= 2) {
        MatrixXd known = MatrixXd::Zero(2 * size, weights.cols());
        for (const Coupling& coupling : stretch.instants[end - 1].couplings) {
            known.row(size + coupling.column) += coupling.capacitance * weights.row(coupling.row);
        }
        if (end == stretch.instants.size()) {
            known.bottomRows(size) += at_edge;
        }
        solver.compute(adjoint_step(stretch, end - 2, scales));
        const MatrixXd stages = solver.info() == Eigen::Success
                                    ? MatrixXd(solver.solve(MatrixXd(scales.cwiseInverse().asDiagonal() * known)))
                                    : MatrixXd::Constant(2 * size, weights.cols(), NAN);
        for (std::size_t stage = 2; see && stage-- > 0;) {
            see(end - 2 + stage,
                stages.bottomRows(size) + radau[0].at(stage) / radau[1].at(stage) * stages.topRows(size));
        }
        weights = stages.topRows(size) + stages.bottomRows(size);
    }
    return weights;
}

/// The columns are the real parts and then the imaginary ones.
void show_complex(const MatrixXd& parts, std::size_t instant, const SensitivityVisitor& visit) {
    const Index count = parts.cols() / 2;
    std::vector<std::complex<double>> delays;
    delays.reserve(parts.size() / 2);
    for (Index node = 0; node < parts.rows(); ++node) {
        for (Index k = 0; k < count; ++k) {
            delays.emplace_back(parts(node, k), parts(node, count + k));
        }
    }
    visit(instant, delays);
}

} // namespace

std::vector<Linearisation> instants_between(std::span<const double> ends) {
    std::vector<Linearisation> instants;
    for (std::size_t i = 1; i < ends.size(); ++i) {
        const double step = ends[i] - ends[i - 1];
        instants.push_back({ends[i - 1] + step / 3, radau[1][0] * step});
        instants.push_back({ends[i], radau[1][1] * step});
    }
    return instants;
}

std::vector<double> finer_ends(std::span<const double> ends) {
    std::vector<double> finer{ends.front()};
    for (const Linearisation& instant : instants_between(ends)) {
        finer.push_back(instant.time);
    }
    return finer;
}

void visit_edge_sensitivity(const LinearStretch& stretch, const SensitivityVisitor& visit) {
    MatrixXd at_edge = MatrixXd::Zero(static_cast<Index>(stretch.output.size()), 2);
    at_edge.col(0) = edge_delays(stretch);
    integrate_back(stretch, 0 * at_edge, at_edge,
                   [&](std::size_t instant, const MatrixXd& parts) { show_complex(parts, instant, visit); });
}

struct CycleSensitivity::Map {
    MatrixXd transposed; ///< From the charges at one edge to those at the next.
    VectorXd delay;      ///< Of the next edge, for each of those charges.
    VectorXd currents;   ///< How the charges move with time at the edge.
    double edge_gain = 0;
    double kept_shift = 0;

    /// The delay that a charge at an edge adds to all periods to come, each weighed by a further 1 / z.
    [[nodiscard]] std::pair<VectorXd, VectorXd> all_delays(std::complex<double> z) const {
        const Index size = delay.size();
        const MatrixXd real = z.real() * MatrixXd::Identity(size, size) - transposed;
        MatrixXd system(2 * size, 2 * size);
        system << real, -z.imag() * MatrixXd::Identity(size, size), z.imag() * MatrixXd::Identity(size, size), real;
        VectorXd known = VectorXd::Zero(2 * size);
        known.head(size) = delay;
        const VectorXd solved = system.partialPivLu().solve(known);
        return {solved.head(size), solved.tail(size)};
    }
};

CycleSensitivity::CycleSensitivity(const LinearStretch& cycle, const std::vector<bool>& repeats)
    : cycle_(cycle), map_(std::make_unique<Map>()) {
    const auto size = static_cast<Index>(cycle.output.size());
    MatrixXd at_edge = MatrixXd::Zero(size, size + 1);
    at_edge.col(size) = edge_delays(cycle);
    MatrixXd at_start = integrate_back(cycle, MatrixXd::Identity(size, size + 1), at_edge, {});
    for (Index node = 0; node < size; ++node) {
        at_start.row(node) *= repeats[node] ? 1 : 0;
    }
    map_->delay = at_start.col(size);
    map_->currents = charges_of(cycle.instants.back(), cycle.instants.back().slopes);
    map_->edge_gain = -map_->delay.dot(map_->currents);
    map_->delay /= map_->edge_gain;
    map_->kept_shift = -(at_start.leftCols(size) * map_->delay).dot(map_->currents);
    map_->transposed = at_start.leftCols(size) + map_->delay * map_->currents.transpose();
}

CycleSensitivity::~CycleSensitivity() = default;

double CycleSensitivity::kept_shift() const {
    return map_->kept_shift;
}

double CycleSensitivity::edge_gain() const {
    return map_->edge_gain;
}

double CycleSensitivity::period_to_come(std::span<const double> drift) const {
    return map_->all_delays(1).first.dot(charges_of(cycle_.instants.back(), drift));
}

void CycleSensitivity::visit(std::span<const double> offsets, const SensitivityVisitor& visit) const {
    double period = 0;
    for (const Linearisation& instant : cycle_.instants) {
        period += instant.weight;
    }
    const auto count = static_cast<Index>(offsets.size());
    MatrixXd weights(map_->delay.size(), 2 * count);
    for (Index k = 0; k < count; ++k) {
        const auto [real, imaginary] = map_->all_delays(std::polar(1.0, 2 * std::numbers::pi * offsets[k] * period));
        weights.col(k) = real;
        weights.col(count + k) = imaginary;
    }
    Eigen::RowVectorXd of_edge = map_->currents.transpose() * weights;
    of_edge.head(count).array() += 1;
    integrate_back(cycle_, weights, edge_delays(cycle_) / map_->edge_gain * of_edge,
                   [&](std::size_t instant, const MatrixXd& parts) { show_complex(parts, instant, visit); });
}

} // namespace linkspice::analysis
