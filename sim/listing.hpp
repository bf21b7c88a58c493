#pragma once

#include <map>
#include <string>
#include <vector>

namespace linkspice::sim {

class Library;

/// The words of each part of the loaded circuit, from ngspice's own flattened listing, in lower case and without
/// punctuation and port types. Empty if a line may be cut short.
std::vector<std::vector<std::string>> listed_parts(Library& library);

/// How often each word stands in those parts.
std::map<std::string, int> word_uses(const std::vector<std::vector<std::string>>& parts);

} // namespace linkspice::sim
