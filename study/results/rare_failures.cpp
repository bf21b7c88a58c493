#include "linkspice/core/text.hpp"
#include "linkspice/study/results/views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::study {
namespace {

/// "x1.a3 delay +2.1, r1 -1.4"
std::string largest_draws(const Value& likeliest) {
    std::vector<std::string> names = likeliest.keys();
    std::ranges::stable_sort(names, {}, [&](const std::string& name) { return -std::abs(likeliest[name].number()); });
    names.resize(std::min<std::size_t>(names.size(), 3));
    for (std::string& name : names) {
        name += fmt::format(" {:+.1f}", likeliest[name].number());
    }
    return joined(names);
}

} // namespace

void set_steered_yield(Value& record, const Study& study, std::span<const Value> points) {
    // Without an estimate, the share of the few ordinary runs that pass would be a yield too good to be true.
    const auto yield = [&](std::string_view failing) {
        double sum = 0;
        for (const Value& point : points) {
            if (point[failing].is_null()) {
                return Value();
            }
            sum += point[failing].number();
        }
        return points.empty() ? Value() : Value(1 - sum / static_cast<double>(points.size()));
    };
    record.set("yield", yield("probability"));
    record.set(
        "yield_interval",
        Value::record({{"low", yield("high")}, {"high", yield("low")}, {"confidence", study.monte_carlo->confidence}}));
}

void add_rare_failures(const Findings& findings, Result& result) {
    const Study& study = findings.study;
    const Value& points = findings.steered;
    Table table{"Rare failures, by importance sampling",
                {"point", "probability", "interval", "sigmas", "largest draws of the likeliest, in sigmas"}};
    for (const Value& point : points.items()) {
        const std::string name = point_name(study, table.rows.size() * study.samples());
        if (point["probability"].is_null()) {
            table.rows.push_back({name, "not measured", "", "", ""});
            result.warnings.push_back(fmt::format("importance{}: there is no estimate, since {}",
                                                  name.empty() ? "" : " at " + name, point["doubt"].text()));
            continue;
        }
        table.rows.push_back({name, fmt::format("{:.2g}", point["probability"].number()),
                              fmt::format("{:.2g} to {:.2g}", point["low"].number(), point["high"].number()),
                              fmt::format("{:.2f}", point["sigmas"].number()), largest_draws(point["likeliest"])});
    }
    if (study.points() == 1) {
        table.columns.erase(table.columns.begin());
        std::ranges::for_each(table.rows, [](std::vector<Value>& row) { row.erase(row.begin()); });
    }
    result.set("importance", points);
    if (points.items().empty()) {
        result.warnings.emplace_back("importance: the steered runs are not done, so there is no yield");
    } else {
        result.tables.push_back(std::move(table));
    }
    set_steered_yield(result.values, study, points.items());
}

} // namespace linkspice::study
