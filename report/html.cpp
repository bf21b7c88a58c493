#include "linkspice/core/text.hpp"
#include "linkspice/report/chart.hpp"
#include "linkspice/report/page_sources.hpp"
#include "linkspice/report/picture.hpp"
#include "linkspice/report/report.hpp"
#include "linkspice/report/sheet.hpp"

#include <kainjow/mustache.hpp>

#include <algorithm>
#include <numeric>

namespace linkspice::report {
namespace {

using Data = kainjow::mustache::data;

constexpr std::string_view data_tag = R"(<script type="text/csv" id=")";

// Mustache looks for a missing name in the enclosing objects, so every object here sets all of its names.

template <class Items, class Convert>
Data list_data(const Items& items, Convert convert) {
    kainjow::mustache::list list;
    list.reserve(items.size());
    for (const auto& item : items) {
        list.push_back(convert(item));
    }
    return {list};
}

Data text_data(const std::string& text) {
    return text;
}

Data figure_data(const Figure& figure) {
    Data data;
    data.set("key", figure.key);
    data.set("label", figure.label);
    data.set("text", figure.text);
    data.set("long", figure.text.size() + figure.label.size() > 44);
    return data;
}

/// A table may have ten thousand cells, and a Mustache object for each takes longer than the rest of the report.
std::string row_markup(const std::vector<std::string>& cells, const std::vector<bool>& numeric, const char* tag) {
    std::string markup;
    for (std::size_t c = 0; c < cells.size(); ++c) {
        const std::string word = cells[c].size() <= 6 ? lower_case(cells[c]) : "";
        const char* kind = word == "pass" || word == "passed"   ? " class=\"pass\">"
                           : word == "fail" || word == "failed" ? " class=\"fail\">"
                           : numeric[c]                         ? " class=\"number\">"
                                                                : ">";
        markup.append("<").append(tag).append(kind).append(kainjow::mustache::html_escape(cells[c]));
        markup.append("</").append(tag).append(">");
    }
    return markup;
}

Data table_data(const TextTable& table) {
    Data data;
    data.set("title", table.title);
    data.set("headings", row_markup(table.headings, table.numeric, "th"));
    data.set("rows",
             list_data(table.rows, [&](const auto& row) { return Data(row_markup(row, table.numeric, "td")); }));
    data.set("left_out", table.rows_left_out > 0 ? Data(std::to_string(table.rows_left_out)) : Data(false));
    return data;
}

Data chart_data(const Chart& chart) {
    const Picture picture = chart.cells ? picture_of(*chart.plot->image) : Picture{};
    Data data;
    data.set("title", chart.plot->title);
    data.set("caption", chart.plot->caption);
    data.set("description", chart_description(chart, picture.top));
    data.set("has_image", chart.cells.has_value());
    data.set("picture", picture.cells);
    data.set("has_key", !picture.key.empty());
    data.set("colour_key", picture.key);
    return data;
}

/// Takes the result's charts off the front of `charts`.
void add_sections(Data& sections, const Result& result, int depth, std::span<const Chart>& charts) {
    const Sheet sheet = sheet_of(result, Medium::page);
    // A long table comes after the plots, which it would otherwise push off the screen.
    std::vector<TextTable> tables = sheet.tables;
    const auto first_long = std::stable_partition(tables.begin(), tables.end(), [](const TextTable& table) {
        return table.rows.size() <= 24 && !table.for_look_up;
    });
    Data data;
    data.set("level", std::to_string(std::min(depth + 1, 3)));
    data.set("id", "section-" + std::to_string(sections.list_value().size()));
    data.set("title", result.title);
    data.set("verdict", result.verdict);
    data.set("has_verdict", result.passed || !result.verdict.empty());
    data.set("mark", !result.passed ? Data(false) : Data(*result.passed ? "pass" : "fail"));
    data.set("warnings", list_data(result.shown_warnings(), text_data));
    data.set("figures", list_data(sheet.figures, figure_data));
    data.set("tables", list_data(std::span(tables.begin(), first_long), table_data));
    data.set("long_tables", list_data(std::span(first_long, tables.end()), table_data));
    data.set("charts", list_data(charts.first(result.plots.size()), chart_data));
    charts = charts.subspan(result.plots.size());
    const bool only_a_title = !result.passed && result.verdict.empty() && result.warnings.empty() &&
                              sheet.figures.empty() && tables.empty() && result.plots.empty();
    if (!only_a_title || !result.sections.empty() || depth == 0) {
        sections.push_back(data);
    }
    for (const Result& section : result.sections) {
        add_sections(sections, section, depth + 1, charts);
    }
}

/// Puts the charts' numbers and the code that draws them at the end of the body. They are most of the page, and
/// Mustache would copy them a dozen times.
std::string with_scripts(std::string_view page, std::span<const Chart> charts) {
    const std::size_t end = page.rfind("</body>");
    std::vector<std::string_view> parts{page.substr(0, end)};
    for (const Chart& chart : charts) {
        for (const auto& [csv, kind] : {std::pair{&chart.series, "series"}, std::pair{&chart.cells, "cells"}}) {
            if (*csv) {
                parts.insert(parts.end(),
                             {data_tag, kind, "-of-", chart.name, "\">", (*csv)->numbers(), "</script>\n"});
            }
        }
    }
    if (!charts.empty()) {
        parts.insert(parts.end(), {"<script>", chart_library, "</script>\n<script>", page_script, "</script>\n"});
    }
    parts.push_back(page.substr(end));
    std::string html;
    html.reserve(std::accumulate(parts.begin(), parts.end(), std::size_t{0},
                                 [](std::size_t size, std::string_view part) { return size + part.size(); }));
    for (const std::string_view part : parts) {
        html += part;
    }
    return html;
}

} // namespace

std::string html_page(const Result& result, std::span<const Chart> charts) {
    Data page;
    page.set("title", result.title);
    page.set("style", std::string(page_style));
    page.set("table", Data(kainjow::mustache::partial([] { return std::string(table_template); })));
    page.set("has_charts", !charts.empty());
    Data sections(Data::type::list);
    std::span<const Chart> unplaced = charts;
    add_sections(sections, result, 0, unplaced);
    page.set("sections", sections);
    return with_scripts(kainjow::mustache::mustache(std::string(page_template)).render(page), charts);
}

std::vector<std::string> plot_files_of_page(std::string_view page) {
    std::vector<std::string> files;
    for (std::size_t at = page.find(data_tag); at != std::string_view::npos; at = page.find(data_tag)) {
        page.remove_prefix(at + data_tag.size());
        const std::string_view id = page.substr(0, page.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-"));
        using namespace std::string_view_literals;
        for (const auto& [start, ending] :
             {std::pair{"series-of-"sv, ".csv"}, std::pair{"cells-of-"sv, ".cells.csv"}}) {
            if (id.starts_with(start)) {
                files.push_back(std::string(id.substr(start.size())) + ending);
            }
        }
    }
    return files;
}

std::string html_page(const Result& result) {
    return html_page(result, charts_of(result));
}

} // namespace linkspice::report
