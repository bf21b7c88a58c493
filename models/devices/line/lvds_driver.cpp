#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/line/lvds_swing.hpp"

#include <algorithm>

namespace linkspice::models {
namespace {

struct LvdsDriver : Device {
    Input in{"in", "data"};
    Terminal outp{"outp", "high for a 1"};
    Terminal outn{"outn", "high for a 0"};

    Choice mode{"mode", {"lvds", "rsds", "sleep"}, "350 mV, 200 mV, or no current and no common-mode feedback"};
    Parameter<double> vod{"vod", 0.35, "V", at_least(0), "differential output across 100 Ω, if not that of the mode"};
    Parameter<double> vcm{"vcm", 1.25, "V", any_value, "common mode that the feedback holds"};
    Parameter<double> rout{"rout", 100, "Ω", above(0),
                           "source termination between the outputs; make it large for a single termination"};
    Parameter<double> rcm{"rcm", 50, "Ω", above(0), "common-mode resistance of each output"};
    Parameter<double> rise{"rise", 150e-12, "s", above(0),
                           "edge time from 20% to 80%; the midpoint comes 5/6 of it after the input"};
    Parameter<double> preemphasis{"preemphasis", 0, "", from_to(0, 4),
                                  "extra swing after each edge, as a share of `vod`"};
    Parameter<double> preemphasis_time{"preemphasis_time", 500e-12, "s", above(0), "how long the extra swing lasts"};
    Parameter<double> vod_imbalance{"vod_imbalance", 0, "V", any_value, "the magnitude of a 1 minus that of a 0"};
    Parameter<double> vcm_imbalance{"vcm_imbalance", 0, "V", any_value, "the common mode of a 1 minus that of a 0"};
    Parameter<double> skew{"skew", 0, "s", at_least(0), "`outn` switches this much after `outp`"};

    /// One output's level, from -1 to 1 and beyond with pre-emphasis, and when it next moves.
    struct Leg {
        Ramp level;
        double switch_at = std::numeric_limits<double>::infinity();
        double relax_at = std::numeric_limits<double>::infinity();
    };

    struct State {
        Leg positive;
        Leg negative;
    };

    double swing = 0;
    double imbalance = 0;
    double g_common = 0;
    double g_source = 0;

    void prepare() {
        constexpr double leakage = 1e-9;
        const bool asleep = mode() == "sleep";
        swing = lvds_swing(mode, vod);
        imbalance = asleep ? 0 : vod_imbalance();
        g_common = asleep ? leakage : 1 / rcm;
        g_source = 1 / rout;
    }

    [[nodiscard]] double sign() const { return in.high() ? 1 : -1; }

    void on_operating_point(State& state) {
        move(state.positive.level, sign());
        move(state.negative.level, sign());
    }

    void advance(Leg& leg, double lag) {
        constexpr double never = std::numeric_limits<double>::infinity();
        const double edge_time = rise / 0.6;
        if (in.changed()) {
            leg.switch_at = now() + lag;
            leg.relax_at = never;
            wake_unless_now(leg.switch_at);
        }
        if (now() >= leg.switch_at) {
            move(leg.level, sign() * (1 + preemphasis), edge_time);
            leg.switch_at = never;
            leg.relax_at = preemphasis > 0 ? now() + preemphasis_time : never;
            wake_unless_now(leg.relax_at);
        } else if (now() >= leg.relax_at) {
            move(leg.level, sign(), edge_time);
            leg.relax_at = never;
        }
    }

    void wake_unless_now(double time) const {
        if (time > now()) {
            wake_at(time);
        }
    }

    void on_event(State& state) {
        advance(state.positive, 0);
        advance(state.negative, skew);
    }

    // A current source across `rout`, sized to give `vod` into 100 ohms, and a common-mode source behind `rcm`.
    void on_solve(const State& state) {
        constexpr double g_load = 1 / 100.0;
        const double p = follow(state.positive.level);
        const double n = follow(state.negative.level);
        const double level = (p + n) / 2;
        const double differential =
            (swing * level + imbalance / 2 * std::min(level * level, 1.0)) * (g_source + g_load);
        const double common = vcm + swing * (p - n) / 4 + vcm_imbalance / 2 * std::clamp(level, -1.0, 1.0);

        const double across = differential - (outp.value() - outn.value()) * g_source;
        const double each = g_common * (common - (outp.value() + outn.value()) / 2);
        outp.source(each + across);
        outn.source(each - across);
        outp.slope(outp, -g_common / 2 - g_source);
        outp.slope(outn, -g_common / 2 + g_source);
        outn.slope(outp, -g_common / 2 + g_source);
        outn.slope(outn, -g_common / 2 - g_source);
    }
};

const RegisteredDevice<LvdsDriver> lvds_driver{
    "ls_lvds_driver", "LVDS and RSDS bridge driver with common-mode feedback",
    "A switched current across the source termination, with straight edges whose corners the solver lands on. The "
    "common-mode loop is taken as settled, and the outputs have no compliance limit."};

} // namespace
} // namespace linkspice::models
