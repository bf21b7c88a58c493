#pragma once

#include "linkspice/models/parts/source_timing.hpp"

#include <algorithm>
#include <cstdint>

namespace linkspice::models {

/// A serialiser that makes its own clock, for a device's State. It needs a call only where an output changes.
struct WordShifter {
    struct Outputs {
        Output& out;
        Output& before;
        Output& word_clk;
    };

    std::uint64_t sent;
    double due;
    unsigned shifter;
    int place; ///< In the word, of the next bit.

    /// Returns the time of the change, at which the next call is due. `time_of` gives the start of a bit by its number.
    template <class NextWord, class TimeOf>
    double post_next_change(const Outputs& outputs, int bits, double now, NextWord next_word, TimeOf time_of) {
        const auto& [out, before, word_clk] = outputs;
        const bool last = out.high();
        bool bit = last;
        int at = 0;
        do {
            at = place;
            if (at == 0) {
                shifter = next_word();
            }
            bit = (shifter >> at & 1U) != 0;
            place = (at + 1) % bits;
            ++sent;
        } while (bit == last && at != 0 && at != bits / 2 && (!before.connected() || before.high() == last));
        due = std::max(time_of(sent - 1), now + shortest_pulse);
        out.set_at(bit, due);
        before.set_at(last, due);
        word_clk.set_at(at < bits / 2, due);
        return due;
    }
};

} // namespace linkspice::models
