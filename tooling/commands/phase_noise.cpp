#include "linkspice/characterize/noise/phase_noise.hpp"

#include "linkspice/core/text.hpp"
#include "linkspice/study/circuit_measurement.hpp"
#include "linkspice/study/execution/trial.hpp"
#include "linkspice/tooling/command.hpp"

#include <fmt/core.h>

namespace linkspice::tooling {
namespace {

std::vector<OptionSpec> phase_noise_command_options() {
    const std::vector<OptionSpec> netlist{{.name = "netlist",
                                           .type = OptionType::path,
                                           .meaning = "a bench in which the oscillator runs",
                                           .required = true,
                                           .positional = true}};
    const std::vector<OptionSpec> settings{{.name = "set",
                                            .type = OptionType::text,
                                            .meaning = "NAME=VALUE for a parameter of the netlist, or for temp",
                                            .list = true}};
    return netlist + characterize::phase_noise_options() + settings + report_options();
}

Answer run_phase_noise_command(const Options& options) {
    const std::filesystem::path file = options.text("netlist");
    if (const std::string ending = lower_case(file.extension().string()); ending == ".yaml" || ending == ".yml") {
        throw InputError(
            fmt::format("{}: this takes a netlist; in a study, use a measure of the kind phase_noise", file.string()));
    }
    const sim::Simulation simulation = study::first_simulation(study::read_study(file, options.texts("set")));
    try {
        return reported(
            characterize::phase_noise(simulation, options, measure::Detail::with_plots, sim::available_cores()),
            options);
    } catch (const InputError& error) {
        const bool placed = std::string_view(error.what()).find(file.filename().string()) != std::string_view::npos;
        throw InputError(fmt::format("{}{}", placed ? "" : file.string() + ": ", error.what()));
    }
}

const Registered<Command> phase_noise_command{{
    .name = "phase-noise",
    .summary = "Find the phase noise and jitter of a transistor oscillator, and which devices cause it",
    .options = phase_noise_command_options,
    .run = run_phase_noise_command,
    .examples = {"linkspice phase-noise ring.cir --signal out --offsets 1M --offsets 100k -o ring-noise"},
}};

const Registered<measure::Measurement> phase_noise_measurement{{
    .kind = "phase_noise",
    .summary = "Phase noise and jitter of a free-running oscillator, from the noise models of its devices",
    .options = characterize::phase_noise_options(),
    .keys = characterize::phase_noise_keys(),
    .fails = "the circuit is driven, does not oscillate or does not settle, or the analysis does not converge",
}};

const Registered<study::CircuitMeasurement> phase_noise_of_circuit{
    {"phase_noise", [](const sim::Simulation& simulation, const Options& options, measure::Detail detail) {
         return characterize::phase_noise(simulation, options, detail);
     }}};

} // namespace
} // namespace linkspice::tooling
