#include "linkspice/study/results/study_result.hpp"

#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/study/execution/run_folder.hpp"
#include "linkspice/study/results/views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::study {
namespace {

std::string release_text(const Run& run) {
    std::vector<std::string> texts;
    std::ranges::transform(run.releases, std::back_inserter(texts), &Release::text);
    return joined(texts, " and ");
}

/// "1 to 5, 7"
std::string ranges_text(const std::vector<std::size_t>& numbers) {
    constexpr std::size_t most_listed = 10;
    std::vector<std::string> ranges;
    for (auto first = numbers.begin(); first != numbers.end() && ranges.size() <= most_listed;) {
        const auto gap = std::adjacent_find(first, numbers.end(), [](auto a, auto b) { return b != a + 1; });
        const auto last = gap == numbers.end() ? gap - 1 : gap;
        ranges.push_back(ranges.size() == most_listed ? "and others"
                         : first == last              ? std::to_string(*first)
                                                      : fmt::format("{} to {}", *first, *last));
        first = last + 1;
    }
    return joined(ranges);
}

/// Empty if one release made every run.
std::string mixed_releases_warning(const std::vector<Run>& runs) {
    std::map<Release, std::vector<std::size_t>> made;
    for (const Run& run : runs) {
        for (const Release& release : run.releases) {
            made[release].push_back(run.index + 1);
        }
    }
    std::vector<std::string> parts;
    parts.reserve(made.size());
    for (const auto& [release, numbers] : made) {
        parts.push_back(
            fmt::format("{} made run{} {}", release.text(), numbers.size() > 1 ? "s" : "", ranges_text(numbers)));
    }
    return parts.size() > 1 ? joined(parts, "; ") + "; releases may measure differently" : "";
}

Value json_of_run(const Study& study, Run run) {
    Value json = Value::record({{"run", run.index + 1}, {"status", run.status}, {"passed", run.passed()}});
    if (const std::string& corner = place_of(study, run.index).corner->name; !corner.empty()) {
        json.set("corner", corner);
    }
    if (run.seed) {
        json.set("seed", *run.seed);
    }
    json.set("params", std::move(run.params));
    json.set("measures", std::move(run.measures));
    json.set("failed", run.failed);
    json.set("release", release_text(run));
    return json;
}

Table rows_of(const Findings& findings, bool with_releases) {
    const Study& study = findings.study;
    Table table{.columns = {"run", "status", "passed", "failed", "corner", "seed"}};
    std::set<std::string> params;
    for (const Run& run : findings.runs) {
        params.insert(run.params.keys().begin(), run.params.keys().end());
    }
    table.columns.insert(table.columns.end(), params.begin(), params.end());
    for (const Figure& figure : findings.figures) {
        table.columns.push_back(figure.name);
    }
    if (with_releases) {
        table.columns.emplace_back("release");
    }
    for (std::size_t i = 0; i < findings.runs.size(); ++i) {
        const Run& run = findings.runs[i];
        std::string status = run.status;
        std::replace(status.begin(), status.end(), '\n', ' ');
        std::vector<Value> row{run.index + 1,
                               status,
                               run.passed(),
                               joined(run.failed, " "),
                               place_of(study, run.index).corner->name,
                               run.seed ? Value(*run.seed) : Value()};
        row.reserve(table.columns.size());
        for (const std::string& param : params) {
            row.push_back(figure_at(run.params, param));
        }
        for (const Figure& figure : findings.figures) {
            const double value = figure.values[i];
            row.push_back(figure.is_truth && !std::isnan(value) ? Value(value != 0) : Value(value));
        }
        if (with_releases) {
            row.emplace_back(release_text(run));
        }
        table.rows.push_back(std::move(row));
    }
    return table;
}

/// Some figures, as those of `level`, have the unit of their signal, which only a run knows.
Study with_measured_units(Study study, const std::vector<Run>& runs) {
    for (const Run& run : runs) {
        const Value& units = run.key_notes.units;
        for (std::size_t i = 0; i < units.keys().size(); ++i) {
            study.units.emplace(units.keys()[i], units[i].text());
        }
    }
    return study;
}

/// A warning that many runs share is given once, with the first of them.
std::vector<std::string> warnings_of(const Study& study, const std::vector<Run>& runs, KeyNotes& notes) {
    constexpr std::size_t most_listed = 20;
    std::map<std::string, std::size_t> counts;
    std::vector<std::pair<std::string, const Run*>> firsts;
    const auto pattern = [](std::string text) {
        std::erase_if(text, [](unsigned char c) { return std::isdigit(c) != 0 || c == '.' || c == '-'; });
        return text;
    };
    for (const Run& run : runs) {
        for (const std::string& warning : run.warnings) {
            if (counts[pattern(warning)]++ == 0 || runs.size() == 1) {
                firsts.emplace_back(warning, &run);
            }
        }
    }
    std::vector<std::string> warnings = study.warnings;
    for (const auto& [warning, run] :
         std::span(firsts).first(runs.size() == 1 ? firsts.size() : std::min(firsts.size(), most_listed))) {
        const std::size_t more = counts[pattern(warning)] - 1;
        warnings.push_back(runs.size() == 1 ? warning
                           : more > 0       ? fmt::format("run {} and {} more: {}", run->index + 1, more, warning)
                                            : fmt::format("run {}: {}", run->index + 1, warning));
        if (const KeyedWarning* keyed = run->key_notes.find(warning)) {
            notes.warnings.push_back({warnings.back(), keyed->keys, keyed->unasked});
        }
    }
    return warnings;
}

std::string limits_text(const Study& study, const Spec& spec, const SpecCheck& check) {
    const auto text = [&](const Value& value) { return cell_of(study, spec.name, value).text(); };
    if (!spec.equals.is_null() || check.min == check.max) {
        return "= " + text(spec.equals.is_null() ? Value(check.min) : spec.equals);
    }
    return check.min && check.max ? fmt::format("{} to {}", text(check.min), text(check.max))
           : check.min            ? "≥ " + text(check.min)
                                  : "≤ " + text(check.max);
}

/// How near a value is to failing; below 0 it fails.
double margin_of(const SpecCheck& check) {
    constexpr double far = std::numeric_limits<double>::max();
    if (check.value.type() != Value::Type::number || (!check.min && !check.max)) {
        return check.passed ? far : -far;
    }
    return std::min(check.min ? check.value.number() - *check.min : far,
                    check.max ? *check.max - check.value.number() : far);
}

/// Adds the table of specs, each with its worst run. Returns the specs about the whole study that fail.
std::vector<std::string> add_specs(const Findings& findings, Result& result) {
    const Study& study = findings.study;
    const bool many = findings.runs.size() > 1;
    Table table{"Specs", {"spec", many ? "worst" : "measured", "required", "result"}};
    Value list = Value::list();
    const auto add = [&](const Spec& spec, const SpecCheck& check, const Run* worst, std::size_t passes) {
        const bool tolerated = worst != nullptr && many && study.has_yield_spec();
        table.rows.push_back({spec.name, cell_of(study, spec.name, check.value), limits_text(study, spec, check),
                              check.passed ? "pass"
                              : tolerated  ? "in yield"
                                           : "FAIL"});
        Value json = Value::record({{"name", spec.name},
                                    {"value", check.value},
                                    {"min", check.min},
                                    {"max", check.max},
                                    {"equals", spec.equals},
                                    {"passed", check.passed}});
        if (worst != nullptr && many) {
            table.rows.back().insert(table.rows.back().end(),
                                     {worst->index + 1, fmt::format("{} of {}", passes, findings.runs.size())});
            json.set("worst_run", worst->index + 1);
            json.set("runs_passed", passes);
        }
        table.rows.back().resize(many ? 6 : 4, "");
        list.push_back(std::move(json));
    };
    const std::vector<const Spec*> specs = specs_of_runs(study);
    for (std::size_t i = 0; i < specs.size(); ++i) {
        const Run* worst = nullptr;
        std::size_t passes = 0;
        for (const Run& run : findings.runs) {
            if (i < run.checks.size()) {
                worst = worst == nullptr || margin_of(run.checks[i]) < margin_of(worst->checks[i]) ? &run : worst;
                passes += run.checks[i].passed ? 1 : 0;
            }
        }
        if (worst != nullptr) {
            add(*specs[i], worst->checks[i], worst, passes);
        }
    }
    std::vector<std::string> failed;
    for (const Spec& spec : study.specs) {
        if (spec.scope == Spec::Scope::study && many) {
            const Value* statistics = result.values["summary"].find(spec.figure);
            const Value value =
                statistics != nullptr
                    ? figure_at(*statistics, spec.statistic)
                    : figure_at(result.values, spec.name == "yield_low" ? "yield_interval.low" : spec.name);
            const SpecCheck check = check_spec(spec, value, parse_quantity(spec.min), parse_quantity(spec.max));
            add(spec, check, nullptr, 0);
            failed.resize(failed.size() + (check.passed ? 0 : 1), spec.name);
        } else if (spec.scope == Spec::Scope::study) {
            result.warnings.push_back(fmt::format("the spec {} is about many runs, so it is not checked", spec.name));
        }
    }
    table.columns.insert(table.columns.end(), {"worst run", "passing"});
    table.columns.resize(many ? 6 : 4);
    if (!table.rows.empty()) {
        result.tables.push_back(std::move(table));
    }
    result.set("specs", std::move(list));
    return failed;
}

/// Enough to show two figures of the share that fails.
int yield_digits(double yield) {
    return yield < 1 ? std::clamp(static_cast<int>(-std::log10(1 - yield)) + 2, 4, 15) : 4;
}

std::string verdict_of_one(const Run& run) {
    if (!run.simulated()) {
        return "The simulation failed.";
    }
    if (!run.failed.empty()) {
        return fmt::format("Failed: {}.", joined(run.failed));
    }
    return run.checks.empty()       ? "The transient ran to its end; there are no specs."
           : run.checks.size() == 1 ? "The spec is met."
                                    : fmt::format("All {} specs are met.", run.checks.size());
}

std::string verdict_of_many(const std::vector<Run>& runs, const Value& values, const std::vector<std::string>& failed) {
    const auto broken = runs.size() - std::count_if(runs.begin(), runs.end(), std::mem_fn(&Run::simulated));
    std::string text = fmt::format("{} of {} runs pass",
                                   std::count_if(runs.begin(), runs.end(), std::mem_fn(&Run::passed)), runs.size());
    if (const Value* interval = values.find("yield_interval"); interval != nullptr && !values["yield"].is_null()) {
        const auto percent = [](const Value& yield) {
            return fmt::format("{:.{}g}%", 100 * yield.number(), yield_digits(yield.number()));
        };
        text += fmt::format(": a yield of {} ({} to {} at {:.4g}% confidence)", percent(values["yield"]),
                            percent((*interval)["low"]), percent((*interval)["high"]),
                            100 * (*interval)["confidence"].number());
    }
    text += broken > 0 ? fmt::format("; {} did not simulate.", broken) : ".";
    return failed.empty() ? text : fmt::format("{} Failed: {}.", text, joined(failed));
}

ExitStatus status_of(const std::vector<Run>& runs, bool passed) {
    const auto is_bad_input = [](const Run& run) { return run.kind == sim::JobOutcome::Kind::bad_input; };
    return passed                                                                ? ExitStatus::passed
           : std::all_of(runs.begin(), runs.end(), is_bad_input)                 ? ExitStatus::bad_input
           : std::all_of(runs.begin(), runs.end(), std::mem_fn(&Run::simulated)) ? ExitStatus::spec_failed
                                                                                 : ExitStatus::simulation_failed;
}

} // namespace

