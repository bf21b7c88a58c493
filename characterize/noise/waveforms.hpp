#pragma once

#include "linkspice/core/value.hpp"
#include "linkspice/sim/watcher.hpp"

#include <deque>
#include <map>

namespace linkspice::characterize {

/// The node voltages and branch currents of a circuit over a stretch of its transient.
class Waveforms {
public:
    /// "0" is the ground.
    [[nodiscard]] bool has(const std::string& vector) const { return vector == "0" || columns_.contains(vector); }
    [[nodiscard]] std::vector<std::string> names() const;
    [[nodiscard]] std::vector<double> times() const;

    /// From the cubic through the four nearest points.
    [[nodiscard]] double value(const std::string& vector, double time) const { return at(vector, time).first; }
    [[nodiscard]] double slope(const std::string& vector, double time) const { return at(vector, time).second; }
    /// At each of `times`.
    [[nodiscard]] std::vector<double> samples(const std::string& vector) const;

    /// The points from shortly before `from` on, as they travel between processes; and back.
    [[nodiscard]] Value stored(double from) const;
    static Waveforms restored(const Value& stored);

private:
    friend class WaveformWatch;

    [[nodiscard]] std::pair<double, double> at(const std::string& vector, double time) const;

    std::map<std::string, std::size_t> columns_;
    std::deque<std::vector<double>> rows_; ///< Each starts with its time.
};

/// Keeps the latest stretch of a transient, without the nodes inside devices.
class WaveformWatch : public sim::Watcher {
public:
    /// `next`, if any, sees each point afterwards.
    WaveformWatch(double length, sim::Watcher* next) : length_(length), next_(next) {}

    void begin(std::vector<std::string> names) override;
    void see(std::span<const double> real, std::span<const double> imaginary) override;

    Waveforms waveforms;

private:
    double length_;
    sim::Watcher* next_;
    std::vector<std::size_t> kept_;
};

} // namespace linkspice::characterize
