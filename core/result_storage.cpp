#include "linkspice/core/result.hpp"
#include "linkspice/core/unasked.hpp"

#include <cmath>

namespace linkspice {
namespace {

template <class Item, class Convert>
Value stored_list(const std::vector<Item>& items, Convert convert) {
    Value list = Value::list();
    for (const Item& item : items) {
        list.push_back(convert(item));
    }
    return list;
}

template <class Convert>
auto restored_list(const Value& list, Convert convert) {
    std::vector<decltype(convert(list))> items;
    items.reserve(list.items().size());
    for (const Value& item : list.items()) {
        items.push_back(convert(item));
    }
    return items;
}

std::optional<double> restored_limit(const Value& stored) {
    return stored.is_null() ? std::nullopt : std::optional(stored.number());
}

std::vector<double> restored_numbers(const Value& list) {
    return restored_list(list, [](const Value& item) { return restored_limit(item).value_or(std::nan("")); });
}

std::vector<std::string> restored_texts(const Value& list) {
    return restored_list(list, [](const Value& item) { return item.text(); });
}

Value stored_axis(const Axis& axis) {
    return Value::record({{"label", axis.label},
                          {"unit", axis.unit},
                          {"logarithmic", axis.logarithmic},
                          {"min", axis.min},
                          {"max", axis.max}});
}

Axis restored_axis(const Value& stored) {
    return {stored["label"].text(), stored["unit"].text(), stored["logarithmic"].truth(), restored_limit(stored["min"]),
            restored_limit(stored["max"])};
}

/// A record copies the fields that it is made from, so the long ones are moved in afterwards.
Value stored_series(const Series& series) {
    Value stored = Value::record({{"name", series.name}});
    stored.set("x", series.x);
    stored.set("y", series.y);
    stored.set("style", static_cast<int>(series.style));
    return stored;
}

Series restored_series(const Value& stored) {
    return {stored["name"].text(), restored_numbers(stored["x"]), restored_numbers(stored["y"]),
            static_cast<Series::Style>(static_cast<int>(stored["style"].number()))};
}

Value stored_image(const Image& image) {
    return Value::record({{"label", image.label},
                          {"x_edges", image.x_edges},
                          {"y_edges", image.y_edges},
                          {"cells", image.cells},
                          {"scale", static_cast<int>(image.scale)}});
}

Image restored_image(const Value& stored) {
    return {stored["label"].text(), restored_numbers(stored["x_edges"]), restored_numbers(stored["y_edges"]),
            restored_numbers(stored["cells"]), static_cast<Image::Scale>(static_cast<int>(stored["scale"].number()))};
}

Value stored_plot(const Plot& plot) {
    Value stored = Value::record({{"title", plot.title}, {"x", stored_axis(plot.x)}, {"y", stored_axis(plot.y)}});
    stored.set("series", stored_list(plot.series, stored_series));
    stored.set("image", plot.image ? stored_image(*plot.image) : Value());
    stored.set("caption", plot.caption);
    return stored;
}

Plot restored_plot(const Value& stored) {
    return {stored["title"].text(),
            restored_axis(stored["x"]),
            restored_axis(stored["y"]),
            restored_list(stored["series"], restored_series),
            stored["image"].is_null() ? std::nullopt : std::optional(restored_image(stored["image"])),
            stored["caption"].text()};
}

Value stored_table(const Table& table) {
    return Value::record({{"title", table.title},
                          {"columns", table.columns},
                          {"rows", stored_list(table.rows, Value::list)},
                          {"in_terminal", table.in_terminal}});
}

Table restored_table(const Value& stored) {
    return {stored["title"].text(), restored_texts(stored["columns"]),
            restored_list(stored["rows"], [](const Value& row) { return row.items(); }), stored["in_terminal"].truth()};
}

Value stored_warning(const KeyedWarning& warning) {
    return Value::record({{"text", warning.text}, {"keys", warning.keys}, {"unasked", warning.unasked}});
}

KeyedWarning restored_warning(const Value& stored) {
    return {stored["text"].text(), restored_texts(stored["keys"]), stored["unasked"].truth()};
}

} // namespace

Value stored_key_notes(const KeyNotes& notes) {
    return Value::record({{"warnings", stored_list(notes.warnings, stored_warning)}, {"units", notes.units}});
}

KeyNotes restored_key_notes(const Value& stored) {
    if (const Value* notes = stored.find("key_notes")) {
        return {restored_list((*notes)["warnings"], restored_warning), (*notes)["units"]};
    }
    KeyNotes notes;
    for (const std::string& warning : restored_texts(stored["warnings"])) {
        if (is_about_unasked(warning)) {
            notes.warnings.push_back({.text = warning, .unasked = true});
        }
    }
    return notes;
}

Value stored_form(const Result& result) {
    Value stored = Value::record({{"title", result.title},
                                  {"verdict", result.verdict},
                                  {"passed", result.passed ? Value(*result.passed) : Value()},
                                  {"values", result.values},
                                  {"warnings", result.warnings},
                                  {"tables", stored_list(result.tables, stored_table)},
                                  {"plots", {}},
                                  {"sections", {}},
                                  {"show_values", result.show_values},
                                  {"key_notes", stored_key_notes(result.key_notes)}});
    stored.set("plots", stored_list(result.plots, stored_plot));
    stored.set("sections", stored_list(result.sections, stored_form));
    return stored;
}

Result restored_result(const Value& stored) {
    return {stored["title"].text(),
            stored["verdict"].text(),
            stored["passed"].is_null() ? std::nullopt : std::optional(stored["passed"].truth()),
            stored["values"],
            restored_texts(stored["warnings"]),
            restored_list(stored["tables"], restored_table),
            restored_list(stored["plots"], restored_plot),
            restored_list(stored["sections"], restored_result),
            stored["show_values"].truth(),
            restored_key_notes(stored)};
}

} // namespace linkspice
