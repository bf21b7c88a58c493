#include "linkspice/core/error.hpp"
#include "linkspice/core/value.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <cmath>

namespace linkspice {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t deepest_json = 64;

Json json_of(const Value& value) {
    switch (value.type()) {
    case Value::Type::truth:
        return value.truth();
    case Value::Type::number: {
        const double number = value.number();
        return number == std::round(number) && std::abs(number) <= 0x1p53 ? Json(std::llround(number)) : Json(number);
    }
    case Value::Type::text:
        return value.text();
    case Value::Type::list: {
        Json list = Json::array();
        for (const Value& item : value.items()) {
            list.push_back(json_of(item));
        }
        return list;
    }
    case Value::Type::record: {
        Json record = Json::object();
        for (std::size_t i = 0; i < value.keys().size(); ++i) {
            record[value.keys()[i]] = json_of(value.items()[i]);
        }
        return record;
    }
    default:
        return nullptr;
    }
}

/// Takes the parser's events, so that no document is built only to be copied.
class ValueBuilder {
public:
    explicit ValueBuilder(std::string_view origin) : origin_(origin) {}

    Value whole;

    bool null() { return add({}); }
    bool boolean(bool truth) { return add(truth); }
    bool number_integer(Json::number_integer_t number) { return add(number); }
    bool number_unsigned(Json::number_unsigned_t number) { return add(number); }
    bool number_float(double number, const std::string& /*text*/) { return add(number); }
    bool string(std::string& text) { return add(std::move(text)); }
    bool binary(Json::binary_t& /*bytes*/) { return add({}); }
    bool start_object(std::size_t /*size*/) { return open(Value::record()); }
    bool start_array(std::size_t /*size*/) { return open(Value::list()); }
    bool end_object() { return end_array(); }

    bool key(std::string& name) {
        open_.back().second = std::move(name);
        return true;
    }

    bool end_array() {
        Value finished = std::move(open_.back().first);
        open_.pop_back();
        return add(std::move(finished));
    }

    bool parse_error(std::size_t /*place*/, const std::string& /*token*/, const Json::exception& error) {
        throw InputError(fmt::format("{}: not valid JSON: {}", origin_, error.what()));
    }

private:
    void check_depth() const {
        if (open_.size() > deepest_json) {
            throw InputError(fmt::format("{}: the JSON is nested more than {} deep", origin_, deepest_json));
        }
    }

    bool open(Value container) {
        check_depth();
        open_.emplace_back(std::move(container), "");
        return true;
    }

    bool add(Value value) {
        check_depth();
        if (open_.empty()) {
            whole = std::move(value);
        } else if (auto& [container, name] = open_.back(); container.type() == Value::Type::list) {
            container.push_back(std::move(value));
        } else {
            container.set(name, std::move(value));
        }
        return true;
    }

    std::string_view origin_;
    std::vector<std::pair<Value, std::string>> open_; ///< The lists and records, each with its newest key.
};

} // namespace

std::string to_json(const Value& value, int indent) {
    return json_of(value).dump(indent > 0 ? indent : -1, ' ', false, Json::error_handler_t::replace);
}

Value parse_json(std::string_view text, std::string_view origin) {
    ValueBuilder builder(origin);
    Json::sax_parse(text, &builder);
    return std::move(builder.whole);
}

} // namespace linkspice
