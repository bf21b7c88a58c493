#include "linkspice/models/interface/device_type.hpp"

namespace linkspice::models {
namespace {

struct Hogge : Device {
    Input data{"data", "serial data"};
    Input clk{"clk", "full-rate clock, which rises in mid-bit in lock"};
    Output up{"up", "high from a data edge to the next rising `clk`"};
    Output dn{"dn", "high for the half period after that"};
    Output retimed{"retimed", "the data as of the rising `clk`", Connection::optional};

    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from an input to the outputs"};

    struct State {
        bool at_rise;
        bool at_fall;
    };

    void on_operating_point(State& state) {
        state = {data.high(), data.high()};
        retimed.set(state.at_rise, 0);
    }

    void on_event(State& state) {
        state.at_rise = clk.rose() ? data.was_high() : state.at_rise;
        state.at_fall = clk.fell() ? state.at_rise : state.at_fall;
        up.set(data.high() != state.at_rise, delay);
        dn.set(state.at_rise != state.at_fall, delay);
        retimed.set(state.at_rise, delay);
    }
};

const RegisteredDevice<Hogge> hogge{
    "ls_hogge", "Hogge linear phase detector for data",
    "For each data edge, `up` is longer than `dn` by the time that the clock is late (Hogge, 1985). So a pump behind "
    "it acts as in a PLL at the bit rate, with its current times the density of edges."};

} // namespace
} // namespace linkspice::models
