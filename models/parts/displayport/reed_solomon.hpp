#pragma once

#include <cstdint>
#include <span>

namespace linkspice::models::displayport {

/// The parity byte of up to six bytes, in RS(15,13) over GF(16) with x^4 + x + 1 and the roots 1 and alpha. The nibbles
/// of every byte, the parity included, count from the lower one.
std::uint8_t parity_of(std::span<const std::uint8_t> data);

enum class Correction { none, corrected, failed };

/// Corrects one wrong nibble of a code word, whose last byte is the parity. Two are either found out or made worse.
Correction correct(std::span<std::uint8_t> word);

} // namespace linkspice::models::displayport
