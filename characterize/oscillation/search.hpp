#pragma once

#include "linkspice/characterize/oscillation/watch.hpp"

namespace linkspice::characterize {

/// Finds the time scale of an oscillator, as a meter finds its range. Where a transient sees nothing, coarse ones look
/// ten times as far each; where it sees another period, it runs again with the step for that.
class OscillationSearch {
public:
    /// `first` has the signal, the period to try first, and the least swing, time and cycles. `decades` is the number
    /// of coarse looks.
    OscillationSearch(Expectation first, double points_in_a_period, int decades);

    /// Of the next transient:
    [[nodiscard]] const Expectation& expectation() const { return next_; }
    [[nodiscard]] double step() const;
    [[nodiscard]] double stop() const;
    /// True once a transient has seen nothing.
    [[nodiscard]] bool was_silent() const { return looks_ > 0; }

    /// True if there is to be a next transient. Otherwise `found` stands, and is not `mistimed`.
    bool again_after(Oscillation& found);

private:
    Expectation first_;
    Expectation next_;
    double points_;
    int decades_;
    int looks_ = 0;
    int retimings_ = 0;
};

} // namespace linkspice::characterize
