#pragma once

#include "linkspice/analysis/loop/acquisition.hpp"

#include <memory>

namespace linkspice::analysis {

/// Follows the detector, the filter and the VCO edge by edge, without linearising them.
class PullIn {
public:
    PullIn(const Loop& loop, const AcquisitionStart& start);
    PullIn(const PullIn&) = delete;
    PullIn& operator=(const PullIn&) = delete;
    ~PullIn();

    /// Goes on until there are this many reference edges. False if the work that one prediction may take is spent.
    bool run_to(std::size_t cycles);
    /// Changes the ratio and the reference half a period after the last reference edge, and returns that time.
    double hop_to(double n, double fref);

    LoopEdges edges;
    std::vector<double> output_cycles; ///< The VCO's phase at each reference edge.

private:
    class Follower;
    std::unique_ptr<Follower> follower_;
};

} // namespace linkspice::analysis
