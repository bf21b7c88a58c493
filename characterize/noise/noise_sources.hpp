#pragma once

#include "linkspice/characterize/noise/held_circuit.hpp"

namespace linkspice::characterize {

/// The noise sources of a held circuit's devices. ngspice gives only the size of what each adds to an output, so the
/// currents that it sends into its device's nodes are worked out from several probes.
class NoiseSources {
public:
    /// One source at one instant, in A/√Hz; flicker noise at 1 Hz, with the sign of the device's current. One without
    /// currents could not be traced.
    struct Injection {
        std::size_t source;
        double exponent; ///< Its density goes as 1 / f to this. It is 0 for white noise.
        std::vector<double> currents;
        double lag =
            0; ///< Of white noise behind nodes inside its device, in radians of the circuit's cycle; at most 1.
    };

    struct Source {
        const sim::Part* part = nullptr;
        std::string name;   ///< As the model calls it: "id", "1overf".
        std::string device; ///< The path of the user's device that it belongs to.
        double exponent = 0;
        bool was_heard = false;
        std::vector<std::size_t> unknowns; ///< That take its currents.

        /// From the delays for a charge into each unknown at each of `count` offsets.
        [[nodiscard]] std::complex<double> delay_for(const Injection& injection,
                                                     std::span<const std::complex<double>> delays, std::size_t count,
                                                     std::size_t offset) const;
    };

    /// Only currents into the unknowns that `matter` are told apart. `frequency` is that of the circuit's edges.
    NoiseSources(HeldCircuit& circuit, const std::vector<bool>& matter, double frequency);

    /// At the instant at which the circuit is held.
    [[nodiscard]] std::vector<Injection> read(double time) const;
    /// Of what `read` gave, in whatever process.
    void take_note(const Injection& injection);

    /// Says which devices lack noise that they should have, once all instants are read.
    [[nodiscard]] std::vector<std::string> warnings() const;

    std::vector<Source> sources;
    std::string untraced; ///< A device whose noise goes somewhere else than into its own nodes.

private:
    struct Reach {
        std::vector<std::size_t> unknowns;
        std::optional<analysis::SignlessSolver> solver;
    };

    void name_sources(const sim::Sweep& sweep);
    void add_source(const sim::Part& part, const std::string& name, std::size_t vector);
    [[nodiscard]] double direction(const sim::Part& part, const Injection& injection, double time) const;

    HeldCircuit& circuit_;
    double frequency_;
    std::size_t probes_ = 2;
    std::map<const sim::Part*, Reach> reaches_;
    std::vector<std::size_t> vectors_; ///< Of each source in a sweep.
};

} // namespace linkspice::characterize
