#include "linkspice/models/parts/displayport/reed_solomon.hpp"

namespace linkspice::models::displayport {
namespace {

constexpr unsigned times_alpha(unsigned element) {
    return (element << 1U ^ (element >> 3U) * 0x13U) & 0xFU;
}

} // namespace

std::uint8_t parity_of(std::span<const std::uint8_t> data) {
    // The remainder by (x + 1)(x + alpha) = x^2 + (1 + alpha) x + alpha.
    unsigned high = 0;
    unsigned low = 0;
    for (const unsigned byte : data) {
        for (const unsigned nibble : {byte & 0xFU, byte >> 4U}) {
            const unsigned quotient = nibble ^ high;
            high = low ^ quotient ^ times_alpha(quotient);
            low = times_alpha(quotient);
        }
    }
    return static_cast<std::uint8_t>(low << 4U | high);
}

Correction correct(std::span<std::uint8_t> word) {
    // An error e in the term x^k gives the syndromes e and e alpha^k.
    unsigned at_one = 0;
    unsigned at_alpha = 0;
    for (const unsigned byte : word) {
        for (const unsigned nibble : {byte & 0xFU, byte >> 4U}) {
            at_one ^= nibble;
            at_alpha = times_alpha(at_alpha) ^ nibble;
        }
    }
    if (at_one == 0 && at_alpha == 0) {
        return Correction::none;
    }
    unsigned expected = at_one;
    for (std::size_t nibble = 2 * word.size(); nibble-- > 0; expected = times_alpha(expected)) {
        if (expected == at_alpha) {
            word[nibble / 2] ^= static_cast<std::uint8_t>(at_one << 4 * (nibble % 2));
            return Correction::corrected;
        }
    }
    return Correction::failed;
}

} // namespace linkspice::models::displayport
