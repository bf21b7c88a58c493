#include "linkspice/study/results/runs.hpp"

#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/study/execution/bisection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::study {
namespace {

/// The figures of a search, and the limit or width that a mask is compared with.
std::pair<Value, std::optional<double>> search_figures(const Search& search, const RunState& state,
                                                       const Trials& trials) {
    std::vector<std::optional<double>> limits(search.to.size());
    bool bounded = true;
    for (std::size_t i = 0; i < state.sides.size(); ++i) {
        limits[i] = trials.at(state.sides[i].last_pass).params[search.param].number();
        bounded = bounded && state.sides[i].bounded;
    }
    const Value found = state.sides.empty() ? Value() : Value(bounded);
    if (limits.size() == 1) {
        return {Value::record({{"limit", limits[0]}, {"bounded", found}}), limits[0]};
    }
    const std::optional<double> width = limits[0] ? std::optional(*limits[1] - *limits[0]) : std::nullopt;
    return {Value::record({{"low", limits[0]},
                           {"high", limits[1]},
                           {"width", width},
                           {"centre", width ? Value(*limits[0] + *width / 2) : Value()},
                           {"bounded", found}}),
            width};
}

Run searched_run(const Study& study, std::size_t index, const Trials& trials) {
    const Search& search = *study.search;
    const RunState state = state_of(study, index, trials);
    const TrialKey start{index};
    Run run{trials.at(state.broken.value_or(state.sides.empty() ? start : state.sides.back().last_pass)), index};
    run.draws = trials.at(start).draws;
    run.sections = trials.at(start).sections;
    run.time_points = trials.at(start).time_points;
    if (!run.simulated()) {
        return run;
    }
    auto [figures, tolerated] = search_figures(search, state, trials);
    if (state.sides.empty()) {
        run.warnings.push_back(fmt::format("search: there is no limit, since the start of {} fails", search.param));
    } else if (!figures["bounded"].truth()) {
        run.warnings.push_back(
            fmt::format("search: {} still passes at the end, so its limit lies beyond", search.param));
    }
    for (auto trial = trials.lower_bound(start); trial != trials.end() && trial->first.run == index; ++trial) {
        run.releases.insert(trial->second.releases.begin(), trial->second.releases.end());
        if (!trial->second.simulated()) {
            run.warnings.push_back("search: counted as failing: " + trial->second.status);
        }
    }
    if (!search.mask.empty()) {
        const std::optional<double> mask = mask_at(search, place_of(study, index).swept.front());
        figures.set("mask", mask);
        figures.set("margin", mask && tolerated ? Value(*tolerated - *mask) : Value());
        if (mask && tolerated && *tolerated < *mask) {
            run.failed.emplace_back("search.mask");
        }
    }
    run.measures.set("search", figures);
    for (const Spec& spec : study.specs) {
        if (spec.scope == Spec::Scope::search) {
            run.checks.push_back(check_spec(spec, figure_at(run.measures, spec.figure), parse_quantity(spec.min),
                                            parse_quantity(spec.max)));
            if (!run.checks.back().passed) {
                run.failed.push_back(spec.name);
            }
        }
    }
    return run;
}

} // namespace

std::vector<Run> runs_of(const Study& study, Trials trials) {
    std::vector<Run> runs;
    runs.reserve(study.runs());
    for (std::size_t index = 0; index < study.runs(); ++index) {
        if (!state_of(study, index, trials).next) {
            runs.push_back(study.search ? searched_run(study, index, trials)
                                        : Run{std::move(trials.at({index})), index});
        }
    }
    return runs;
}

std::optional<double> mask_at(const Search& search, double swept) {
    for (std::size_t i = 0; i < search.mask.size(); ++i) {
        const auto [x1, y1] = search.mask[i];
        if (std::abs(swept - x1) <= 1e-9 * std::abs(x1)) {
            return y1;
        }
        if (i > 0 && swept > search.mask[i - 1].first && swept < x1) {
            const auto [x0, y0] = search.mask[i - 1];
            // Tolerance masks are straight between their corners on logarithmic axes.
            return x0 > 0 && y0 > 0 && y1 > 0 ? y0 * std::pow(y1 / y0, std::log(swept / x0) / std::log(x1 / x0))
                                              : std::lerp(y0, y1, (swept - x0) / (x1 - x0));
        }
    }
    return std::nullopt;
}

std::vector<const Spec*> specs_of_runs(const Study& study) {
    std::vector<const Spec*> specs;
    for (const Spec::Scope scope : {Spec::Scope::run, Spec::Scope::search}) {
        for (const Spec& spec : study.specs) {
            if (spec.scope == scope) {
                specs.push_back(&spec);
            }
        }
    }
    return specs;
}

std::string unit_of(const Study& study, const std::string& name) {
    const bool searched = study.search && name.starts_with("search.") && name != "search.bounded";
    const auto found = study.units.find(searched ? study.search->param : name);
    return found != study.units.end() ? found->second : std::string(unit_of_key(name));
}

std::string quantity_text(double value, const std::string& unit, int digits) {
    const bool plain =
        !unit.empty() || value == 0 || (std::abs(value) >= 1e-3 && std::abs(value) < 1e6) || std::abs(value) < 1e-18;
    if (plain) {
        return format_quantity(value, unit, digits);
    }
    std::string text = format_quantity(value, "V", digits);
    std::erase_if(text, [](char c) { return c == ' ' || c == 'V'; });
    return text;
}

std::string figure_text(const std::string& name, double value, const std::string& unit, int digits) {
    const bool unit_is_known =
        name.find('.') != std::string::npos && !name.starts_with("search.") && !name.starts_with("meas.");
    return unit_is_known ? format_quantity(value, unit, digits) : quantity_text(value, unit, digits);
}

std::string point_name(const Study& study, std::size_t run, std::size_t first_sweep) {
    const RunPlace place = place_of(study, run);
    std::vector<std::string> parts(place.corner->name.empty() ? 0 : 1, place.corner->name);
    for (std::size_t i = first_sweep; i < study.sweeps.size(); ++i) {
        const std::string& param = study.sweeps[i].param;
        parts.push_back(fmt::format("{} = {}", param, quantity_text(place.swept[i], unit_of(study, param))));
    }
    return joined(parts);
}

} // namespace linkspice::study
