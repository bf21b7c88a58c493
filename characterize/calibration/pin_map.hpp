#pragma once

#include "linkspice/characterize/calibration/plan.hpp"
#include "linkspice/formats/document.hpp"

namespace linkspice::characterize {

using formats::Entry;

/// Of the roles `code0`, `code1` and so on.
constexpr std::size_t most_code_bits = 16;

/// Reads the `subckt`, `pins` and `params` of a block, and those of its `bias`, against the netlist's `.subckt` lines.
/// Throws InputError unless every pin has a use and every role of the block's kind has a pin.
void read_subjects(const Entry& entry, const sim::Netlist& netlist, Block& block);

/// Fails unless the text is a name that can stand in a netlist. Returns it in lower case.
std::string netlist_name(const std::string& text, const Entry& place);

} // namespace linkspice::characterize
