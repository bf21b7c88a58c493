#include "linkspice/models/parts/pump.hpp"

#include "linkspice/core/error.hpp"

#include <cmath>

namespace linkspice::models {

Pump::Pump(const std::string& prefix) {
    table_v_.name.insert(0, prefix);
    mismatch_.name.insert(0, prefix);
}

void Pump::prepare(const Randomness& random) {
    if (v_min_ >= v_max_) {
        throw InputError("v_min must be below v_max");
    }
    tables_ = {MeasuredCurve(table_v_, table_up_), MeasuredCurve(table_v_, table_dn_)};
    const bool tabulated = !tables_[up].empty() || !tables_[dn].empty();
    if (!table_v_().empty() && !tabulated) {
        throw InputError(table_v_.name + " needs table_up or table_dn");
    }
    charges_ = {MeasuredCurve(table_width_, table_charge_up_), MeasuredCurve(table_width_, table_charge_dn_)};
    if (!table_width_().empty() && charges_[up].empty() && charges_[dn].empty()) {
        throw InputError("table_width needs table_charge_up or table_charge_dn");
    }
    scale_ = {std::max(1 + random.mismatch("up current", mismatch_), 0.0),
              std::max(1 + random.mismatch("down current", mismatch_), 0.0)};
    nominal_ = {scale_[up] * i_up_, scale_[dn] * (i_dn_.given ? i_dn_ : i_up_)};
    draws_ = {random.stream("up noise"), random.stream("down noise")};
    // A subcircuit that passes these on can only say "no limit" with a large number.
    depends_on_voltage_ = tabulated || r_out_ < 1e15 || v_min_ > -1e6 || v_max_ < 1e6;
}

double Pump::operate(Switches& switches, const Input& up_input, const Input& dn_input, Host& host) const {
    double charge = 0;
    for (const Side side : sides) {
        Switch& source = switches[side];
        if (!(side == up ? up_input : dn_input).high()) {
            const double width = host.now - source.conducts_from;
            if (source.on) {
                const double tabulated = charges_[side].empty() ? 0 : charges_[side].at(width).value;
                charge += side == up ? charge_up_ + tabulated : -charge_dn_ - tabulated;
            }
            if (source.on && noise_ > 0) {
                // A one-sided density S, integrated for a time t, has the variance S t / 2.
                charge += noise_ * std::sqrt(width / 2) * draws_[side].normal(source.pulses++);
            }
            source.conducts_from = std::numeric_limits<double>::infinity();
        } else if (std::isinf(source.conducts_from)) {
            source.conducts_from = host.now + turn_on_;
            if (turn_on_ > 0) {
                host.wake_at(source.conducts_from);
            }
        }
        source.on = host.now >= source.conducts_from;
    }
    return charge;
}

MeasuredCurve::Point Pump::current(Side side, double volts) const {
    const double sign = side == up ? 1 : -1;
    if (!depends_on_voltage_) {
        return {sign * nominal_[side], 0};
    }
    MeasuredCurve::Point point{sign * nominal_[side], 0};
    if (!tables_[side].empty()) {
        point = tables_[side].at(volts);
        point = {sign * scale_[side] * point.value, sign * scale_[side] * point.slope};
    }
    point = {point.value - (volts - v_mid_) / r_out_, point.slope - 1 / r_out_};

    // Short of headroom the source follows a MOSFET's triode parabola, and beyond its limit it is a resistor.
    const double room = (side == up ? v_max_ - volts : volts - v_min_) / headroom_;
    if (room < 1) {
        const double share = room > 0 ? room * (2 - room) : 2 * room;
        const double share_slope = -sign * 2 * (1 - std::max(room, 0.0)) / headroom_;
        point = {point.value * share, point.slope * share + point.value * share_slope};
    }
    return point;
}

} // namespace linkspice::models
