#pragma once

#include "linkspice/core/error.hpp"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace linkspice::models::displayport {

/// The words of a FIFO, which are too many for the state that the host copies. They are kept by their running number,
/// and for far longer than the FIFO holds them, so that pointers which were rolled back find what they had.
class FifoMemory {
public:
    static constexpr std::uint64_t kept = 1U << 22U;

    /// Numbers start at 0, and none is left out.
    void put(std::uint64_t number, std::uint64_t word) {
        words_.resize(std::max<std::size_t>(words_.size(), number % kept + 1));
        words_[number % kept] = word;
        newest_ = std::max(newest_, number);
    }

    [[nodiscard]] std::uint64_t at(std::uint64_t number) const {
        if (number + kept <= newest_) {
            throw SimulationError("a time step was taken back over millions of pixels; set a smaller max_step");
        }
        return words_[number % kept];
    }

private:
    std::vector<std::uint64_t> words_;
    std::uint64_t newest_ = 0;
};

} // namespace linkspice::models::displayport
