#pragma once

#include "support/files.hpp"

#include <cstdint>
#include <string>
#include <vector>

namespace linkspice::test {

/// Writes `t.cir` and the files that it reads: an RC divider whose every value comes by another of the forms that
/// ngspice knows, chosen by the seed. Returns the environment that it needs.
std::vector<std::string> write_generated_bench(const ScratchFolder& folder, std::uint32_t seed);

} // namespace linkspice::test
