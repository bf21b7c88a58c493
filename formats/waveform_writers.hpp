#pragma once

#include "linkspice/core/recording.hpp"

#include <filesystem>

// Both writers need little memory however long the recording is, replace the file in one step, make its folder if need
// be, and throw InputError with its name if it cannot be written.
namespace linkspice::formats {

/// A binary ngspice raw file. Its time axis holds the times of all the signals, so each change of an event node is two
/// points at its exact time, and the other signals are interpolated there. It starts with the analog signals, unless an
/// event node changes before they do; they are then held at their first values.
void write_raw(const Recording& recording, const std::filesystem::path& path);

/// A value change dump in steps of a femtosecond. A logic signal is a wire, and any other a real variable.
/// A comment after each real variable says whether it is analog or held, which the format itself cannot.
void write_vcd(const Recording& recording, const std::filesystem::path& path);

} // namespace linkspice::formats
