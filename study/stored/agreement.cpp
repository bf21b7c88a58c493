#include "linkspice/study/stored/agreement.hpp"

#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/study/execution/conditions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::study {
namespace {

/// An expression has a value only in the simulator, so it agrees with any.
bool agrees(const Formula& formula, const Value& stored) {
    const std::optional<double> number = sim::spice_number(formula);
    if (formula.empty() || formula.starts_with('"')) {
        return stored == (formula.empty() ? Value() : Value(sim::unwrapped(formula)));
    }
    return !number ||
           (stored.type() == Value::Type::number && std::abs(stored.number() - *number) <= 1e-12 * std::abs(*number));
}

std::string other_parameter(const Study& study, const TrialKey& key, const Trial& trial) {
    sim::ParameterValues values = conditions_of(study, key);
    for (const auto& [name, value] : values) {
        if (trial.params.find(name) == nullptr) {
            return name;
        }
    }
    values.insert(study.reported.begin(), study.reported.end());
    for (const std::string& name : trial.params.keys()) {
        const std::optional<std::string> value =
            values.contains(name) ? values[name] : sim::declared_value(study.netlist(), name);
        if (!value || !agrees(*value, trial.params[name])) {
            return name;
        }
    }
    return "";
}

bool has_measures_of(const Study& study, const Trial& trial) {
    const std::vector<std::string>& names = trial.measures.keys();
    return std::ranges::equal(study.measures, std::span(names).first(std::min(names.size(), study.measures.size())), {},
                              &Measure::name) &&
           (names.size() == study.measures.size() || names[study.measures.size()] == "meas");
}

bool has_specs_of(const Study& study, const Trial& trial) {
    auto check = trial.checks.begin();
    for (const Spec& spec : study.specs) {
        if (spec.scope != Spec::Scope::run) {
            continue;
        }
        if (check == trial.checks.end() || !agrees(spec.min, check->min) || !agrees(spec.max, check->max)) {
            return false;
        }
        const SpecCheck again = check_spec(spec, figure_at(trial.measures, spec.figure), check->min, check->max);
        if (again.value != check->value || again.passed != check->passed) {
            return false;
        }
        ++check;
    }
    return check == trial.checks.end();
}

} // namespace

std::string disagreement_of(const Study& study, const Trials& trials) {
    for (const auto& [key, trial] : trials) {
        const std::size_t run = key.run + 1;
        if (key.side > 0 && key.way == 0 && study.monte_carlo && study.monte_carlo->importance > 0) {
            continue;
        }
        if (key.run >= study.runs() || (key.way > 0 && (!study.search || key.side >= study.search->to.size()))) {
            return key.way > 0 ? fmt::format("run {} has another search", run) : fmt::format("there is a run {}", run);
        }
        if (const std::string name = other_parameter(study, key, trial); !name.empty()) {
            return fmt::format("run {} has another {}", run, name);
        }
        if (trial.seed != seed_of_run(study, key.run)) {
            return fmt::format("run {} has another seed", run);
        }
        if (trial.simulated() && !has_measures_of(study, trial)) {
            return fmt::format("run {} has other measures", run);
        }
        if (trial.simulated() && !has_specs_of(study, trial)) {
            return fmt::format("run {} has other specs", run);
        }
    }
    return "";
}

} // namespace linkspice::study
