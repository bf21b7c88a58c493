#include "linkspice/report/chart.hpp"

#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace linkspice::report {
namespace {

std::string file_name_of(const std::string& title) {
    std::string name;
    for (const char c : lower_case(title.substr(0, 80))) {
        if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) {
            name += c;
        } else if (!name.empty() && name.back() != '-') {
            name += '-';
        }
    }
    return name.empty() ? "plot" : name.substr(0, name.find_last_not_of('-') + 1);
}

bool has_cells(const Image& image) {
    return !image.cells.empty() && image.x_edges.size() > 1 && image.y_edges.size() > 1 &&
           image.cells.size() == (image.x_edges.size() - 1) * (image.y_edges.size() - 1);
}

void add_charts(std::vector<Chart>& charts, const Result& result) {
    for (const Plot& plot : result.plots) {
        Chart chart{.plot = &plot, .name = file_name_of(plot.title)};
        const auto same_name = [&](const Chart& other) { return other.name == chart.name; };
        for (int copy = 2; std::any_of(charts.begin(), charts.end(), same_name); ++copy) {
            chart.name = fmt::format("{}-{}", file_name_of(plot.title), copy);
        }
        if (!plot.series.empty()) {
            chart.series = series_csv(plot);
        }
        if (plot.image && has_cells(*plot.image)) {
            chart.cells = image_csv(plot);
        }
        charts.push_back(std::move(chart));
    }
    for (const Result& section : result.sections) {
        add_charts(charts, section);
    }
}

Value axis_description(const Axis& axis) {
    return Value::record({{"label", axis.label},
                          {"unit", axis.unit},
                          {"logarithmic", axis.logarithmic},
                          {"min", axis.min},
                          {"max", axis.max}});
}

} // namespace

std::vector<Chart> charts_of(const Result& result) {
    std::vector<Chart> charts;
    add_charts(charts, result);
    return charts;
}

std::string chart_description(const Chart& chart, double top_of_scale) {
    constexpr std::array styles{"line", "dashed", "steps", "points", "bars", "area"};
    const Plot& plot = *chart.plot;
    Value series = Value::list();
    for (const Series& one : plot.series) {
        series.push_back(Value::record(
            {{"name", one.name}, {"style", styles.at(static_cast<std::size_t>(one.style))}, {"size", one.x.size()}}));
    }
    Value description = Value::record({{"name", chart.name},
                                       {"title", plot.title},
                                       {"x", axis_description(plot.x)},
                                       {"y", axis_description(plot.y)},
                                       {"series", series},
                                       {"heading", chart.series ? chart.series->heading() : ""}});
    if (chart.cells) {
        description.set("image", Value::record({{"label", plot.image->label},
                                                {"density", plot.image->scale == Image::Scale::density},
                                                {"colour", plot.image->scale == Image::Scale::colour},
                                                {"top", top_of_scale},
                                                {"xEdges", plot.image->x_edges},
                                                {"yEdges", plot.image->y_edges},
                                                {"heading", chart.cells->heading()}}));
    }
    return to_json(description);
}

} // namespace linkspice::report
