#pragma once

#include <functional>
#include <string>
#include <vector>

namespace linkspice::sim {

class Library;

/// The code models of the loaded circuit whose first node has just one other connection, and is not watched.
/// They are read from ngspice's own flattened listing; none if it may be cut short.
std::vector<std::string> instances_with_private_input(Library& library,
                                                      const std::function<bool(const std::string&)>& is_watched);

} // namespace linkspice::sim
