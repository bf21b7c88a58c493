#include "linkspice/study/stored/plan.hpp"

#include <functional>
#include <stdexcept>

namespace linkspice::study {
namespace {

template <class Items, class Convert>
Value list_from(const Items& items, Convert convert) {
    Value list = Value::list();
    for (const auto& item : items) {
        list.push_back(convert(item));
    }
    return list;
}

template <class Convert>
auto items_from(const Value& list, Convert convert) {
    std::vector<std::decay_t<std::invoke_result_t<Convert, const Value&>>> items;
    items.reserve(list.items().size());
    for (const Value& item : list.items()) {
        items.push_back(std::invoke(convert, item));
    }
    return items;
}

std::size_t count_in(const Value& value) {
    if (!(value.number() >= 1 && value.number() <= most_runs)) {
        throw std::out_of_range("a count");
    }
    return static_cast<std::size_t>(value.number());
}

Value stored_spec(const Spec& spec) {
    return Value::record({{"name", spec.name},
                          {"figure", spec.figure},
                          {"statistic", spec.statistic},
                          {"scope", static_cast<int>(spec.scope)},
                          {"min", spec.min},
                          {"max", spec.max},
                          {"equals", spec.equals}});
}

Spec restored_spec(const Value& stored) {
    return {stored["name"].text(),
            stored["figure"].text(),
            stored["statistic"].text(),
            static_cast<Spec::Scope>(static_cast<int>(stored["scope"].number())),
            stored["min"].text(),
            stored["max"].text(),
            stored["equals"]};
}

Value stored_sweep(const Sweep& sweep) {
    return Value::record({{"param", sweep.param}, {"values", sweep.values}, {"logarithmic", sweep.logarithmic}});
}

Sweep restored_sweep(const Value& stored) {
    return {stored["param"].text(), items_from(stored["values"], &Value::number), stored["logarithmic"].truth()};
}

Value stored_search(const Search& search) {
    const auto point = [](const std::pair<double, double>& each) { return Value::list({each.first, each.second}); };
    return Value::record({{"param", search.param},
                          {"from", search.from},
                          {"to", search.to},
                          {"logarithmic", search.logarithmic},
                          {"steps", search.steps},
                          {"resolution", search.resolution},
                          {"tolerance", search.tolerance},
                          {"mask", list_from(search.mask, point)}});
}

Search restored_search(const Value& stored) {
    return {
        stored["param"].text(),
        stored["from"].text(),
        items_from(stored["to"], &Value::text),
        stored["logarithmic"].truth(),
        count_in(stored["steps"]),
        stored["resolution"].number(),
        stored["tolerance"].is_null() ? std::nullopt : std::optional(stored["tolerance"].number()),
        items_from(stored["mask"], [](const Value& point) { return std::pair(point[0].number(), point[1].number()); })};
}

Value stored_monte_carlo(const MonteCarlo& plan) {
    Value stored = Value::record({{"runs", plan.runs},
                                  {"vary", list_from(plan.vary, [](const Variation& each) { return each.param; })},
                                  {"confidence", plan.confidence}});
    if (plan.importance > 0) {
        stored.set("importance", plan.importance);
    }
    return stored;
}

MonteCarlo restored_monte_carlo(const Value& stored) {
    return {.runs = count_in(stored["runs"]),
            .vary = items_from(stored["vary"], [](const Value& name) { return Variation{name.text()}; }),
            .confidence = stored["confidence"].number(),
            .importance = stored.find("importance") != nullptr ? count_in(stored["importance"]) : 0};
}

} // namespace

Value stored_plan(const Study& study) {
    Value units = Value::record();
    for (const auto& [name, unit] : study.units) {
        units.set(name, unit);
    }
    return Value::record({{"title", study.title},
                          {"units", units},
                          {"warnings", study.warnings},
                          {"specs", list_from(study.specs, stored_spec)},
                          {"corners", list_from(study.corners, [](const Corner& corner) { return corner.name; })},
                          {"sweeps", list_from(study.sweeps, stored_sweep)},
                          {"monte_carlo", study.monte_carlo ? stored_monte_carlo(*study.monte_carlo) : Value()},
                          {"search", study.search ? stored_search(*study.search) : Value()}});
}

Study restored_plan(const Value& stored) {
    Study study{.title = stored["title"].text()};
    for (const std::string& name : stored["units"].keys()) {
        study.units[name] = stored["units"][name].text();
    }
    study.warnings = items_from(stored["warnings"], &Value::text);
    study.specs = items_from(stored["specs"], restored_spec);
    study.corners = items_from(stored["corners"], [](const Value& name) { return Corner{name.text()}; });
    study.sweeps = items_from(stored["sweeps"], restored_sweep);
    if (!stored["monte_carlo"].is_null()) {
        study.monte_carlo = restored_monte_carlo(stored["monte_carlo"]);
    }
    if (!stored["search"].is_null()) {
        study.search = restored_search(stored["search"]);
    }
    count_in(study.runs());
    return study;
}

} // namespace linkspice::study
