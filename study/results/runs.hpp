#pragma once

#include "linkspice/study/execution/journal.hpp"

namespace linkspice::study {

/// A finished run. That of a search is its last passing trial, with the limit as the measure `search`.
struct Run : Trial {
    std::size_t index = 0;
};

/// The runs that the trials finish, in order.
std::vector<Run> runs_of(const Study& study, Trials trials);

/// The least limit that a search's mask asks for at a swept value; empty outside the mask.
std::optional<double> mask_at(const Search& search, double swept);

/// The specs that a run's `checks` stand for, in their order.
std::vector<const Spec*> specs_of_runs(const Study& study);

/// The unit of a figure such as "pll.lock_time_s" or "search.limit", or of a parameter.
std::string unit_of(const Study& study, const std::string& name);

/// With an SI prefix even if the unit is not known, as a parameter was typed: "49f".
std::string quantity_text(double value, const std::string& unit, int digits = 5);
/// The same for the figure of that name. A measurement's figure without a unit is a pure number, and has no prefix.
std::string figure_text(const std::string& name, double value, const std::string& unit, int digits = 5);

/// "slow, icp = 25 µA"; empty for a study without corners and sweeps. Sweeps before `first_sweep` are left out.
std::string point_name(const Study& study, std::size_t run, std::size_t first_sweep = 0);

} // namespace linkspice::study
