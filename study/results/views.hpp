#pragma once

#include "linkspice/study/results/statistics.hpp"

// Each function adds the tables, plots and JSON keys of one kind of study to its result.
namespace linkspice::study {

struct Findings {
    const Study& study;
    const std::vector<Run>& runs;
    const std::vector<Figure>& figures;
    const Value&
        steered; ///< What `run_steered` found at each point; empty without `importance`, or if it has not finished.
};

/// The statistics of the main figures, the worst runs and those that did not simulate.
void add_overview(const Findings& findings, Result& result);
/// A row for each corner and swept value, curves against a sweep, and the shmoo of two.
void add_points(const Findings& findings, Result& result);
/// The distribution of each main figure, and what it comes from.
void add_monte_carlo(const Findings& findings, Result& result);
/// What the steered runs found, whose estimate then is the yield.
void add_rare_failures(const Findings& findings, Result& result);
/// Sets the yield and its interval from the steered runs of these points; to null unless each has an estimate.
void set_steered_yield(Value& record, const Study& study, std::span<const Value> points);

/// A cell with its unit, for a column whose rows differ in theirs.
Value cell_of(const Study& study, const std::string& name, const Value& value);

} // namespace linkspice::study
