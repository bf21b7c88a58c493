#include "linkspice/analysis/loop/step_response.hpp"

#include "linkspice/analysis/channel/dense.hpp"

#include <algorithm>
#include <limits>

namespace linkspice::analysis {
namespace {

/// The change of the state in one period is `change` times the state, plus `kick` times the phase error of `waits`
/// periods ago. The state is the phase error; the phase that the charge on the capacitors adds each period; and for
/// each pole of the filter the phase that it has yet to add. Keeping the change apart from the identity, and scaling
/// the second entry, saves the digits of a narrow loop.
struct PeriodMap {
    dense::Matrix change;
    std::vector<double> kick;
    std::size_t waits;
};

PeriodMap map_of_a_period(const Loop& loop, double period) {
    const FilterTransfer filter(loop);
    const SplitDelay delay = split_delay(loop.delay, period);
    const bool spreads = loop.detector == Detector::tdc;
    const std::size_t size = (filter.integral > 0 ? 2 : 1) + filter.modes.size() + (spreads ? 1 : 0);
    PeriodMap map{{size, size}, std::vector<double>(size), delay.periods};
    const double charge = loop.gain() * period;
    map.kick[0] = -charge * (filter.direct + filter.integral * delay.rest);
    std::size_t k = 1;
    if (filter.integral > 0) {
        map.kick[k] = std::sqrt(charge * period * filter.integral);
        map.change(0, k) = -map.kick[k];
        ++k;
    }
    if (spreads) {
        // What is not added in this period follows in the next, or at a finer period with a lag of half a cycle.
        map.kick[k] = charge * filter.direct * (1 - std::min(delay.rest * loop.fref, 1.0));
        map.kick[0] += map.kick[k];
        map.change(0, k) = map.change(k, k) = -std::min(2 * period * loop.fref, 1.0);
        ++k;
    }
    for (const FilterTransfer::Mode& mode : filter.modes) {
        if (mode.tau.imag() < 0) {
            continue;
        }
        // A conjugate pair is twice the real part of one of them, whose imaginary part takes the other's place.
        const bool pair = mode.tau.imag() > 0;
        const std::complex<double> kick = (pair ? 2 : 1) * charge * mode.ohms;
        const std::complex<double> share = settled_share(period, mode.tau);
        const std::complex<double> at_once = kick * settled_share(delay.rest, mode.tau);
        map.kick[0] -= at_once.real();
        map.kick[k] = (kick - at_once).real();
        map.change(0, k) = map.change(k, k) = -share.real();
        if (pair) {
            map.kick[k + 1] = (kick - at_once).imag();
            map.change(0, k + 1) = map.change(k, k + 1) = share.imag();
            map.change(k + 1, k) = -share.imag();
            map.change(k + 1, k + 1) = -share.real();
        }
        k += pair ? 2 : 1;
    }
    return map;
}

} // namespace

double slowest_decay(const Loop& loop, double period) {
    const PeriodMap map = map_of_a_period(loop, period);
    const std::size_t own = map.kick.size();
    dense::Matrix change{own + map.waits, own + map.waits};
    for (std::size_t row = 0; row < own; ++row) {
        for (std::size_t column = 0; column < own; ++column) {
            change(row, column) = map.change(row, column);
        }
        change(row, map.waits > 0 ? change.rows - 1 : 0) += map.kick[row];
    }
    for (std::size_t row = own; row < change.rows; ++row) {
        change(row, row) = -1;
        change(row, row == own ? 0 : row - 1) = 1;
    }
    const std::vector<std::complex<double>> poles = dense::eigenvalues(change);
    double slowest = poles.empty() ? 0 : std::numeric_limits<double>::infinity();
    for (const std::complex<double> z_less_1 : poles) {
        const double norm_less_1 = std::max(2 * z_less_1.real() + std::norm(z_less_1), -1.0);
        slowest = std::min(slowest, -std::log1p(norm_less_1) / (2 * period));
    }
    return slowest;
}

std::vector<double> phase_step_response(const Loop& loop, double period, std::size_t count) {
    const PeriodMap map = map_of_a_period(loop, period);
    std::vector<double> state(map.kick.size());
    state[0] = 1;
    std::vector<double> response;
    while (response.size() < count) {
        response.push_back(1 - state[0]);
        const double error = response.size() > map.waits ? 1 - response[response.size() - 1 - map.waits] : 0;
        const std::vector<double> before = state;
        for (std::size_t row = 0; row < state.size(); ++row) {
            state[row] += map.kick[row] * error;
            for (std::size_t column = 0; column < state.size(); ++column) {
                state[row] += map.change(row, column) * before[column];
            }
        }
    }
    return response;
}

} // namespace linkspice::analysis
