#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"

namespace linkspice::models {
namespace {

struct DpFixedLink : Device {
    RealOutput link{"link", "registers 100h, 101h, 102h and 10Ah as one number, the first lowest"};

    Parameter<double> rate{"rate", 2.7e9, "b/s", from_to(0.27e9, 68e9), "link rate"};
    Parameter<int> lanes{"lanes", 1, "", from_to(1, 4), "1, 2 or 4"};
    Flag enhanced{"enhanced", false, "enhanced framing"};
    Flag alternate_seed{"alternate_seed", false, "resets the scrambler to FFFE, as eDP may, and not to FFFF"};

    void prepare() const {
        require(displayport::is_lane_count(static_cast<std::size_t>(lanes())), "lanes must be 1, 2 or 4");
        require(displayport::is_link_rate(rate), displayport::link_rate_rule);
    }

    void on_operating_point(State& /*state*/) {
        const unsigned edp = alternate_seed ? displayport::dpcd::alternate_seed : 0;
        link.set(displayport::LinkSettings::of(rate, lanes, enhanced, edp).word(), 0);
    }

    void on_start(State& state) { on_operating_point(state); }
};

const RegisteredDevice<DpFixedLink> dp_fixed_link{
    "ls_dp_fixed_link", "The registers of a DisplayPort link that is not trained",
    "Takes the place of the two policy devices, where there is no AUX channel."};

} // namespace
} // namespace linkspice::models
