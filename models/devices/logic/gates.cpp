#include "linkspice/models/interface/device_type.hpp"

namespace linkspice::models {
namespace {

/// The output and the delays that all gates have.
struct GateOutput {
    Output out{"out", "result"};
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from an input to the output"};
    Parameter<double> fall_delay{"fall_delay", 1e-12, "s", at_least(0), "to the output's fall; `delay` if not set"};

    void set(bool level) { out.set(level, level || !fall_delay.given ? delay : fall_delay); }
};

enum class GateRule { all, any, odd };

template <GateRule rule, bool inverts>
struct Gate : Device {
    InputBus in{"in", "any number of inputs"};
    GateOutput output;

    void on_operating_point(State& state) { on_event(state); }
    void on_event(State& /*state*/) {
        const auto high = static_cast<std::size_t>(in.count_high());
        const bool result = rule == GateRule::all   ? high == in.size()
                            : rule == GateRule::any ? high > 0
                                                    : high % 2 == 1;
        output.set(result != inverts);
    }
};

template <bool inverts>
struct Repeater : Device {
    Input in{"in", "input"};
    GateOutput output;

    void on_operating_point(State& state) { on_event(state); }
    void on_event(State& /*state*/) { output.set(in.high() != inverts); }
};

constexpr const char* gate_delay_rule =
    "The delay is a transport delay: a pulse of any width passes, unless unequal delays leave nothing of it.";

const RegisteredDevice<Gate<GateRule::all, false>> and_gate{"ls_and", "AND gate", gate_delay_rule};
const RegisteredDevice<Gate<GateRule::all, true>> nand_gate{"ls_nand", "NAND gate", gate_delay_rule};
const RegisteredDevice<Gate<GateRule::any, false>> or_gate{"ls_or", "OR gate", gate_delay_rule};
const RegisteredDevice<Gate<GateRule::any, true>> nor_gate{"ls_nor", "NOR gate", gate_delay_rule};
const RegisteredDevice<Gate<GateRule::odd, false>> xor_gate{"ls_xor", "XOR gate, or XOR phase detector",
                                                            gate_delay_rule};
const RegisteredDevice<Gate<GateRule::odd, true>> xnor_gate{"ls_xnor", "XNOR gate", gate_delay_rule};
const RegisteredDevice<Repeater<false>> logic_buffer{"ls_buffer", "Logic buffer, or fixed delay", gate_delay_rule};
const RegisteredDevice<Repeater<true>> logic_inverter{"ls_not", "Logic inverter", gate_delay_rule};

} // namespace
} // namespace linkspice::models
