#pragma once

#include "linkspice/models/parts/displayport.hpp"
#include "linkspice/models/parts/prbs.hpp"
#include "linkspice/models/parts/scrambler.hpp"

#include <array>
#include <cstdint>

namespace linkspice::models::displayport {

/// The next bits of a sequence, the first lowest.
std::uint16_t take_bits(Prbs& sequence, int count);

/// The logical layer of a source's lane: training patterns, scrambling, 8b/10b and the skew between lanes.
class LaneCoder {
public:
    /// True if the pattern is another than before, and so starts anew.
    bool select(Pattern pattern);
    /// Symbols since the pattern began.
    [[nodiscard]] std::uint64_t position() const { return position_; }
    /// The code group of `lag` symbols ago, at most 15. Only the pattern `data` sends `symbol`.
    CodeGroup next(Symbol symbol, bool alternate_seed, unsigned lag);

private:
    CodeGroup group_of(Symbol symbol, bool alternate_seed);

    std::uint64_t position_ = 0;
    Prbs sequence_;
    std::array<CodeGroup, 16> recent_{};
    unsigned newest_ = 0;
    Pattern sending_ = Pattern::off;
    Encoder8b10b encoder_;
    Scrambler scrambler_;
};

} // namespace linkspice::models::displayport
