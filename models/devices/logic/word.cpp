#include "linkspice/models/interface/device_type.hpp"

#include <cmath>

namespace linkspice::models {
namespace {

struct Word : Device {
    InputBus bits{"bits", "the lowest first"};
    RealOutput number{"number", "their value, as for the `code` of a DCO"};

    Choice code{
        "code", {"binary", "signed", "thermometer"}, "signed is two's complement; thermometer counts the high bits"};
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from a bit to the number"};

    void prepare() const {
        require(code() == "thermometer" || bits.size() <= 53, "a number on an event node holds 53 bits");
    }

    void on_operating_point(State& state) { on_event(state); }

    void on_event(State& /*state*/) {
        if (code() == "thermometer") {
            number.set(bits.count_high(), delay);
            return;
        }
        const bool negative = code() == "signed" && bits[bits.size() - 1].high();
        number.set(static_cast<double>(bits.word()) - (negative ? std::ldexp(1.0, static_cast<int>(bits.size())) : 0),
                   delay);
    }
};

const RegisteredDevice<Word> bits_to_number{"ls_word", "Turns a list of bits into a number on one event node",
                                            "Bits that change at different times show each value in between."};

} // namespace
} // namespace linkspice::models
