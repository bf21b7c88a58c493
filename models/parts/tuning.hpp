#pragma once

#include "linkspice/models/interface/device.hpp"
#include "linkspice/models/parts/measured_curve.hpp"

namespace linkspice::models {

/// A VCO's frequency against its control voltage. As a member of a device it gives the device these parameters.
class Tuning {
public:
    void prepare(const Randomness& random);

    /// The frequency and the gain. `shift` is added to the frequency after its limits.
    [[nodiscard]] MeasuredCurve::Point at(double volts, double shift = 0) const;
    /// How far the voltage is from the nearest place where the gain changes.
    [[nodiscard]] double distance_to_corner(double volts) const;

private:
    Parameter<double> f0_{"f0", 1e9, "Hz", at_least(0), "frequency at `v0`"};
    Parameter<double> v0_{"v0", 0, "V", any_value, "control voltage that gives `f0`"};
    Parameter<double> kvco_{"kvco", 1e8, "Hz/V", any_value, "gain, of either sign"};
    Parameter<double> f_min_{"f_min", 0, "Hz", at_least(0), "lowest frequency; at 0 the oscillator stands still"};
    Parameter<double> f_max_{"f_max", 1e12, "Hz", above(0), "highest frequency"};
    List table_v_{"table_v", "V", any_value, "control voltages of a tuning table, used in place of `f0` and `kvco`"};
    List table_f_{"table_f", "Hz", at_least(0), "frequencies at `table_v`; level beyond its ends"};
    Flag smooth_{"smooth", false, "joins the table's points by a smooth curve, not by straight lines"};
    Parameter<double> mismatch_{"mismatch", 0, "", from_to(0, 0.25), "relative sigma of an instance's frequency"};

    MeasuredCurve table_;
    std::vector<double> corners_; ///< Rising.
    double scale_ = 1;
};

} // namespace linkspice::models
