#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace linkspice::models::displayport {

/// The `count` bytes that a parameter gives in hexadecimal. Colons may part them; ngspice ends a text at a blank.
/// Throws InputError, in which `layout` says what the digits are.
std::vector<std::uint8_t> bytes_in_hex(std::string_view parameter, std::string_view text, std::size_t count,
                                       std::string_view layout);

} // namespace linkspice::models::displayport
