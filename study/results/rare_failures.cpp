#include "linkspice/core/text.hpp"
#include "linkspice/study/results/views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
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

void add_rare_failures(const Study& study, const Value& points, Result& result) {
    Table table{"Rare failures, by importance sampling",
                {"point", "probability", "interval", "sigmas", "largest draws of the likeliest, in sigmas"}};
    bool estimated = !points.items().empty();
    std::array<double, 3> mean{};
    for (const Value& point : points.items()) {
        const std::string name = point_name(study, table.rows.size() * study.samples());
        if (point["probability"].is_null()) {
            estimated = false;
            table.rows.push_back({name, "not measured", "", "", ""});
            result.warnings.push_back(fmt::format("importance{}: there is no estimate, since {}",
                                                  name.empty() ? "" : " at " + name, point["doubt"].text()));
            continue;
        }
        const std::array values{point["probability"].number(), point["low"].number(), point["high"].number()};
        std::ranges::transform(mean, values, mean.begin(), [&](double sum, double value) {
            return sum + value / static_cast<double>(points.items().size());
        });
        table.rows.push_back({name, fmt::format("{:.2g}", values[0]),
                              fmt::format("{:.2g} to {:.2g}", values[1], values[2]),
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
    // Without an estimate, the share of the few ordinary runs that pass would be a yield too good to be true.
    const auto yield = [&](double failing) { return estimated ? Value(1 - failing) : Value(); };
    result.set("yield", yield(mean[0]));
    result.set("yield_interval",
               Value::record(
                   {{"low", yield(mean[2])}, {"high", yield(mean[1])}, {"confidence", study.monte_carlo->confidence}}));
}

} // namespace linkspice::study
