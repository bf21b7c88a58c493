#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/line/lvds_swing.hpp"

namespace linkspice::models {
namespace {

struct LvdsLevel : Device {
    Input in{"in", "data"};
    RealOutput level{"level", "the differential voltage across 100 Ω"};

    Choice mode{"mode", {"lvds", "rsds", "sleep"}, "350 mV, 200 mV, or none"};
    Parameter<double> vod{"vod", 0.35, "V", at_least(0), "that voltage, if not that of the mode"};
    Parameter<double> preemphasis{"preemphasis", 0, "", from_to(0, 4),
                                  "extra swing after each edge, as a share of `vod`"};
    Parameter<double> preemphasis_time{"preemphasis_time", 500e-12, "s", above(0), "how long the extra swing lasts"};

    struct State {
        double relax_at;
    };

    double swing = 0;

    void prepare() { swing = lvds_swing(mode, vod); }
    void on_operating_point(State& state) { on_event(state); }

    void on_event(State& state) {
        if (in.changed() && preemphasis > 0) {
            wake_at(state.relax_at = now() + preemphasis_time);
        }
        level.set((in.high() ? swing : -swing) * (now() < state.relax_at ? 1 + preemphasis : 1), 0);
    }
};

const RegisteredDevice<LvdsLevel> lvds_level{
    "ls_lvds_level", "LVDS driver for an event-level channel",
    "The level that an `ls_lvds_driver` moves to, for an `ls_event_channel`, whose `edge` is then `rise` / 0.6."};

} // namespace
} // namespace linkspice::models
