#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

// How a current into each node of a circuit moves an edge of its output. The circuit is linearised along its waveform,
//     d/dt (C(t) x) + G(t) x = b,
// and the adjoint of that is integrated backwards from the edge. For an oscillator the result at zero offset is the
// perturbation projection vector (Demir, Mehrotra and Roychowdhury, IEEE Trans. Circuits Syst. I 47(5), 2000), which is
// Hajimiri and Lee's impulse sensitivity function in seconds for each coulomb.
namespace linkspice::analysis {

struct Coupling {
    std::uint32_t row;
    std::uint32_t column;
    double conductance;
    double capacitance;
};

/// The circuit at one instant.
struct Linearisation {
    double time = 0;
    double weight = 0; ///< Its share of an integral over time, in seconds.
    std::vector<Coupling> couplings;
    std::vector<double> slopes; ///< Of the waveform at each node.
};

/// The two instants of each step of the Radau IIA method, which is of third order and damps what is too fast for it.
/// `ends` has the start of the first step and the end of each.
std::vector<Linearisation> instants_between(std::span<const double> ends);

/// Each step parted at its first instant, so that the old instants are among the new.
std::vector<double> finer_ends(std::span<const double> ends);

/// A stretch of a waveform that ends in an edge of the output.
struct LinearStretch {
    std::vector<Linearisation> instants; ///< From `instants_between`, filled in.
    std::vector<double> output;          ///< How the output follows each node at the last of them.
};

/// Is shown each instant from the last to the first, with the delay of the edge for each coulomb: the values of node k
/// start at k times the number of offsets.
using SensitivityVisitor = std::function<void(std::size_t instant, std::span<const std::complex<double>> delays)>;

/// Of a single edge, with one value for each node.
void visit_edge_sensitivity(const LinearStretch& stretch, const SensitivityVisitor& visit);

/// Of an oscillator, of which the stretch is one period. Its state is taken at each edge, with the shift in time split
/// off (a Poincaré map). So no rounding can move the phase's multiplier away from 1, past that of a slow bias node.
class CycleSensitivity {
public:
    /// The stretch must outlive this. A node that `repeats` only after several cycles, as a divider's does, is taken to
    /// hand nothing on to the next.
    CycleSensitivity(const LinearStretch& cycle, const std::vector<bool>& repeats);
    CycleSensitivity(const CycleSensitivity&) = delete;
    CycleSensitivity& operator=(const CycleSensitivity&) = delete;
    ~CycleSensitivity();

    /// The share of a shift in time that one cycle hands on to the next. It is 1 for a free oscillator.
    [[nodiscard]] double kept_shift() const;
    /// How far the signal's edge moves with such a shift. That is 1 too, so all results are divided by it: a buffer's
    /// edge that is too fast for the waveforms' points then spoils only the buffer's own noise.
    [[nodiscard]] double edge_gain() const;
    /// By how many seconds the period has still to grow, if each node moves this far from one edge to the next.
    [[nodiscard]] double period_to_come(std::span<const double> drift) const;

    /// The change of the period for a charge that comes in every cycle, modulated at each offset (in hertz). At 0 it is
    /// the lasting delay after one such charge.
    void visit(std::span<const double> offsets, const SensitivityVisitor& visit) const;

private:
    struct Map;

    const LinearStretch& cycle_;
    std::unique_ptr<Map> map_;
};

} // namespace linkspice::analysis
