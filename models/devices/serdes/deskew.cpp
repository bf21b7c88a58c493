#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/lane_aligner.hpp"
#include "linkspice/models/parts/word_node.hpp"

namespace linkspice::models {
namespace {

struct Deskew : LaneAligner {
    Parameter<int> lanes{"lanes", 4, "", from_to(1, 4), "lanes in use; by default as many as there are clocks"};
    Reach reach;

    std::size_t used = 0;

    void prepare() {
        used = lanes.given ? static_cast<std::size_t>(lanes()) : clks.size();
        require_lanes(used);
    }

    void on_event(State& state) {
        for (std::size_t i = 0; i < used; ++i) {
            if (clks[i].rose()) {
                write(state, i, static_cast<Symbol>(word_on(*inputs[i], 9)), used, reach);
            }
        }
        if (clks[0].rose()) {
            pass_on(state, used, reach);
        }
    }
};

const RegisteredDevice<Deskew> deskew{
    "ls_deskew", "Aligns the symbols of up to four lanes and brings them onto one clock",
    "Takes out the intended skew, then lines up the lanes' markers: a K28.5 or K28.0 after four symbols that are "
    "neither. Markers must be more than twice `range` apart, so TPS2, which has one in ten symbols, allows 4."};

} // namespace
} // namespace linkspice::models
