#include "linkspice/core/quantity.hpp"
#include "linkspice/study/results/views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::study {
namespace {

constexpr std::size_t most_point_figures = 6;
constexpr std::size_t most_curves = 16;
constexpr std::size_t most_shmoos = 12;

/// What the points of a study are compared by: the limits of its search, else its main figures.
std::vector<const Figure*> compared_figures(const Findings& findings) {
    std::vector<const Figure*> figures =
        findings.study.search ? std::vector<const Figure*>() : main_figures(findings.figures);
    for (const char* name : {"search.limit", "search.low", "search.high", "search.width", "search.mask"}) {
        for (const Figure& figure : findings.figures) {
            figures.resize(figures.size() + (figure.name == name ? 1 : 0), &figure);
        }
    }
    figures.resize(std::min(figures.size(), most_point_figures));
    return figures;
}

Value point_json(const Findings& findings, const std::vector<const Figure*>& figures, std::size_t point) {
    const Study& study = findings.study;
    const std::size_t first = point * study.samples();
    const RunPlace place = place_of(study, first);
    Value swept = Value::record();
    for (std::size_t i = 0; i < study.sweeps.size(); ++i) {
        swept.set(study.sweeps[i].param, place.swept[i]);
    }
    Value json = Value::record({{"corner", place.corner->name}, {"params", swept}});
    set_yield(json, study, std::span(findings.runs).subspan(first, study.samples()));
    if (study.monte_carlo && study.monte_carlo->importance > 0) {
        const std::span<const Value> steered = findings.steered.items();
        set_steered_yield(json, study, point < steered.size() ? steered.subspan(point, 1) : steered.first(0));
    }
    Value summary = Value::record();
    for (const Figure* figure : figures) {
        summary.set(figure->name, statistics_of(*figure, std::span(figure->values).subspan(first, study.samples())));
    }
    json.set("summary", std::move(summary));
    return json;
}

Table point_table(const Study& study, const std::vector<const Figure*>& figures, const Value& points) {
    const bool sampled = study.samples() > 1;
    const bool cornered = !study.corners.front().name.empty();
    Table table{study.search ? "Limit of " + study.search->param : study.sweeps.empty() ? "Corners" : "Sweep"};
    table.columns.resize(cornered ? 1 : 0, "corner");
    for (const Sweep& sweep : study.sweeps) {
        table.columns.push_back(sweep.param);
    }
    for (const Figure* figure : figures) {
        table.columns.push_back(figure->name);
    }
    table.columns.emplace_back(sampled ? "yield" : "result");
    for (const Value& point : points.items()) {
        std::vector<Value>& row = table.rows.emplace_back(cornered ? 1 : 0, point["corner"]);
        for (const Sweep& sweep : study.sweeps) {
            row.push_back(cell_of(study, sweep.param, point["params"][sweep.param]));
        }
        for (const Figure* figure : figures) {
            const Value& statistics = point["summary"][figure->name];
            const std::string mean = cell_of(study, figure->name, statistics["mean"]).text();
            row.emplace_back(statistics["sigma"].is_null()
                                 ? mean
                                 : mean + " ± " +
                                       format_quantity(statistics["sigma"].number(), unit_of(study, figure->name), 2));
        }
        row.push_back(sampled                        ? cell_of(study, "yield", point["yield"])
                      : point["yield"].number() == 1 ? "pass"
                                                     : "FAIL");
    }
    table.in_terminal =
        study.sweeps.size() != 2 || study.search || study.corners.size() > 1 || study.sweeps[1].values.size() > 20;
    return table;
}

Axis axis_of(const Study& study, const Sweep& sweep) {
    return {sweep.param, unit_of(study, sweep.param), sweep.logarithmic};
}

/// The indices of a sweep's values in rising order, each value once.
std::vector<std::size_t> rising_order(const Sweep& sweep) {
    std::map<double, std::size_t> sorted;
    for (std::size_t i = 0; i < sweep.values.size(); ++i) {
        sorted.emplace(sweep.values[i], i);
    }
    std::vector<std::size_t> order(sorted.size());
    std::transform(sorted.begin(), sorted.end(), order.begin(), [](const auto& entry) { return entry.second; });
    return order;
}

/// A curve against the first sweep for each corner and each value of the other sweeps.
std::vector<Series> curves_of(const Study& study, const Value& points, const std::function<Value(const Value&)>& y_of) {
    const Sweep& sweep = study.sweeps.front();
    const std::size_t per_corner = study.points() / study.corners.size();
    const std::size_t stride = per_corner / sweep.values.size();
    std::vector<Series> curves;
    for (std::size_t curve = 0; curve < std::min(stride * study.corners.size(), most_curves); ++curve) {
        const std::size_t first = curve / stride * per_corner + curve % stride;
        Series series{point_name(study, first * study.samples(), 1)};
        for (const std::size_t i : rising_order(sweep)) {
            const Value y = y_of(points[first + i * stride]);
            series.x.push_back(sweep.values[i]);
            series.y.push_back(y.is_null() ? NAN : y.number());
        }
        curves.push_back(thinned(series));
        if (series.x.size() <= 40) {
            series.style = Series::Style::points;
            curves.push_back(std::move(series));
        }
    }
    return curves;
}

Plot figure_plot(const Study& study, const Figure& figure, const Value& points) {
    const Sweep& sweep = study.sweeps.front();
    const bool searched = figure.name.starts_with("search.");
    const std::string label =
        searched ? fmt::format("{} of {}", figure.name.substr(7), study.search->param) : figure.name;
    const std::vector<double> values = measured(figure.values);
    const bool positive = std::all_of(values.begin(), values.end(), [](double value) { return value > 0; });
    Plot plot{
        fmt::format("{} against {}", label, sweep.param),
        axis_of(study, sweep),
        {label, unit_of(study, figure.name), searched && positive && (study.search->logarithmic || sweep.logarithmic)},
        curves_of(study, points, [&](const Value& point) { return point["summary"][figure.name]["mean"]; })};
    plot.caption = study.samples() > 1 ? fmt::format("The mean of {} samples.", study.samples()) : "";
    const auto [least, most] = std::minmax_element(sweep.values.begin(), sweep.values.end());
    for (const std::optional<double>& limit : {figure.min, figure.max}) {
        if (limit) {
            plot.series.push_back({"spec", {*least, *most}, {*limit, *limit}, Series::Style::dashed});
        }
    }
    if (searched && !study.search->mask.empty() && (figure.name == "search.limit" || figure.name == "search.width")) {
        Series mask{.name = "mask", .style = Series::Style::dashed};
        for (const auto& [x, y] : study.search->mask) {
            mask.x.push_back(x);
            mask.y.push_back(y);
        }
        plot.series.push_back(std::move(mask));
    }
    return plot;
}

std::vector<double> cell_edges(const Sweep& sweep) {
    std::vector<double> centres;
    for (const std::size_t i : rising_order(sweep)) {
        centres.push_back(sweep.logarithmic ? std::log(sweep.values[i]) : sweep.values[i]);
    }
    const std::size_t count = centres.size();
    const double lone = centres[0] == 0 ? 1 : std::abs(centres[0]);
    std::vector<double> edges{centres[0] - (count > 1 ? centres[1] - centres[0] : lone) / 2};
    for (std::size_t i = 1; i < count; ++i) {
        edges.push_back((centres[i - 1] + centres[i]) / 2);
    }
    edges.push_back(2 * centres.back() - edges.back());
    for (double& edge : edges) {
        edge = sweep.logarithmic ? std::exp(edge) : edge;
    }
    return edges;
}

/// The plot for the report, and for a study without corners the same as a table.
void add_shmoo(const Study& study, const Value& points, std::size_t corner, Result& result) {
    const Sweep& across = study.sweeps[0];
    const Sweep& up = study.sweeps[1];
    const auto yield_at = [&](std::size_t x, std::size_t y) {
        return points[(corner * across.values.size() + x) * up.values.size() + y]["yield"];
    };
    Image image{"yield", cell_edges(across), cell_edges(up), {}, Image::Scale::fraction};
    Table table{fmt::format("Shmoo: {} down, {} across", across.param, up.param), {across.param}};
    const std::vector<std::size_t> columns = rising_order(across);
    for (const std::size_t x : columns) {
        table.rows.push_back({cell_of(study, across.param, across.values[x])});
    }
    for (const std::size_t y : rising_order(up)) {
        table.columns.push_back(cell_of(study, up.param, up.values[y]).text());
        for (std::size_t i = 0; i < columns.size(); ++i) {
            const Value yield = yield_at(columns[i], y);
            image.cells.push_back(yield.is_null() ? NAN : yield.number());
            table.rows[i].push_back(study.samples() > 1   ? cell_of(study, "yield", yield)
                                    : yield.number() == 1 ? "pass"
                                                          : "FAIL");
        }
    }
    const std::string& name = study.corners[corner].name;
    result.plots.push_back(
        {fmt::format("Shmoo of {} against {}{}", up.param, across.param, name.empty() ? "" : ", " + name),
         axis_of(study, across),
         axis_of(study, up),
         {},
         std::move(image)});
    if (study.corners.size() == 1 && up.values.size() <= 20) {
        result.tables.push_back(std::move(table));
    }
}

void add_sweep_plots(const Study& study, const std::vector<const Figure*>& figures, const Value& points,
                     Result& result) {
    for (std::size_t corner = 0;
         study.sweeps.size() == 2 && !study.search && corner < std::min(study.corners.size(), most_shmoos); ++corner) {
        add_shmoo(study, points, corner, result);
    }
    if (study.samples() > 1) {
        const Sweep& sweep = study.sweeps.front();
        const auto percent = [](const Value& yield) { return yield.is_null() ? yield : Value(100 * yield.number()); };
        result.plots.push_back({"Yield against " + sweep.param,
                                axis_of(study, sweep),
                                {"Yield", "%", false, 0, 100},
                                curves_of(study, points, [&](const Value& point) { return percent(point["yield"]); })});
        for (const char* end : {"low", "high"}) {
            Series bound = curves_of(study, points, [&](const Value& point) {
                               return percent(point["yield_interval"][end]);
                           }).front();
            if (study.points() == sweep.values.size()) {
                result.plots.back().series.push_back({"confidence interval", bound.x, bound.y, Series::Style::dashed});
            }
        }
    }
    for (const Figure* figure : figures) {
        if (figure->name != "search.mask") {
            result.plots.push_back(figure_plot(study, *figure, points));
        }
    }
}

} // namespace

void add_points(const Findings& findings, Result& result) {
    const Study& study = findings.study;
    if (study.points() == 1 && !study.search) {
        return;
    }
    const std::vector<const Figure*> figures = compared_figures(findings);
    Value points = Value::list();
    for (std::size_t point = 0; point < study.points(); ++point) {
        points.push_back(point_json(findings, figures, point));
    }
    if (!study.sweeps.empty()) {
        add_sweep_plots(study, figures, points, result);
    }
    result.tables.push_back(point_table(study, figures, points));
    if (study.samples() > 1) {
        result.set("points", std::move(points));
    }
}

} // namespace linkspice::study
