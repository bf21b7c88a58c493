#include "linkspice/core/error.hpp"
#include "linkspice/core/value.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <istream>

namespace linkspice {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t deepest_json = 64;

/// Writes as the JSON library does, without building its document first.
class JsonWriter {
public:
    explicit JsonWriter(int indent) : indent_(std::max(indent, 0)) {}

    std::string text;

    void write(const Value& value, std::size_t depth = 0) {
        switch (value.type()) {
        case Value::Type::truth:
            text += value.truth() ? "true" : "false";
            break;
        case Value::Type::number:
            write_number(value.number());
            break;
        case Value::Type::text:
            write_text(value.text());
            break;
        case Value::Type::list:
        case Value::Type::record:
            write_items(value, depth);
            break;
        default:
            text += "null";
        }
    }

private:
    void write_number(double number) {
        std::array<char, 32> digits; // NOLINT: filled before it is read
        char* const last = digits.data() + digits.size();
        const auto whole = static_cast<long long>(std::abs(number) <= 0x1p53 ? number : 0);
        const double size = std::abs(number);
        const auto form = size >= 1e-4 && size < 1e15 ? std::chars_format::fixed : std::chars_format::scientific;
        const char* const end = static_cast<double>(whole) == number
                                    ? std::to_chars(digits.data(), last, whole).ptr
                                    : std::to_chars(digits.data(), last, number, form).ptr;
        text.append(digits.data(), end - digits.data());
    }

    void write_text(const std::string& words) {
        const auto is_plain = [](unsigned char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
        if (std::ranges::all_of(words, is_plain)) {
            text.append(1, '"').append(words).append(1, '"');
        } else {
            text += Json(words).dump(-1, ' ', false, Json::error_handler_t::replace);
        }
    }

    void write_items(const Value& value, std::size_t depth) {
        const bool is_record = value.type() == Value::Type::record;
        const std::vector<Value>& items = value.items();
        text += is_record ? '{' : '[';
        for (std::size_t i = 0; i < items.size(); ++i) {
            if (i > 0) {
                text += ',';
            }
            start_line(depth + 1);
            if (is_record) {
                write_text(value.keys().at(i));
                text += indent_ > 0 ? ": " : ":";
            }
            write(items[i], depth + 1);
        }
        if (!items.empty()) {
            start_line(depth);
        }
        text += is_record ? '}' : ']';
    }

    void start_line(std::size_t depth) {
        if (indent_ > 0) {
            text.append(1, '\n').append(depth * indent_, ' ');
        }
    }

    std::size_t indent_;
};

/// The text as the parser reads it. Lists of numbers are most of a stored run, and are read here in a fifth of its
/// time.
class JsonText : public std::streambuf {
public:
    explicit JsonText(std::string_view text) {
        char* const first = const_cast<char*>(text.data()); // NOLINT: it is only read
        setg(first, first, first + text.size());
    }

    /// Takes each number that a comma and another number follow. All else, and all that is wrong, is the parser's.
    std::vector<double> take_leading_numbers() {
        std::vector<double> numbers;
        for (double number = 0; starts_number(gptr()); numbers.push_back(number)) {
            const auto [end, error] = fast_float::from_chars(gptr(), egptr(), number);
            const char* const point = std::find(static_cast<const char*>(gptr()), end, '.');
            if (error != std::errc() || !std::isfinite(number) || end == egptr() || *end != ',' ||
                !starts_number(end + 1) || (point != end && !is_digit_at(point + 1))) {
                break;
            }
            gbump(static_cast<int>(end + 1 - gptr()));
        }
        return numbers;
    }

private:
    [[nodiscard]] bool is_digit_at(const char* at) const { return at < egptr() && *at >= '0' && *at <= '9'; }

    [[nodiscard]] bool starts_number(const char* at) const {
        at += at < egptr() && *at == '-' ? 1 : 0;
        return is_digit_at(at) && !(*at == '0' && is_digit_at(at + 1));
    }
};

/// Takes the parser's events, so that no document is built only to be copied.
class ValueBuilder {
public:
    /// With `text` it reads ahead of the parser, which then miscounts the place of an error, so none is thrown.
    ValueBuilder(std::string_view origin, JsonText* text) : origin_(origin), text_(text) {}

    Value whole;

    bool null() { return add({}); }
    bool boolean(bool truth) { return add(truth); }
    bool number_integer(Json::number_integer_t number) { return add(number); }
    bool number_unsigned(Json::number_unsigned_t number) { return add(number); }
    bool number_float(double number, const std::string& /*text*/) { return add(number); }
    bool string(std::string& text) { return add(std::move(text)); }
    bool binary(Json::binary_t& /*bytes*/) { return add({}); }
    bool start_object(std::size_t /*size*/) { return open(Value::record()); }
    bool end_object() { return end_array(); }

    bool start_array(std::size_t /*size*/) {
        const std::vector<double> numbers = text_ != nullptr ? text_->take_leading_numbers() : std::vector<double>();
        std::vector<Value> items;
        items.reserve(numbers.empty() ? 0 : numbers.size() + 1);
        items.assign(numbers.begin(), numbers.end());
        return open(Value::list(std::move(items)));
    }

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
        if (text_ != nullptr) {
            return false;
        }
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
    JsonText* text_;
    std::vector<std::pair<Value, std::string>> open_; ///< The lists and records, each with its newest key.
};

} // namespace

std::string to_json(const Value& value, int indent) {
    JsonWriter writer(indent);
    writer.write(value);
    return std::move(writer.text);
}

Value parse_json(std::string_view text, std::string_view origin) {
    JsonText buffer(text);
    ValueBuilder builder(origin, &buffer);
    if (std::istream stream(&buffer); !Json::sax_parse(stream, &builder)) {
        builder = ValueBuilder(origin, nullptr);
        JsonText again(text);
        stream.rdbuf(&again);
        Json::sax_parse(stream, &builder);
    }
    return std::move(builder.whole);
}

} // namespace linkspice
