#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/fifo_correction.hpp"

namespace linkspice::models {
namespace {

struct FifoMonitor : Device {
    RealInput offset{"offset", "pixels by which the FIFO is more than half full"};
    RealOutput m_out{"m_out", "the corrected M"};

    Parameter<double> m{"m", 10376, "", above(0), "M as it was sent"};
    Parameter<double> n{"n", 32768, "", above(0), "N"};
    Parameter<double> symbol_rate{"symbol_rate", 270e6, "Hz", above(0), "link symbol clock"};
    FifoCorrection correction;
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from input to output"};

    void on_operating_point(State& state) { on_event(state); }

    void on_event(State& /*state*/) { m_out.set(correction.corrected(m, n, symbol_rate, offset.value()), delay); }
};

const RegisteredDevice<FifoMonitor> fifo_monitor{
    "ls_fifo_monitor", "Corrects the M of a video clock from the fill of its FIFO",
    "A fuller FIFO makes the clock faster, by one `step` for each `pixels` of offset. The loop is of first order, so "
    "an error of M leaves a steady offset. It is stable while one step moves a line by less than twice `pixels`."};

} // namespace
} // namespace linkspice::models
