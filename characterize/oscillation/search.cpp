#include "linkspice/characterize/oscillation/search.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

constexpr double fine_patience = 12;
constexpr double coarse_patience = 40;
constexpr double coarse_points = 20;
constexpr int most_retimings = 8;

} // namespace

OscillationSearch::OscillationSearch(Expectation first, double points_in_a_period, int decades)
    : first_(std::move(first)), next_(first_), points_(points_in_a_period), decades_(decades) {
    next_.patience = fine_patience * next_.period;
}

double OscillationSearch::step() const {
    return next_.period / (next_.only_find ? coarse_points : points_);
}

double OscillationSearch::stop() const {
    return next_.earliest + OscillationWatch::most_periods * next_.period;
}

bool OscillationSearch::again_after(Oscillation& found) {
    using State = Oscillation::State;
    if (found.state == State::mistimed) {
        // A period that changes as the circuit starts must not send the search to and fro.
        next_.earliest = retimings_ >= 2 ? std::max(next_.earliest, found.time) : next_.earliest;
        next_.period = found.period;
        next_.patience = std::max(2 * found.onset - next_.earliest, 0.0) + fine_patience * found.period;
        next_.only_find = false;
        found.state = State::unsettled;
        return ++retimings_ <= most_retimings;
    }
    if (found.state != State::silent || ++looks_ > decades_) {
        return false;
    }
    // What rang and died away before this time would be found again.
    next_.earliest = retimings_ > 0 ? found.time : first_.earliest;
    next_.period = std::max(first_.period * std::pow(10, looks_), next_.earliest / coarse_patience);
    next_.patience = coarse_patience * next_.period;
    next_.only_find = true;
    return true;
}

} // namespace linkspice::characterize
