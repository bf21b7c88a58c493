#include "linkspice/characterize/noise/edge_noise.hpp"

#include "linkspice/characterize/noise/stretch_probe.hpp"
#include "linkspice/sim/workers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace linkspice::characterize {
namespace {

CircuitCourse whole_course(const sim::Netlist& netlist) {
    const auto job = [&](const std::string& /*request*/) {
        sim::Circuit circuit({.netlist = netlist, .seed = 1});
        const std::vector<sim::Part> parts = circuit.parts();
        WaveformWatch watch(INFINITY, nullptr);
        circuit.run(&watch);
        return to_json(stored_course(parts, watch.waveforms.stored(0), circuit));
    };
    return restored_course(parse_json(sim::run_job({.job = job}).value(), netlist.origin));
}

std::vector<double> crossings_of(const Waveforms& waveforms, const EdgeRequest& request) {
    std::vector<std::string> nodes = nodes_of(request.signal);
    nodes.resize(2, "0");
    const std::vector<double> times = waveforms.times();
    const std::vector<double> plus = waveforms.samples(nodes[0]);
    const std::vector<double> minus = waveforms.samples(nodes[1]);
    std::vector<double> crossings;
    for (std::size_t i = 1; i < times.size(); ++i) {
        const double before = plus[i - 1] - minus[i - 1] - request.threshold;
        const double after = plus[i] - minus[i] - request.threshold;
        if ((before < 0) != (after < 0)) {
            crossings.push_back(std::lerp(times[i - 1], times[i], before / (before - after)));
        }
    }
    return crossings;
}

double edge_variance(StretchProbe& probe, const std::vector<double>& ends, const EdgeRequest& request,
                     double frequency) {
    const analysis::LinearStretch stretch = probe.linearised(ends);
    if (std::ranges::all_of(stretch.output, [](double gain) { return gain == 0; })) {
        return NAN;
    }
    probe.read_noise(stretch, std::vector<double>(stretch.output.size(), 1), frequency);
    double variance = 0;
    analysis::visit_edge_sensitivity(stretch, [&](std::size_t instant, std::span<const std::complex<double>> delays) {
        for (const NoiseSources::Injection& injection : probe.injections(stretch.instants[instant].time)) {
            const NoiseSources::Source& source = probe.sources().sources[injection.source];
            if (injection.exponent == 0 && source.part->path().starts_with(request.instance)) {
                variance += std::norm(source.delay_for(injection, delays, 1, 0)) * stretch.instants[instant].weight / 2;
            }
        }
    });
    return probe.sources().untraced.empty() ? variance : NAN;
}

} // namespace

Value edge_jitter(const sim::Netlist& netlist, const EdgeRequest& request) {
    const CircuitCourse course = whole_course(netlist);
    const std::vector<double> edges = crossings_of(course.waveforms, request);
    const Unknowns unknowns(course);
    if (edges.size() != 2 || unknowns.all.empty()) {
        return {};
    }
    const double frequency = 1 / (edges[1] - edges[0]);
    HeldCircuit circuit({.netlist = netlist, .seed = 1}, course, unknowns, "", frequency);
    double squares = 0;
    for (const double edge : edges) {
        StretchProbe probe(circuit, request.signal, 1, true);
        std::vector<double> ends = step_ends(course.waveforms, unknowns, 0, edge, 1);
        for (double before = ends[1]; before < request.rest; before *= 3) {
            ends.insert(ends.begin(), -before);
        }
        double variance = edge_variance(probe, ends, request, frequency);
        bool holds = false;
        for (int refinement = 0; refinement < 4 && !holds && variance > 0; ++refinement) {
            ends = analysis::finer_ends(ends);
            const double coarse = std::exchange(variance, edge_variance(probe, ends, request, frequency));
            holds = std::abs(variance / coarse - 1) < 0.05;
        }
        squares += holds ? variance : NAN;
    }
    return std::sqrt(squares / 2);
}

} // namespace linkspice::characterize
