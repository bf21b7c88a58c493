#include "linkspice/models/parts/displayport/lane_coder.hpp"

namespace linkspice::models::displayport {

std::uint16_t take_bits(Prbs& sequence, int count) {
    unsigned taken = 0;
    for (int bit = 0; bit < count; ++bit) {
        taken |= static_cast<unsigned>(sequence.next()) << bit;
    }
    return static_cast<std::uint16_t>(taken);
}

bool LaneCoder::select(Pattern pattern) {
    if (pattern == sending_) {
        return false;
    }
    sending_ = pattern;
    position_ = 0;
    sequence_ = Prbs();
    if (pattern == Pattern::tps2 || pattern == Pattern::tps3) {
        encoder_.positive = false;
    }
    return true;
}

CodeGroup LaneCoder::next(Symbol symbol, bool alternate_seed, unsigned lag) {
    recent_[++newest_ % recent_.size()] = group_of(symbol, alternate_seed);
    return recent_[(newest_ - lag) % recent_.size()];
}

CodeGroup LaneCoder::group_of(Symbol symbol, bool alternate_seed) {
    constexpr Symbol comma = control_symbol(28, 5);
    constexpr Symbol toggling = data_symbol(10, 2);
    const std::uint64_t position = position_++;
    switch (sending_) {
    case Pattern::tps1:
        return encoder_.encode(toggling);
    case Pattern::tps2: {
        const std::uint64_t at = position % 10;
        return encoder_.encode(at >= 4 ? toggling : (at % 2 == 0 ? comma : data_symbol(11, 6)));
    }
    case Pattern::tps3: {
        const std::uint64_t at = position % 32;
        return encoder_.encode(at >= 14 ? data_symbol(30, 3) : (at >= 4 && at < 12 ? toggling : comma));
    }
    case Pattern::data:
        return encoder_.encode(scrambler_.apply(symbol, alternate_seed));
    case Pattern::prbs7:
        return take_bits(sequence_, 10);
    default:
        return 0;
    }
}

} // namespace linkspice::models::displayport
