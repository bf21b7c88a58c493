#pragma once

#include <span>
#include <string>
#include <vector>

namespace linkspice::sim {

/// Sees every vector of an analysis as ngspice solves it. A watcher that has seen enough ends its job with `end_job`.
class Watcher {
public:
    Watcher() = default;
    Watcher(const Watcher&) = delete;
    Watcher& operator=(const Watcher&) = delete;
    virtual ~Watcher() = default;

    /// The vectors as ngspice names them, with "time" or "frequency" among them.
    virtual void begin(std::vector<std::string> names) = 0;
    /// One point, in the order of the names.
    virtual void see(std::span<const double> real, std::span<const double> imaginary) = 0;
};

} // namespace linkspice::sim
