#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport.hpp"
#include "linkspice/models/parts/word_node.hpp"

#include <algorithm>
#include <array>

namespace linkspice::models {
namespace {

/// What the driver's two levels share.
struct EmphasisInputs : Device {
    Input in{"in", "the bit"};
    Input before{"before", "the bit before it"};
    RealInput levels{"levels", "`swing` + 8 × `emphasis`, in place of the parameters", Connection::optional};

    Parameter<int> swing{"swing", 0, "", from_to(0, 3), "level of the swing: 0.4, 0.6, 0.8 or 1.2 V peak to peak"};
    Parameter<int> emphasis{"emphasis", 0, "", from_to(0, 3), "level of the pre-emphasis: 0, 3.5, 6 or 9.5 dB"};

    void prepare() const {
        require(swing + emphasis <= displayport::max_level, "swing and emphasis may add up to 3 at most");
    }

    [[nodiscard]] double target() const {
        constexpr std::array swings{0.4, 0.6, 0.8, 1.2};
        constexpr std::array boosts{1.0, 1.5, 2.0, 3.0};
        const auto drive = levels.connected() ? displayport::Drive::from_lane_set(word_on(levels, 8))
                                              : displayport::Drive{swing, emphasis};
        const auto boost = static_cast<std::size_t>(std::min(drive.emphasis, displayport::max_level - drive.swing));
        const double size = swings[static_cast<std::size_t>(drive.swing)] / 2;
        return (in.high() ? size : -size) * (in.high() == before.high() ? 1 : boosts[boost]);
    }
};

struct EmphasisLevel : EmphasisInputs {
    RealOutput level{"level", "the differential voltage into a matched load"};

    void on_operating_point(State& /*state*/) { level.set(target(), 0); }
    void on_event(State& /*state*/) { level.set(target(), 0); }
};

struct EmphasisDriver : EmphasisInputs {
    Terminal outp{"outp", "positive output"};
    Terminal outn{"outn", "negative output"};

    Parameter<double> resistance{"resistance", 50, "Ω", above(0), "of each output"};
    Parameter<double> common_mode{"common_mode", 0, "V", any_value, "mean of the two outputs"};
    Parameter<double> transition{"transition", 60e-12, "s", above(0), "time of a whole edge"};

    using State = Ramp; ///< Half the differential voltage without a load.

    void on_operating_point(State& level) const { move(level, target()); }
    void on_event(State& level) const { move(level, target(), transition); }

    void on_solve(const State& level) {
        const double half = follow(level);
        outp.source((common_mode + half - outp.value()) / resistance);
        outn.source((common_mode - half - outn.value()) / resistance);
        outp.slope(outp, -1 / resistance);
        outn.slope(outn, -1 / resistance);
    }
};

const RegisteredDevice<EmphasisDriver> emphasis_driver{
    "ls_emphasis_driver", "Terminated differential driver with DisplayPort's swing and pre-emphasis levels",
    "The swing is that of repeated bits into a matched load. The first bit after a transition is 1, 1.5, 2 or 3 times "
    "as large."};

const RegisteredDevice<EmphasisLevel> emphasis_level{"ls_emphasis_level",
                                                     "DisplayPort driver for an event-level channel",
                                                     "The level that an `ls_emphasis_driver` moves to, for an "
                                                     "`ls_event_channel`, whose `edge` is then its `transition`."};

} // namespace
} // namespace linkspice::models
