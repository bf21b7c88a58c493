#include "linkspice/characterize/noise/stretch_probe.hpp"

#include "linkspice/sim/workers.hpp"

#include <algorithm>
#include <cstring>

namespace linkspice::characterize {
namespace {

void append_couplings(std::vector<double>& numbers, const std::vector<analysis::Coupling>& couplings) {
    numbers.push_back(static_cast<double>(couplings.size()));
    for (const analysis::Coupling& coupling : couplings) {
        numbers.insert(numbers.end(), {static_cast<double>(coupling.row), static_cast<double>(coupling.column),
                                       coupling.conductance, coupling.capacitance});
    }
}

/// Takes them off the front of the numbers.
std::vector<analysis::Coupling> take_couplings(std::span<const double>& numbers) {
    std::vector<analysis::Coupling> couplings(static_cast<std::size_t>(numbers[0]));
    numbers = numbers.subspan(1);
    for (analysis::Coupling& coupling : couplings) {
        coupling = {static_cast<std::uint32_t>(numbers[0]), static_cast<std::uint32_t>(numbers[1]), numbers[2],
                    numbers[3]};
        numbers = numbers.subspan(4);
    }
    return couplings;
}

template <class Known>
std::vector<double> times_not_in(const Known& known, const analysis::LinearStretch& stretch) {
    std::vector<double> times;
    for (const analysis::Linearisation& instant : stretch.instants) {
        if (!known.contains(instant.time)) {
            times.push_back(instant.time);
        }
    }
    return times;
}

} // namespace

void StretchProbe::hold_at(double time) {
    circuit.hold_at(time);
    const Waveforms& waveforms = circuit.course.waveforms;
    for (const sim::Part& part : circuit.course.parts) {
        if (driven_ && part.letter() == 'v') {
            circuit.set_source(part.name, waveforms.value(part.nodes[0], time) - waveforms.value(part.nodes[1], time));
        }
    }
}

// ngspice leaks and slows with each analysis, so a job reads only so many instants.
void StretchProbe::for_each_time(const std::vector<double>& times,
                                 const std::function<std::vector<double>(double)>& read,
                                 const std::function<void(double, std::span<const double>)>& keep) {
    constexpr std::size_t in_a_job = 16;
    const auto times_from = [&](std::size_t first) {
        return std::span(times).subspan(first, std::min(in_a_job, times.size() - first));
    };
    const auto job = [&](const std::string& request) {
        std::vector<double> all;
        for (const double time : times_from(std::stoul(request))) {
            hold_at(time);
            const std::vector<double> numbers = read(time);
            all.push_back(static_cast<double>(numbers.size()));
            all.insert(all.end(), numbers.begin(), numbers.end());
        }
        return std::string(reinterpret_cast<const char*>(all.data()), all.size() * sizeof(double));
    };
    sim::WorkerPool pool({.job = job}, jobs_);
    for (std::size_t next = 0; next < times.size() || pool.busy() > 0;) {
        if (next < times.size() && pool.has_room()) {
            pool.start(std::to_string(next));
            next += in_a_job;
        } else if (const auto finished = pool.wait()) {
            const std::string& bytes = finished->outcome.value();
            std::vector<double> all(bytes.size() / sizeof(double));
            std::memcpy(all.data(), bytes.data(), bytes.size());
            std::span<const double> rest = all;
            for (const double time : times_from(std::stoul(finished->request))) {
                const auto count = static_cast<std::size_t>(rest[0]);
                keep(time, rest.subspan(1, count));
                rest = rest.subspan(1 + count);
            }
        }
    }
}

analysis::LinearStretch StretchProbe::linearised(std::span<const double> ends) {
    analysis::LinearStretch stretch{analysis::instants_between(ends)};
    // The first is read here, so that the jobs inherit what it prepares.
    if (small_signals_.empty()) {
        hold_at(ends.back());
        small_signals_[ends.back()] = circuit.small_signal(signal_);
    }
    const auto read = [&](double /*time*/) {
        const HeldCircuit::SmallSignal found = circuit.small_signal(signal_);
        std::vector<double> numbers;
        append_couplings(numbers, found.couplings);
        append_couplings(numbers, found.of_supply);
        return numbers;
    };
    for_each_time(times_not_in(small_signals_, stretch), read, [&](double time, std::span<const double> numbers) {
        small_signals_[time].couplings = take_couplings(numbers);
        small_signals_[time].of_supply = take_couplings(numbers);
    });
    for (analysis::Linearisation& instant : stretch.instants) {
        instant.couplings = small_signals_.at(instant.time).couplings;
        for (const Unknowns::Unknown& unknown : circuit.unknowns.all) {
            instant.slopes.push_back(circuit.course.waveforms.slope(unknown.vector, instant.time));
        }
    }
    stretch.output = small_signals_.at(ends.back()).output;
    return stretch;
}

void StretchProbe::read_noise(const analysis::LinearStretch& stretch, const std::vector<double>& largest_delays,
                              double frequency) {
    if (!sources_) {
        std::vector<bool> matter;
        const double largest = std::ranges::max(largest_delays);
        std::ranges::transform(largest_delays, std::back_inserter(matter),
                               [&](double delay) { return delay > 1e-9 * largest; });
        sources_.emplace(circuit, matter, frequency);
    }
    const auto read = [&](double time) {
        std::vector<double> numbers;
        for (const NoiseSources::Injection& injection : sources_->read(time)) {
            numbers.insert(numbers.end(), {static_cast<double>(injection.source), injection.exponent, injection.lag,
                                           static_cast<double>(injection.currents.size())});
            numbers.insert(numbers.end(), injection.currents.begin(), injection.currents.end());
        }
        return numbers;
    };
    for_each_time(times_not_in(injections_, stretch), read, [&](double time, std::span<const double> numbers) {
        std::vector<NoiseSources::Injection>& kept = injections_[time];
        while (!numbers.empty()) {
            const std::span<const double> currents = numbers.subspan(4, static_cast<std::size_t>(numbers[3]));
            sources_->take_note(kept.emplace_back(NoiseSources::Injection{
                static_cast<std::size_t>(numbers[0]), numbers[1], {currents.begin(), currents.end()}, numbers[2]}));
            numbers = numbers.subspan(4 + currents.size());
        }
    });
}

} // namespace linkspice::characterize
