#pragma once

#include "linkspice/characterize/noise/noise_sources.hpp"

namespace linkspice::characterize {

/// Reads a held circuit at the instants of a stretch, in several processes. What it has read it keeps, for the finer
/// steps that follow.
class StretchProbe {
public:
    /// With `driven`, the voltage sources follow the waveforms too.
    StretchProbe(HeldCircuit& circuit, std::string signal, std::size_t jobs, bool driven = false)
        : circuit(circuit), signal_(std::move(signal)), jobs_(jobs), driven_(driven) {}

    analysis::LinearStretch linearised(std::span<const double> ends);
    [[nodiscard]] const std::vector<analysis::Coupling>& of_supply(double time) const {
        return small_signals_.at(time).of_supply;
    }

    /// Reads the noise at the stretch's instants. The first call says which unknowns matter, and the frequency.
    void read_noise(const analysis::LinearStretch& stretch, const std::vector<double>& largest_delays,
                    double frequency);
    [[nodiscard]] const std::vector<NoiseSources::Injection>& injections(double time) const {
        return injections_.at(time);
    }
    [[nodiscard]] const NoiseSources& sources() const { return sources_.value(); }

    HeldCircuit& circuit;

private:
    void hold_at(double time);
    /// Has `read` make a list of numbers at each of the times, and hands those to `keep`.
    void for_each_time(const std::vector<double>& times, const std::function<std::vector<double>(double)>& read,
                       const std::function<void(double, std::span<const double>)>& keep);

    std::string signal_;
    std::size_t jobs_;
    bool driven_;
    std::optional<NoiseSources> sources_;
    std::map<double, HeldCircuit::SmallSignal> small_signals_;
    std::map<double, std::vector<NoiseSources::Injection>> injections_;
};

} // namespace linkspice::characterize
