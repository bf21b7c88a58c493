#pragma once

#include "linkspice/models/interface/device.hpp"
#include "linkspice/models/parts/measured_curve.hpp"

#include <limits>

namespace linkspice::models {

/// The two switched current sources of a charge pump. As a member of a device it gives the device these parameters.
class Pump {
public:
    enum Side : std::size_t { up, dn };
    static constexpr std::array<Side, 2> sides{up, dn};

    struct Switch {
        bool on = false;
        double conducts_from = std::numeric_limits<double>::infinity();
        std::uint64_t pulses = 0;
    };
    /// Part of the device's State.
    using Switches = std::array<Switch, 2>;

    /// `prefix` goes before the names of the parameters that a VCO in the same device would have too.
    explicit Pump(const std::string& prefix = "");

    void prepare(const Randomness& random);

    /// For `on_event`. Returns the charge that the pulses which end now inject into the output, their noise included.
    double operate(Switches& switches, const Input& up_input, const Input& dn_input, Host& host) const;
    /// True if `operate` would change nothing.
    [[nodiscard]] static bool rests(const Switches& switches, const Input& up_input, const Input& dn_input) {
        const auto rests = [](const Switch& source, bool high) {
            return high ? source.on : source.conducts_from == std::numeric_limits<double>::infinity();
        };
        return rests(switches[up], up_input.high()) && rests(switches[dn], dn_input.high());
    }
    /// Of one conducting source, into the output, with its slope.
    [[nodiscard]] MeasuredCurve::Point current(Side side, double volts) const;
    [[nodiscard]] bool depends_on_voltage() const { return depends_on_voltage_; }
    /// True if both sources together give no current at any voltage.
    [[nodiscard]] bool balanced() const { return !depends_on_voltage_ && nominal_[up] == nominal_[dn]; }
    [[nodiscard]] double leakage() const { return leakage_; }

private:
    Parameter<double> i_up_{"i_up", 100e-6, "A", at_least(0), "current into the output while `up` is high"};
    Parameter<double> i_dn_{"i_dn", 100e-6, "A", at_least(0),
                            "current out of it while `dn` is high; `i_up` if not set"};
    Parameter<double> leakage_{"leakage", 0, "A", any_value, "current that drains the output at all times"};
    Parameter<double> r_out_{"r_out", 1e30, "Ω", above(0), "output resistance of each source while it conducts"};
    Parameter<double> v_mid_{"v_mid", 0, "V", any_value, "output voltage at which `r_out` changes no current"};
    Parameter<double> v_min_{"v_min", -1e30, "V", any_value, "output voltage at which the down current is gone"};
    Parameter<double> v_max_{"v_max", 1e30, "V", any_value, "output voltage at which the up current is gone"};
    Parameter<double> headroom_{"headroom", 0.1, "V", above(0),
                                "distance from `v_min` or `v_max` that a source needs for its full current"};
    Parameter<double> turn_on_{"turn_on", 0, "s", at_least(0),
                               "time that an input must be high before its source conducts"};
    Parameter<double> charge_up_{"charge_up", 0, "C", any_value, "injected into the output as each up pulse ends"};
    Parameter<double> charge_dn_{"charge_dn", 0, "C", any_value, "drawn from it as each down pulse ends"};
    List table_v_{"table_v", "V", any_value, "output voltages of the current tables"};
    List table_up_{"table_up", "A", any_value, "up currents at those voltages, used in place of `i_up`"};
    List table_dn_{"table_dn", "A", any_value, "down currents at those voltages, used in place of `i_dn`"};
    List table_width_{"table_width", "s", at_least(0), "pulse widths of the charge tables"};
    List table_charge_up_{"table_charge_up", "C", any_value, "added to `charge_up` at those widths"};
    List table_charge_dn_{"table_charge_dn", "C", any_value, "added to `charge_dn` at those widths"};
    Parameter<double> noise_{"noise", 0, "A/√Hz", at_least(0), "white noise of each source while it conducts"};
    Parameter<double> mismatch_{"mismatch", 0, "", from_to(0, 0.25), "relative sigma of each source of an instance"};

    std::array<MeasuredCurve, 2> tables_;
    std::array<MeasuredCurve, 2> charges_;
    std::array<double, 2> scale_{};
    std::array<double, 2> nominal_{};
    std::array<RandomStream, 2> draws_;
    bool depends_on_voltage_ = false;
};

} // namespace linkspice::models
