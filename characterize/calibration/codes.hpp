#pragma once

#include "linkspice/characterize/calibration/pin_map.hpp"
#include "linkspice/core/result.hpp"

// Band and trim codes: the pins with the roles code0, code1 and so on are the bits of a number.
namespace linkspice::characterize {

/// The block with those pins tied for its `code`, or one block NAME_CODE for each of its `codes`. Throws InputError.
std::vector<Block> blocks_of_codes(const Entry& entry, const Block& block);

/// Warns of the frequencies between its lowest and its highest that no band of an oscillator reaches. `bands` has the
/// results of the blocks of one family.
void warn_of_gaps_between_bands(const std::string& title, const std::vector<const Result*>& bands, Result& result);

} // namespace linkspice::characterize
