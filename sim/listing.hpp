#pragma once

#include <string>
#include <vector>

namespace linkspice::sim {

class Library;

/// The words of each part of the loaded circuit, from ngspice's own flattened listing, in lower case and without
/// punctuation and port types. Empty if a line may be cut short.
std::vector<std::vector<std::string>> listed_parts(Library& library);

} // namespace linkspice::sim
