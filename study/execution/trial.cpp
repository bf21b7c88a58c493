#include "linkspice/study/execution/trial.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/formats/waveform_writers.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/random_parameters.hpp"
#include "linkspice/sim/simulation.hpp"
#include "linkspice/study/circuit_measurement.hpp"
#include "linkspice/study/execution/conditions.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::study {
namespace {

/// The draws of this many samples rank the instances well enough, and more would only fill memory.
constexpr std::size_t most_samples_with_draws = 2000;

sim::Simulation simulation_of(const Study& study, const Corner& corner, sim::ParameterValues values) {
    sim::Simulation simulation{*corner.netlist, study.probes};
    simulation.needs_whole_run = !study.measures.empty();
    for (const auto& [name, value] : values) {
        if (!sim::spice_number(value) && !value.starts_with('"')) {
            simulation.expressions.push_back(name);
        }
    }
    if (values.contains("temp")) {
        sim::set_temperature(simulation.netlist, sim::spice_number(values["temp"]).value());
    }
    sim::set_parameters(simulation.netlist, values);
    for (const Measure& measure : study.measures) {
        for (const Measure::Argument& argument : measure.arguments) {
            if (argument.computed) {
                simulation.expressions.push_back(argument.text);
            }
        }
    }
    for (const Spec& spec : study.specs) {
        simulation.expressions.insert(simulation.expressions.end(), {spec.min, spec.max});
    }
    return simulation;
}

/// Without a circuit, a parameter that is an expression is null.
Value reported_params(const Study& study, sim::ParameterValues values, const sim::Circuit* circuit) {
    values.insert(study.reported.begin(), study.reported.end());
    Value params = Value::record();
    for (const auto& [name, value] : values) {
        const std::optional<double> number = sim::spice_number(value);
        params.set(name, value.starts_with('"')         ? Value(sim::unwrapped(value))
                         : number || circuit == nullptr ? Value(number)
                                                        : Value(circuit->value_of(name)));
    }
    return params;
}

std::vector<Options> options_of_measures(const Study& study,
                                         const std::function<double(const std::string&)>& value_of) {
    std::vector<Options> all;
    for (const Measure& measure : study.measures) {
        Options& options = all.emplace_back(measure.measurement->options);
        for (const Measure::Argument& argument : measure.arguments) {
            const std::vector<OptionSpec>& specs = options.specs();
            const bool whole = std::any_of(specs.begin(), specs.end(), [&](const OptionSpec& spec) {
                return spec.name == argument.name && spec.type == OptionType::integer;
            });
            const double value = argument.computed ? value_of(argument.text) : 0;
            options.set(argument.name,
                        argument.computed ? format_exact(whole ? std::round(value) : value) : argument.text,
                        argument.where, study.folder);
        }
    }
    return all;
}

void add_result(const std::string& name, Result result, measure::Detail detail, Trial& trial) {
    trial.measures.set(name, result.values);
    trial.key_notes.add(name, result.key_notes);
    if (!result.passed.value_or(true)) {
        trial.failed.push_back(name);
    }
    for (const std::string& warning : result.warnings) {
        trial.warnings.push_back(name + ": " + warning);
    }
    if (detail == measure::Detail::with_plots) {
        result.title = name + ": " + result.title;
        trial.sections.push_back(std::move(result));
    }
}

Result placed_result(const Measure& measure, const std::function<Result()>& take) {
    try {
        return take();
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}: {}", measure.where, measure.name, error.what()));
    }
}

bool needs_circuit(const Measure& measure) {
    return measure.measurement->measure == nullptr;
}

/// By the measure's place. They come before this process loads the circuit, since ngspice keeps a random number from
/// one circuit for the next, and each must draw the same.
std::map<std::size_t, Result> measure_circuit(const Study& study, const sim::Simulation& simulation,
                                              measure::Detail detail) {
    std::map<std::size_t, Result> results;
    if (std::ranges::none_of(study.measures, needs_circuit)) {
        return results;
    }
    const std::vector<Options> options = options_of_measures(study, [&](const std::string& expression) {
        const auto job = [&](const std::string& /*request*/) {
            return format_exact(sim::Circuit(simulation).value_of(expression));
        };
        return parse_quantity(sim::run_job({.job = job}).value()).value();
    });
    for (std::size_t i = 0; i < options.size(); ++i) {
        for (const CircuitMeasurement& measurement : registry<CircuitMeasurement>()) {
            if (measurement.kind == study.measures[i].measurement->kind) {
                results[i] = placed_result(study.measures[i],
                                           [&] { return measurement.measure(simulation, options[i], detail); });
            }
        }
    }
    return results;
}

void add_own_measures(const std::vector<sim::OwnMeasure>& measures, measure::Detail detail, Trial& trial) {
    Result result{.title = "The netlist's own measures"};
    for (const sim::OwnMeasure& measure : measures) {
        result.set(measure.name, measure.value);
        if (!measure.remark.empty()) {
            result.warn({measure.name}, fmt::format("{} ({}): {}", measure.name, measure.where, measure.remark));
        }
    }
    add_result("meas", std::move(result), detail, trial);
}

/// What a study without measures shows.
Result waveform_section(const Recording& recording) {
    constexpr std::size_t most_plotted = 12;
    Result section{.title = "Waveforms"};
    for (const SignalPointer& signal :
         std::span(recording.signals).first(std::min(recording.signals.size(), most_plotted))) {
        const SignalInfo& info = signal->info();
        section.plots.push_back({info.name, {"Time", "s"}, {info.name, info.unit}, {thinned(*signal)}});
    }
    return section;
}

} // namespace

