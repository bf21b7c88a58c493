#include "linkspice/characterize/calibration/judgement.hpp"

#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

double error_at(const Comparison& comparison, std::size_t i) {
    return relative_error(comparison.model[i], comparison.transistors[i],
                          comparison.floors.empty() ? comparison.floor : comparison.floors[i]);
}

/// The largest relative error; infinite if model or transistors did not work at one of the settings.
double worst_error(const Comparison& comparison) {
    double worst = 0;
    for (std::size_t i = 0; i < comparison.settings.size(); ++i) {
        const double error = error_at(comparison, i);
        worst = std::isnan(error) ? INFINITY : std::max(worst, std::abs(error));
    }
    return worst;
}

/// Through the model's simulated points and, if it is a table, through those that it is made of.
Series model_line(const Comparison& comparison) {
    if (!comparison.model_curve.x.empty()) {
        return {"model", comparison.model_curve.x, comparison.model_curve.y};
    }
    std::map<double, double> points;
    for (std::size_t i = 0; i < comparison.settings.size(); ++i) {
        points[comparison.settings[i]] = comparison.model[i];
    }
    for (std::size_t i = 0; comparison.fitted.x.size() > 2 && i < comparison.fitted.x.size(); ++i) {
        points[comparison.fitted.x[i]] = comparison.fitted.y[i];
    }
    Series line{.name = "model"};
    for (const auto& point : points) {
        line.x.push_back(point.first);
        line.y.push_back(point.second);
    }
    return line;
}

Plot overlay_of(const Comparison& comparison) {
    constexpr Series::Style points = Series::Style::points;
    Plot plot{.title = comparison.title,
              .x = comparison.x,
              .y = comparison.y,
              .series = {model_line(comparison),
                         {"transistors, outside the fit", comparison.settings, comparison.transistors, points},
                         {"transistors, in the fit", comparison.fitted.x, comparison.fitted.y, points}},
              .caption = fmt::format("The model is off by up to {:.2f}%{}.", 100 * worst_error(comparison),
                                     comparison.binds ? "" : "; this is not held to the tolerance")};
    std::erase_if(plot.series, [](const Series& series) { return series.x.empty(); });
    return plot;
}

void add_rows(Table& table, const Comparison& comparison) {
    const auto shown = [](double value, const Axis& axis) {
        return std::isnan(value) ? Value() : Value(format_quantity(value, axis.unit));
    };
    for (std::size_t i = 0; i < comparison.settings.size(); ++i) {
        const double error = error_at(comparison, i);
        table.rows.push_back({comparison.title, shown(comparison.settings[i], comparison.x),
                              shown(comparison.transistors[i], comparison.y), shown(comparison.model[i], comparison.y),
                              std::round(1e4 * error) / 100});
    }
}

Value record_of(const Comparison& comparison) {
    return Value::record({{"title", comparison.title},
                          {"held_to_tolerance", comparison.binds},
                          {"worst_error_percent", 100 * worst_error(comparison)},
                          {"setting_unit", comparison.x.unit},
                          {"unit", comparison.y.unit},
                          {"fitted_settings", comparison.fitted.x},
                          {"fitted", comparison.fitted.y},
                          {"settings", comparison.settings},
                          {"transistors", comparison.transistors},
                          {"model", comparison.model}});
}

struct Worst {
    double error = 0;
    std::string title;

    void consider(const Comparison& comparison) {
        if (title.empty() || worst_error(comparison) > error) {
            *this = {worst_error(comparison), comparison.title};
        }
    }
};

} // namespace

Value judge(Fit& fit, double tolerance, const std::string& subject) {
    Result& result = fit.result;
    Worst held;
    double worst_of_all = 0;
    bool within = true;
    std::string others;
    Value checks = Value::list();
    Table table{"Points outside the fit", {"check", "at", "transistors", "model", "error_percent"}, {}, false};
    for (const Comparison& comparison : fit.comparisons) {
        const double error = worst_error(comparison);
        const double allowed = comparison.tolerance.value_or(tolerance);
        worst_of_all = std::max(worst_of_all, error);
        within = within && (!comparison.binds || error <= allowed);
        if (comparison.binds && !comparison.tolerance) {
            held.consider(comparison);
        } else {
            const std::string amount =
                std::isinf(error) ? "fails at a point" : fmt::format("is off by up to {:.2f}%", 100 * error);
            others += fmt::format(" {} {}, {}.", comparison.title, amount,
                                  comparison.binds ? fmt::format("and {:g}% is allowed", 100 * allowed)
                                                   : "which is not held to that");
            if (!comparison.binds && error > tolerance) {
                result.warnings.push_back(fmt::format("the model's {} {}", lower_case(comparison.title), amount));
            }
        }
        result.plots.push_back(overlay_of(comparison));
        checks.push_back(record_of(comparison));
        add_rows(table, comparison);
    }
    if (!table.rows.empty()) {
        result.tables.push_back(std::move(table));
    }
    result.passed = fit.failure.empty() && within;
    if (!fit.failure.empty()) {
        result.verdict = fmt::format("The {} {}.", subject, fit.failure);
        result.warnings.push_back(fit.failure);
    } else if (std::isinf(held.error)) {
        result.verdict = fmt::format("The {} or its model does not work at a point between those of the fit ({}).",
                                     subject, held.title);
        result.warnings.push_back(result.verdict);
    } else {
        result.verdict +=
            fmt::format("{}At points outside the fit the model is off by up to {:.2f}% ({}), and {:g}% is allowed.{}",
                        result.verdict.empty() ? "" : " ", 100 * held.error, held.title, 100 * tolerance, others);
    }
    Value record = result.values;
    record.set("status", fit.failure.empty() ? (within ? "ok" : "outside tolerance") : fit.failure);
    record.set("worst_error_percent", fit.failure.empty() ? Value(100 * held.error) : Value());
    record.set("worst_of_all_checks_percent", fit.failure.empty() ? Value(100 * worst_of_all) : Value());
    record.set("checks", checks);
    return record;
}

} // namespace linkspice::characterize
