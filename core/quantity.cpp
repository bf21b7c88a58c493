#include "linkspice/core/quantity.hpp"

#include "linkspice/core/text.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace linkspice {
namespace {

using namespace std::string_view_literals;

struct Prefix {
    std::string_view symbol;
    int exponent;
};

// Longer symbols come first, so that "Meg" is not read as "M".
constexpr auto prefixes =
    std::to_array<Prefix>({{"", 0},   {"Meg", 6}, {"meg", 6}, {"MEG", 6}, {"T", 12},  {"t", 12},  {"G", 9},
                           {"g", 9},  {"M", 6},   {"k", 3},   {"K", 3},   {"m", -3},  {"u", -6},  {"U", -6},
                           {"µ", -6}, {"μ", -6},  {"n", -9},  {"N", -9},  {"p", -12}, {"P", -12}, {"f", -15}});

bool is_unit(std::string_view text) {
    constexpr std::array units{""sv,     "s"sv,   "sec"sv, "hz"sv,   "v"sv,     "a"sv,      "h"sv,   "w"sv,   "ohm"sv,
                               "ohms"sv, "Ω"sv,   "Ω"sv,   "db"sv,   "dbc"sv,   "dbc/hz"sv, "deg"sv, "°"sv,   "hz/v"sv,
                               "b/s"sv,  "bps"sv, "bd"sv,  "baud"sv, "bit/s"sv, "a/v"sv,    "v/s"sv, "s/s"sv, "sa/s"sv};
    return text == "F" || std::find(units.begin(), units.end(), lower_case(text)) != units.end();
}

/// Scales by rewriting the exponent, so that `4.7n` is the same double as `4.7e-9`.
std::optional<double> scaled_decimal(const std::string& digits, int exponent) {
    const bool has_exponent = digits.find_first_of("eE") != std::string::npos;
    const std::string text = has_exponent ? digits : fmt::format("{}e{}", digits, exponent);
    double value = 0;
    fast_float::from_chars(text.data(), text.data() + text.size(), value);
    value *= has_exponent ? std::pow(10.0, exponent) : 1;
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

} // namespace

std::optional<double> parse_quantity(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    double number = 0;
    const auto parsed = fast_float::from_chars(text.data(), text.data() + text.size(), number);
    if (parsed.ec != std::errc() || !std::isfinite(number)) {
        return std::nullopt;
    }
    const std::string digits(text.data(), parsed.ptr);
    const std::string_view tail = trimmed(text.substr(digits.size()));
    const bool whole = digits.find_first_of(".eE") == std::string::npos;
    for (const Prefix& prefix : prefixes) {
        if (!tail.starts_with(prefix.symbol)) {
            continue;
        }
        const std::string_view rest = tail.substr(prefix.symbol.size());
        // In "4k7" the prefix stands for the decimal point.
        const bool may_have_decimals = whole && !prefix.symbol.empty();
        const std::size_t decimals =
            may_have_decimals ? std::min(rest.find_first_not_of("0123456789"), rest.size()) : 0;
        const std::string_view unit = rest.substr(decimals);
        if (is_unit(unit) || (unit == "f" && prefix.exponent < 0)) {
            return scaled_decimal(decimals > 0 ? fmt::format("{}.{}", digits, rest.substr(0, decimals)) : digits,
                                  prefix.exponent);
        }
    }
    return std::nullopt;
}

std::string format_quantity(double value, std::string_view unit, int digits) {
    constexpr std::array plain{""sv, "dB"sv, "dBc"sv, "dBc/Hz"sv, "deg"sv, "%"sv, "UI"sv, "ppm"sv, "rad"sv, "degC"sv};
    constexpr std::array symbols{"a"sv, "f"sv, "p"sv, "n"sv, "µ"sv, "m"sv, ""sv, "k"sv, "M"sv, "G"sv, "T"sv};
    constexpr int unity = 6;
    if (unit.empty()) {
        const bool count = value == std::round(value) && std::abs(value) < 1e15;
        return count ? fmt::format("{:.0f}", value + 0.0) : fmt::format("{:.{}g}", value, digits);
    }
    // No simulator or instrument resolves attoseconds, so they would only show its rounding.
    const bool is_time = unit == "s";
    value = is_time && std::abs(value) < 1e-16 ? 0 : value;
    int group = 0;
    if (value != 0 && std::isfinite(value) && std::find(plain.begin(), plain.end(), unit) == plain.end()) {
        // The exponent is taken after rounding, so that 999.99 ps becomes 1 ns.
        const std::string rounded = fmt::format("{:.{}e}", value, digits - 1);
        group = static_cast<int>(std::floor(std::stoi(rounded.substr(rounded.find('e') + 1)) / 3.0));
        group = group < -unity || group > 4 ? 0 : group;
        group = is_time ? std::max(group, 1 - unity) : group;
    }
    const double mantissa = value / std::pow(1000.0, group) + 0.0;
    return fmt::format("{:.{}g} {}{}", mantissa, std::abs(mantissa) >= 99.5 ? std::max(digits, 3) : digits,
                       symbols.at(unity + group), unit);
}

std::string format_exact(double value) {
    return fmt::format("{}", value);
}

std::string_view unit_of_key(std::string_view key) {
    constexpr auto endings = std::to_array<std::pair<std::string_view, std::string_view>>({{"_dbc_hz", "dBc/Hz"},
                                                                                           {"_dbc_per_hz", "dBc/Hz"},
                                                                                           {"_hz_per_v", "Hz/V"},
                                                                                           {"_hz_per_a", "Hz/A"},
                                                                                           {"_a_per_root_hz", "A/√Hz"},
                                                                                           {"_s_per_c", "s/C"},
                                                                                           {"_s", "s"},
                                                                                           {"_hz", "Hz"},
                                                                                           {"_v", "V"},
                                                                                           {"_a", "A"},
                                                                                           {"_f", "F"},
                                                                                           {"_c", "C"},
                                                                                           {"_ohm", "Ω"},
                                                                                           {"_w", "W"},
                                                                                           {"_db", "dB"},
                                                                                           {"_dbc", "dBc"},
                                                                                           {"_deg", "deg"},
                                                                                           {"_rad", "rad"},
                                                                                           {"_ui", "UI"},
                                                                                           {"_ppm", "ppm"},
                                                                                           {"_percent", "%"}});
    for (const auto& [ending, unit] : endings) {
        if (key.ends_with(ending)) {
            return unit;
        }
    }
    return "";
}

} // namespace linkspice
