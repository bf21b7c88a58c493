#include "linkspice/study/results/step_check.hpp"

#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/study/results/views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::study {
namespace {

constexpr double least_change = 0.01;

/// A difference below this is rounding, or within the solver's own `vntol` and `abstol`.
double smallest_difference(const std::string& unit) {
    static const std::map<std::string, double> by_unit{{"s", 1e-15},  {"V", 1e-6}, {"A", 1e-12},  {"UI", 1e-6},
                                                       {"deg", 1e-3}, {"%", 1e-4}, {"ppm", 1e-3}, {"Hz", 1e-3}};
    const auto found = by_unit.find(unit);
    return found != by_unit.end() ? found->second : 0;
}

/// As a fraction of the larger value; 1 if they are not both numbers and differ.
double change_between(const Value& value, const Value& finer, const std::string& unit) {
    if (value.type() != Value::Type::number || finer.type() != Value::Type::number) {
        return value == finer ? 0 : 1;
    }
    const double difference = std::abs(value.number() - finer.number());
    return difference > smallest_difference(unit)
               ? difference / std::max(std::abs(value.number()), std::abs(finer.number()))
               : 0;
}

Study with_units_of(Study study, const Run& run) {
    for (const std::string& name : run.key_notes.units.keys()) {
        study.units.emplace(name, run.key_notes.units[name].text());
    }
    return study;
}

} // namespace

Value step_check_of(const Study& declared, const std::vector<Run>& runs, const std::vector<FinerRun>& finer) {
    const Study study = finer.empty() ? declared : with_units_of(declared, finer.front().run);
    const std::vector<Figure> figures = figures_of(study, runs);
    std::vector<Value> largest(figures.size());
    std::vector<Run> replaced = runs;
    Value checked = Value::list();
    for (const auto& [again, divisor] : finer) {
        Run& run = *std::ranges::lower_bound(replaced, again.index, {}, &Run::index);
        checked.push_back(Value::record({{"run", run.index + 1},
                                         {"status", again.status},
                                         {"passed", again.passed()},
                                         {"step_divisor", divisor},
                                         {"time_points", run.time_points},
                                         {"finer_time_points", again.time_points}}));
        for (std::size_t i = 0; i < figures.size() && again.simulated(); ++i) {
            const std::string& name = figures[i].name;
            const Value value = figure_at(run.measures, name);
            const Value finer_value = figure_at(again.measures, name);
            const double change = change_between(value, finer_value, unit_of(study, name));
            if (change > (largest[i].is_null() ? least_change : largest[i]["change"].number())) {
                largest[i] = Value::record({{"name", name},
                                            {"run", run.index + 1},
                                            {"value", value},
                                            {"finer_value", finer_value},
                                            {"change", change},
                                            {"unit", unit_of(study, name)}});
            }
        }
        if (again.simulated()) {
            run = again;
        }
    }
    std::erase_if(largest, std::mem_fn(&Value::is_null));
    const bool any = std::ranges::any_of(finer, [](const FinerRun& each) { return each.run.simulated(); });
    return Value::record({{"passed", any ? Value(*result_of(study, std::move(replaced)).result.passed) : Value()},
                          {"moved", Value::list(largest)},
                          {"runs", checked}});
}

void add_step_check(const Value& check, const Study& study, StudyResult& done) {
    constexpr std::size_t most_named = 4;
    Result& result = done.result;
    const std::size_t total = result.values["runs"].items().size();
    std::size_t compared = 0;
    std::vector<std::string> failures;
    for (const Value& run : check["runs"].items()) {
        if (run["status"] == Value("ok")) {
            ++compared;
        } else {
            failures.push_back(fmt::format("run {}: {}", run["run"].number(), run["status"].text()));
        }
    }
    if (!failures.empty()) {
        result.warnings.push_back(
            fmt::format("the step of {} run(s) is not checked, as the finer one did not simulate; {}", failures.size(),
                        failures.front()));
    }
    Table table{"Figures that move at a finer step", {"figure", "measured", "at the finer step", "run"}};
    std::vector<std::string> names;
    for (const Value& moved : check["moved"].items()) {
        const std::string& name = moved["name"].text();
        const auto cell = [&](const Value& value) {
            const std::string& unit = moved["unit"].text();
            if (value.type() != Value::Type::number) {
                return cell_of(study, name, value);
            }
            const bool rounding = value.number() != 0 && std::abs(value.number()) < smallest_difference(unit);
            return Value(rounding ? "below " + figure_text(name, smallest_difference(unit), unit)
                                  : figure_text(name, value.number(), unit));
        };
        table.rows.push_back({name, cell(moved["value"]), cell(moved["finer_value"]), moved["run"]});
        table.rows.back().resize(total > 1 ? 4 : 3);
        names.push_back(name);
    }
    table.columns.resize(total > 1 ? 4 : 3);
    const std::string scope = compared < total ? fmt::format(" (checked in {} of {} runs)", compared, total) : "";
    if (!names.empty()) {
        result.tables.push_back(std::move(table));
        const std::size_t count = names.size();
        names.resize(std::min(count, most_named));
        result.warnings.push_back(fmt::format(
            "the time step is too long for {}{}: at a finer step {} by more than {:g}%{}; shorten tran.max_step",
            joined(names), count > most_named ? fmt::format(" and {} more figures", count - most_named) : "",
            count > 1 ? "they move" : "it moves", 100 * least_change, scope));
    } else if (compared > 0) {
        result.verdict +=
            fmt::format(" No figure moves by more than {:g}% at a finer step{}.", 100 * least_change, scope);
    }
    if (check["passed"] == Value(!*result.passed)) {
        result.verdict +=
            *result.passed ? " But at a finer step the study fails." : " At a finer step the study passes.";
        done.status = *result.passed ? ExitStatus::spec_failed : done.status;
        result.passed = false;
        result.set("passed", false);
    }
    result.set("step_check", check);
}

} // namespace linkspice::study
