#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/lane_aligner.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"
#include "linkspice/models/parts/scrambler.hpp"

#include <array>

namespace linkspice::models {
namespace {

struct DpDeskew : LaneAligner {
    displayport::LinkInput link;

    Reach reach;

    struct State : LaneAligner::State {
        std::array<Scrambler, displayport::max_lanes> descramblers;
        displayport::LinkSettings settings;
    };

    void on_event(State& state) {
        const displayport::LinkSettings settings = link.settings();
        const auto used = static_cast<std::size_t>(settings.lanes());
        if (!settings.same_lanes(state.settings)) {
            require_lanes(used);
            state = {};
            state.settings = settings;
            aligned.set(0, reach.delay);
        }
        for (std::size_t i = 0; i < used; ++i) {
            if (clks[i].rose()) {
                const auto scrambled = static_cast<Symbol>(word_on(*inputs[i], 9));
                write(state, i, state.descramblers[i].apply(scrambled, settings.alternate_seed()), used, reach);
            }
        }
        if (used > 0 && clks[0].rose()) {
            pass_on(state, used, reach);
        }
    }
};

const RegisteredDevice<DpDeskew> dp_deskew{
    "ls_dp_deskew", "Descrambles and aligns the lanes that the registers set",
    "An `ls_scrambler` for each lane and an `ls_deskew`, whose seed and lanes follow `link`."};

} // namespace
} // namespace linkspice::models
