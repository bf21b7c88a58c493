#pragma once

#include <string_view>

namespace linkspice::sim {

/// The address of a symbol in the first file of this process whose path ends so; null if there is none.
void* symbol_in_loaded_file(std::string_view ending, const char* symbol);

} // namespace linkspice::sim
