#pragma once

namespace linkspice::analysis {

/// Where a condition ends, between a point at which it holds and one at which it does not. It needs no smoothness.
template <class Condition>
double end_of_condition(const Condition& holds, double inside, double outside, int halvings) {
    for (int halving = 0; halving < halvings; ++halving) {
        const double middle = (inside + outside) / 2;
        (holds(middle) ? inside : outside) = middle;
    }
    return (inside + outside) / 2;
}

} // namespace linkspice::analysis
