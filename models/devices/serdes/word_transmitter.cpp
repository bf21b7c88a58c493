#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/source_timing.hpp"
#include "linkspice/models/parts/word_node.hpp"
#include "linkspice/models/parts/word_shifter.hpp"

namespace linkspice::models {
namespace {

struct WordTransmitter : Device {
    RealInput word{"word", "the next word, taken in the second half of `word_clk`'s period"};
    Output word_clk{"word_clk", "rises with the first bit of each word"};
    Output out{"out", "the bits, the lowest first"};
    Output before{"before", "the bit before `out`, for a driver with pre-emphasis", Connection::optional};

    Parameter<double> rate{"rate", 2.7e9, "b/s", between(0, 1e13), "bit rate"};
    Parameter<int> bits{"bits", 10, "", from_to(2, 32), "bits in a word"};
    Parameter<double> delay{"delay", 0, "s", at_least(0), "start of the first bit"};
    SourceTiming timing;

    using State = WordShifter;

    void prepare() { timing.prepare(); }

    void on_start(State& state) { post_next_change(state); }

    void on_event(State& state) {
        if (now() >= state.due) {
            post_next_change(state);
        }
    }

    void post_next_change(State& state) {
        wake_at(state.post_next_change(
            {out, before, word_clk}, bits, now(), [&] { return word_on(word, bits); },
            [&](std::uint64_t index) { return timing.time_of(delay + static_cast<double>(index) / rate, index); }));
    }
};

const RegisteredDevice<WordTransmitter> word_transmitter{
    "ls_word_transmitter", "Serialiser with its own clock, with jitter and spread spectrum",
    "Stands for a transmitter's PLL and serialiser together. Bit n starts at `delay` + n / `rate`, moved by the jitter "
    "and the spread. Clock the logic that makes the words with `word_clk`."};

} // namespace
} // namespace linkspice::models
