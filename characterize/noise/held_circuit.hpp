#pragma once

#include "linkspice/analysis/noise/probing.hpp"
#include "linkspice/characterize/noise/unknowns.hpp"

#include <array>

namespace linkspice::characterize {

/// The user's circuit with each unknown held by a source, at its value at one instant of a transient. ngspice's `ac`
/// and `noise` analyses of that give what it does not offer for a transient, whatever the device models are.
class HeldCircuit {
public:
    /// Loads it into this process. `supply` names the voltage source whose effect is wanted, if any. `frequency` is
    /// where the nodes inside devices are looked at. The course and the unknowns must outlive this.
    HeldCircuit(sim::Simulation simulation, const CircuitCourse& course, const Unknowns& unknowns,
                const std::string& supply, double frequency);

    /// Sets an independent source.
    void set_source(const std::string& name, double value);
    void hold_at(double time);

    struct SmallSignal {
        std::vector<analysis::Coupling> couplings; ///< Among the unknowns.
        std::vector<analysis::Coupling> of_supply; ///< Their `column` means nothing.
        std::vector<double> output;                ///< How `signal` follows each unknown.
    };
    SmallSignal small_signal(const std::string& signal);
    /// To a drive on each unknown, each of another phase, so slow that capacitances hardly count.
    sim::Sweep slow_response();

    /// A probe sums the currents that the holding sources take, each with a weight.
    static constexpr std::size_t most_probes = 7;
    /// That of an unknown in one of `count` probes.
    [[nodiscard]] static double weight(std::size_t probe, std::size_t count, std::size_t unknown);
    /// Takes an unknown out of the probes.
    void ignore(std::size_t unknown);
    /// What each noise source gives `count` probes, each at two frequencies below a hundredth of the circuit's: probe p
    /// has the rows p and 2 `count` - p.
    sim::Sweep noise(std::size_t count);

    const CircuitCourse& course;
    const Unknowns& unknowns;

private:
    [[nodiscard]] std::size_t columns() const { return std::max<std::size_t>(unknowns.all.size() + 1, 3); }
    [[nodiscard]] sim::Simulation with_holders(sim::Simulation simulation) const;
    void find_vectors(const sim::Sweep& sweep, const std::string& signal);

    double frequency_;
    sim::Circuit circuit_;
    std::unique_ptr<analysis::ColumnSeparator> separator_;
    /// For each row of the equations and last for the signal: the vectors whose difference it is.
    std::vector<std::array<std::optional<std::size_t>, 2>> rows_;
};

} // namespace linkspice::characterize
