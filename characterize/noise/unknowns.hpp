#pragma once

#include "linkspice/characterize/noise/orbit.hpp"

namespace linkspice::characterize {

/// That can be analysed.
constexpr std::size_t most_unknowns = 1000;

/// What describes a circuit's state: the voltage of each node that no source ties to another, and each inductor's
/// current.
struct Unknowns {
    struct Unknown {
        std::string vector;                  ///< A node, or "l1#branch".
        const sim::Part* inductor = nullptr; ///< Of the course that this was made from.
    };

    explicit Unknowns(const CircuitCourse& course);

    /// The unknown that takes a current into this node; empty if a source leads it to ground.
    [[nodiscard]] std::optional<std::size_t> of_node(const std::string& node) const;

    std::vector<Unknown> all;

private:
    [[nodiscard]] std::string root_of(std::string node) const;

    std::map<std::string, std::string> tied_to_;
    std::map<std::string, std::size_t> by_root_;
};

/// The ends of steps from `from` to `to`, which are short where the waveforms move fast, and shrink towards `to`. A
/// `fineness` of 2 halves them.
std::vector<double> step_ends(const Waveforms& waveforms, const Unknowns& unknowns, double from, double to,
                              double fineness);

} // namespace linkspice::characterize
