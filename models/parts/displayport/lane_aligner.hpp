#pragma once

#include "linkspice/models/interface/device.hpp"
#include "linkspice/models/parts/displayport.hpp"

#include <array>

namespace linkspice::models {

/// The base of a device that aligns lanes.
struct LaneAligner : Device {
    InputBus clks{"clks", "each lane's symbol clock, up to four; the outputs follow the first"};
    RealInput in0{"in0", "symbols of lane 0"};
    RealInput in1{"in1", "symbols of lane 1", Connection::optional};
    RealInput in2{"in2", "symbols of lane 2", Connection::optional};
    RealInput in3{"in3", "symbols of lane 3", Connection::optional};
    RealOutput out0{"out0", "lane 0, aligned"};
    RealOutput out1{"out1", "lane 1, aligned", Connection::optional};
    RealOutput out2{"out2", "lane 2, aligned", Connection::optional};
    RealOutput out3{"out3", "lane 3, aligned", Connection::optional};
    Output aligned{"aligned", "high while the markers of all lanes come out together"};

    static constexpr unsigned depth = 32;
    static constexpr unsigned quiet_before_marker = 4;
    static constexpr unsigned slack = 2; ///< Symbols by which the lanes' clocks may wander against each other.

    struct Lane {
        std::array<Symbol, depth> buffer;
        unsigned written;
        unsigned read;
        unsigned since_marker = depth; ///< After the intended skew is taken out.
    };
    struct State {
        std::array<Lane, displayport::max_lanes> lane;
    };

    /// Parameters, which a device declares behind its own.
    struct Reach {
        Parameter<int> skew{"skew", 2, "", from_to(0, 5),
                            "symbols by which each lane is meant to follow the one before"};
        Parameter<int> range{"range", 4, "", from_to(0, 10), "further skew that it takes out, in symbols"};
        Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from the first clock to the outputs"};
    };

protected:
    std::array<const RealInput*, displayport::max_lanes> inputs{&in0, &in1, &in2, &in3};
    std::array<RealOutput*, displayport::max_lanes> outputs{&out0, &out1, &out2, &out3};

    void require_lanes(std::size_t used) const;
    static void write(State& state, std::size_t index, Symbol symbol, std::size_t used, const Reach& reach);
    /// At a rising edge of the first clock.
    void pass_on(State& state, std::size_t used, const Reach& reach);

private:
    static bool search(State& state, std::size_t used, const Reach& reach);
    bool read(State& state, std::size_t used, double delay);
};

} // namespace linkspice::models
