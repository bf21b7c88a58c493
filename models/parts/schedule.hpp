#pragma once

#include "linkspice/models/interface/device.hpp"

namespace linkspice::models {

/// A parameter that hops once or follows a table in time. As a member of a device it gives the device `hop_time`,
/// `hop_NAME`, `table_t`, `table_NAME` and `ramp`.
class Schedule {
public:
    struct Corner {
        double time;
        double value;
        double slope = 0;    ///< Up to the next corner.
        double integral = 0; ///< Of the value, from time 0.
    };

    Schedule(const std::string& name, const std::string& unit, double highest);

    /// `first` is the value at time 0.
    void prepare(double first);

    [[nodiscard]] const std::vector<Corner>& corners() const { return corners_; }
    [[nodiscard]] double at(double time) const;
    /// When the integral of the value reaches this: for a frequency, the time of that many cycles.
    [[nodiscard]] double time_of(double integral) const;
    [[nodiscard]] double integral_to(double time) const;

private:
    [[nodiscard]] const Corner& last_corner(double Corner::*key, double reached) const;

    Parameter<double> hop_time_{"hop_time", 0, "s", at_least(0), "time of a single hop"};
    Parameter<double> hop_value_;
    List table_t_{"table_t", "s", at_least(0), "rising times of several changes, in place of the hop"};
    List table_value_;
    Flag ramp_{"ramp", false, "moves in a straight line up to each value of the table, not in a step"};

    std::vector<Corner> corners_;
};

} // namespace linkspice::models
