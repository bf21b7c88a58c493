#pragma once

#include "linkspice/core/signal.hpp"

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace linkspice::measure {

/// The time at which an event node that counts from 0 reached 1, 2 and so on. Throws InputError, which starts with
/// `kind`, if it does anything else.
std::vector<double> times_of_counts(const Signal& count, std::string_view kind);

/// The whole numbers, from 0 to 2^53, that an event node holds at these times. Anything else is 0.
std::vector<std::uint64_t> words_at(const Signal& node, std::span<const double> times);

} // namespace linkspice::measure