Value figure_at(const Value& measures, std::string_view path) {
    const Value* value = &measures;
    while (!path.empty() && value != nullptr) {
        const std::string step(path.substr(0, path.find_first_of(".[]")));
        path.remove_prefix(std::min(step.size() + 1, path.size()));
        if (!step.empty() && value->type() == Value::Type::list) {
            const std::size_t index = std::strtoul(step.c_str(), nullptr, 10);
            value = step == std::to_string(index) && index < value->items().size() ? &(*value)[index] : nullptr;
        } else if (!step.empty()) {
            value = value->find(step);
        }
    }
    return value != nullptr ? *value : Value();
}

SpecCheck check_spec(const Spec& spec, Value value, std::optional<double> min, std::optional<double> max) {
    const bool numeric = value.type() == Value::Type::number || value.type() == Value::Type::truth;
    const bool passed = spec.equals.is_null()
                            ? numeric && (!min || value.number() >= *min) && (!max || value.number() <= *max)
                            : value == spec.equals;
    return {std::move(value), min, max, passed};
}

Trial run_trial(const Study& study, const TrialKey& key, measure::Detail detail,
                const std::filesystem::path& waveform_folder) {
    const RunPlace place = place_of(study, key.run);
    const sim::ParameterValues values = conditions_of(study, key);
    Trial trial{.seed = seed_of_run(study, key.run), .releases = {this_release(study)}};
    sim::Simulation simulation = simulation_of(study, *place.corner, values);
    simulation.seed = trial.seed;
    simulation.report_draws = study.monte_carlo && place.sample < most_samples_with_draws && key.way == 0;
    simulation.also = waveform_folder.empty() ? sim::AlsoRecord::nothing : study.also_saved;
    const std::vector<sim::Draw> drawn_once =
        study.monte_carlo ? sim::draw_once(simulation.netlist, study.monte_carlo->draw_once, trial.seed.value_or(1))
                          : std::vector<sim::Draw>();
    const bool reports_draws = simulation.report_draws;
    std::map<std::size_t, Result> of_circuit = measure_circuit(study, simulation, detail);
    sim::Circuit circuit(std::move(simulation));
    trial.params = reported_params(study, values, &circuit);
    const std::vector<Options> options =
        options_of_measures(study, [&](const std::string& expression) { return circuit.value_of(expression); });
    const bool is_run = of_circuit.empty() || of_circuit.size() < options.size() || !study.own_measures.empty() ||
                        !waveform_folder.empty();
    const Recording recording = is_run ? circuit.run() : Recording{};
    trial.warnings = circuit.warnings();
    trial.time_points = circuit.time_points();
    trial.draws = circuit.draws();
    trial.draws.insert(trial.draws.end(), drawn_once.begin(), reports_draws ? drawn_once.end() : drawn_once.begin());
    for (std::size_t i = 0; i < options.size(); ++i) {
        const Measure& measure = study.measures[i];
        const auto take = [&] {
            return needs_circuit(measure) ? std::move(of_circuit.at(i))
                                          : measure.measurement->measure(recording, options[i], detail);
        };
        add_result(measure.name, placed_result(measure, take), detail, trial);
    }
    if (!study.own_measures.empty()) {
        add_own_measures(circuit.measures(), detail, trial);
    }
    if (!waveform_folder.empty() && !recording.signals.empty()) {
        formats::write_raw(recording, waveform_folder / "waveforms.raw");
        formats::write_vcd(recording, waveform_folder / "waveforms.vcd");
    }
    if (options.empty() && detail == measure::Detail::with_plots) {
        trial.sections.push_back(waveform_section(recording));
    }
    const auto limit = [&](const Formula& formula) {
        return formula.empty() ? std::nullopt : std::optional(circuit.value_of(formula));
    };
    for (const Spec& spec : study.specs) {
        if (spec.scope == Spec::Scope::run) {
            trial.checks.push_back(
                check_spec(spec, figure_at(trial.measures, spec.figure), limit(spec.min), limit(spec.max)));
            if (!trial.checks.back().passed) {
                trial.failed.push_back(spec.name);
            }
        }
    }
    return trial;
}

sim::Simulation first_simulation(const Study& study) {
    const Corner& corner = study.corners.front();
    sim::ParameterValues values = corner.params;
    values.insert(study.params.begin(), study.params.end());
    for (const auto& [name, value] : conditions_of(study, {})) {
        if (!sim::declared_value(*corner.netlist, name)) {
            values.emplace(name, value);
        }
    }
    return simulation_of(study, corner, values);
}

void try_study(const Study& study) {
    sim::Circuit circuit(first_simulation(study));
    options_of_measures(study, [&](const std::string& expression) { return circuit.value_of(expression); });
    circuit.try_start();
}

Trial trial_of(const Study& study, const TrialKey& key, const sim::JobOutcome& outcome) {
    if (outcome.kind == sim::JobOutcome::Kind::done) {
        return restored_trial(outcome.text);
    }
    return {.kind = outcome.kind,
            .status = outcome.text,
            .seed = seed_of_run(study, key.run),
            .params = reported_params(study, conditions_of(study, key), nullptr),
            .releases = {this_release(study)}};
}

} // namespace linkspice::study
