#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace linkspice::models::displayport {

/// What an HDCP device is given: a public key selection vector (KSV) of 40 bits, and 40 private keys of 56.
struct DeviceKeys {
    std::uint64_t vector;
    std::array<std::uint64_t, 40> keys;

    /// Km: the sum of the keys that the other device's vector selects.
    [[nodiscard]] std::uint64_t shared_key(std::uint64_t other_vector) const;
    /// The vector and then the keys, in hexadecimal with the highest digit first. Throws InputError.
    static DeviceKeys parse(std::string_view text);
};

bool is_key_selection_vector(std::uint64_t vector);

/// The specification's two test transmitters and two test receivers.
enum class TestKeys { a1, a2, b1, b2 };
const DeviceKeys& test_keys(TestKeys which);

} // namespace linkspice::models::displayport