Value cell_of(const Study& study, const std::string& name, const Value& value) {
    if (value.type() != Value::Type::number) {
        return value.is_null() ? "not measured" : value.type() == Value::Type::text ? value : to_json(value);
    }
    const bool unitless =
        name.ends_with(".cpk") || (name.ends_with(".count") && std::count(name.begin(), name.end(), '.') > 1);
    const std::string own = unit_of(study, name);
    const std::string unit = unitless ? "" : own.empty() ? unit_of(study, name.substr(0, name.rfind('.'))) : own;
    return name == "yield" || name == "yield_low"
               ? format_quantity(100 * value.number(), "%", yield_digits(value.number()))
               : figure_text(name, value.number(), unit, name.ends_with(".cpk") ? 3 : 5);
}

StudyResult result_of(const Study& declared, std::vector<Run> runs, const Value& steered) {
    const Study study = with_measured_units(declared, runs);
    const bool many = runs.size() > 1;
    const std::vector<Figure> figures = figures_of(study, runs);
    const Value steered_points = steered.is_null() ? Value::list() : steered;
    const Findings findings{study, runs, figures, steered_points};
    Result result{.title = study.title, .show_values = false};
    result.warnings = warnings_of(study, runs, result.key_notes);
    const std::string mixed = mixed_releases_warning(runs);
    if (!mixed.empty()) {
        result.warnings.insert(result.warnings.begin(), mixed);
    }
    result.values = Value::record({{"format", results_format}, {"passed", false}});
    set_yield(result.values, study, runs);
    if (many && study.monte_carlo && study.monte_carlo->importance > 0) {
        add_rare_failures(findings, result);
    }
    Value summary = Value::record();
    for (const Figure& figure : figures) {
        summary.set(figure.name, statistics_of(figure, figure.values));
    }
    result.set("summary", std::move(summary));
    const std::vector<std::string> failed = add_specs(findings, result);
    const bool runs_suffice = many && study.has_yield_spec()
                                  ? std::any_of(runs.begin(), runs.end(), std::mem_fn(&Run::simulated))
                                  : std::all_of(runs.begin(), runs.end(), std::mem_fn(&Run::passed));
    result.passed = runs_suffice && failed.empty();
    result.set("passed", *result.passed);
    result.verdict = many ? verdict_of_many(runs, result.values, failed) : verdict_of_one(runs.front());

    const bool all_runs = runs.size() == study.runs();
    if (all_runs && (many || runs.front().measures.find("search") != nullptr)) {
        add_points(findings, result);
    }
    if (all_runs && study.samples() > 1) {
        add_monte_carlo(findings, result);
    }
    if (many) {
        add_overview(findings, result);
    }
    for (Result& section : runs.front().sections) {
        // One run of many is an illustration: its plots are in the report, and its figures among the others.
        const bool illustration = many || runs.front().measures.find("search") != nullptr;
        result.sections.push_back(
            illustration ? Result{.title = fmt::format("Run 1{}, {}", study.search ? " at the start of its search" : "",
                                                       section.title),
                                  .plots = std::move(section.plots)}
                         : std::move(section));
    }
    StudyResult whole{.rows = rows_of(findings, !mixed.empty()), .status = status_of(runs, *result.passed)};
    Value list = Value::list();
    for (Run& run : runs) {
        list.push_back(json_of_run(study, std::move(run)));
    }
    result.set("runs", std::move(list));
    whole.result = std::move(result);
    return whole;
}

StudyResult result_of_one(const Study& study, Run run, bool replay) {
    const std::size_t index = run.index;
    std::vector<Run> runs;
    runs.push_back(std::move(run));
    StudyResult done = result_of(study, std::move(runs));
    if (replay) {
        const std::string point = point_name(study, index);
        done.result.title += fmt::format(", run {}{}", index + 1, point.empty() ? "" : " (" + point + ")");
    }
    return done;
}

} // namespace linkspice::study
