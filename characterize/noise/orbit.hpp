#pragma once

#include "linkspice/characterize/noise/waveforms.hpp"
#include "linkspice/characterize/oscillation/watch.hpp"
#include "linkspice/sim/simulation.hpp"

namespace linkspice::characterize {

/// A series resistance inside a device, at one of its terminals.
struct InnerResistance {
    std::string device; ///< Its part's name.
    std::size_t terminal = 0;
    std::string source;   ///< The name that its noise has in the device's model: "rb".
    std::string resistor; ///< The part that stands for it outside the device.
    double ohms = 0;
};

/// A circuit as ngspice has built it, and a stretch of its transient.
struct CircuitCourse {
    std::vector<sim::Part> parts;
    Waveforms waveforms;
    std::vector<std::string> warnings;
    bool has_event_nodes = false;
    std::vector<InnerResistance> brought_out; ///< See inner_resistances.hpp.
};

Value stored_course(const std::vector<sim::Part>& parts, const Value& waveforms, sim::Circuit& circuit);
CircuitCourse restored_course(const Value& stored);

/// The last cycle of an oscillator that has settled.
struct Orbit {
    std::string refusal; ///< If there is one, there is nothing else.
    CircuitCourse course;
    Oscillation oscillation;
    std::map<std::string, double> sources; ///< The value of each independent one.
    std::map<std::string, double> drift;   ///< How far each vector moves from one rising edge to the next.
};

struct OrbitRequest {
    std::string signal;
    double points_in_a_period = 0;
    double earliest = 0;  ///< The cycle is not before this time.
    double period = 0;    ///< The first guess; 0 if there is none.
    bool precise = false; ///< With a tolerance a thousand times as tight as ngspice's usual one.
};

/// Runs the bench from its own start, for as long as it takes, in a process of its own. Throws InputError and
/// SimulationError.
Orbit find_orbit(sim::Simulation simulation, const OrbitRequest& request);

/// Gives a netlist without a transient one, which `sim::Circuit` needs.
void ensure_transient(sim::Netlist& netlist);

} // namespace linkspice::characterize
