#include "linkspice/models/parts/displayport/hex_digits.hpp"

#include "linkspice/core/error.hpp"

#include <fmt/core.h>

#include <charconv>

namespace linkspice::models::displayport {

std::vector<std::uint8_t> bytes_in_hex(std::string_view parameter, std::string_view text, std::size_t count,
                                       std::string_view layout) {
    std::vector<std::uint8_t> bytes;
    for (std::size_t at = text.find_first_not_of(':'); at < text.size(); at = text.find_first_not_of(':', at + 2)) {
        const std::string_view pair = text.substr(at, 2);
        std::uint8_t byte = 0;
        if (std::from_chars(pair.data(), pair.data() + pair.size(), byte, 16).ptr - pair.data() != 2) {
            throw InputError(fmt::format("{}: byte {} must be two hexadecimal digits, not \"{}\"", parameter,
                                         bytes.size() + 1, pair));
        }
        bytes.push_back(byte);
    }
    if (bytes.size() != count) {
        throw InputError(fmt::format(
            "{} must have {} hexadecimal digits ({}), not {}; write them on one line, without blanks or commas",
            parameter, 2 * count, layout, 2 * bytes.size()));
    }
    return bytes;
}

} // namespace linkspice::models::displayport
