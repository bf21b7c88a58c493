#include "linkspice/analysis/loop/filter_fit.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <numbers>
#include <optional>

namespace linkspice::analysis {
namespace {

/// The logarithms of r1, c1, c2 and, for a third order, of r3 and c3.
using FilterLogs = Eigen::VectorXd;

LoopFilter filter_of_logs(const FilterLogs& logs) {
    const Eigen::VectorXd parts = logs.array().exp();
    return {parts[0], parts[1], parts[2], parts.size() > 3 ? parts[3] : 0, parts.size() > 3 ? parts[4] : 0};
}

/// The loop feels only the voltage at the VCO. That at the pump counts a little, since it settles how r3 and c3 share
/// their pole.
Eigen::VectorXd filter_misfits(const FilterLogs& logs, std::span<const FilterResponse> responses) {
    constexpr double weight_at_pump = 0.03;
    const LoopFilter filter = filter_of_logs(logs);
    Eigen::VectorXd misfits(4 * responses.size());
    for (std::size_t i = 0; i < responses.size(); ++i) {
        const FilterResponse own = response_of(filter, responses[i].frequency);
        const std::complex<double> at_vco = std::log(own.at_vco / responses[i].at_vco);
        const std::complex<double> at_pump = weight_at_pump * std::log(own.at_pump / responses[i].at_pump);
        misfits.segment<4>(static_cast<Eigen::Index>(4 * i)) << at_vco.real(), at_vco.imag(), at_pump.real(),
            at_pump.imag();
    }
    return misfits;
}

/// Levenberg and Marquardt's method. No part goes further than a factor of e^12 from its start.
FilterLogs least_filter_misfit(const FilterLogs& start, std::span<const FilterResponse> responses) {
    FilterLogs logs = start;
    Eigen::VectorXd misfits = filter_misfits(logs, responses);
    double damping = 1e-2;
    for (int step = 0; step < 200 && damping < 1e6; ++step) {
        Eigen::MatrixXd slopes(misfits.size(), logs.size());
        for (Eigen::Index k = 0; k < logs.size(); ++k) {
            constexpr double nudge = 1e-6;
            slopes.col(k) =
                (filter_misfits(logs + nudge * FilterLogs::Unit(logs.size(), k), responses) - misfits) / nudge;
        }
        Eigen::MatrixXd normal = slopes.transpose() * slopes;
        normal.diagonal().array() += damping;
        const FilterLogs moved = logs - normal.ldlt().solve(slopes.transpose() * misfits) - start;
        const FilterLogs tried = start + moved.cwiseMax(-12).cwiseMin(12);
        const Eigen::VectorXd then = filter_misfits(tried, responses);
        const bool better = then.squaredNorm() < misfits.squaredNorm();
        logs = better ? tried : logs;
        misfits = better ? then : misfits;
        damping = better ? std::max(damping / 4, 1e-12) : damping * 8;
    }
    return logs;
}

} // namespace

FilterResponse response_of(const LoopFilter& filter, double frequency) {
    const std::complex<double> s(0, 2 * std::numbers::pi * frequency);
    const std::complex<double> lag = 1.0 + s * filter.r3 * filter.c3;
    const std::complex<double> at_pump =
        1.0 / (s * (filter.c2 + filter.c1 / (1.0 + s * filter.r1 * filter.c1) + filter.c3 / lag));
    return {frequency, at_pump, at_pump / lag};
}

LoopFilter fit_filter(std::span<const FilterResponse> responses, double tolerance) {
    const FilterResponse& lowest = responses.front();
    const double total = 1 / (2 * std::numbers::pi * lowest.frequency * std::abs(lowest.at_vco));
    const double fastest = 1 / (2 * std::numbers::pi * responses.back().frequency);
    std::optional<FilterLogs> best;
    for (const Eigen::Index parts : {3, 5}) {
        for (const double zero : {3 * fastest, 30 * fastest, 300 * fastest}) {
            for (const double last_share : {0.003, 0.3}) {
                FilterLogs start(5);
                start << zero / total, total, total / 10, zero / (30 * last_share * total), last_share * total;
                const FilterLogs found = least_filter_misfit(start.head(parts).array().log(), responses);
                if (!best ||
                    filter_misfits(found, responses).squaredNorm() < filter_misfits(*best, responses).squaredNorm()) {
                    best = found;
                }
            }
        }
        if (filter_misfits(*best, responses).cwiseAbs().maxCoeff() < tolerance / 2) {
            break;
        }
    }
    return filter_of_logs(*best);
}

} // namespace linkspice::analysis
