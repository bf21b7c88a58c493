#include "linkspice/measure/file_measurement.hpp"

#include "linkspice/core/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::measure {
namespace {

class RenamedSignal final : public Signal {
public:
    RenamedSignal(SignalPointer signal, std::string name)
        : Signal({std::move(name), signal->info().unit, signal->info().kind}), signal_(std::move(signal)) {}

    [[nodiscard]] std::size_t size() const override { return signal_->size(); }
    void read(std::size_t first, std::span<double> time, std::span<double> value) const override {
        signal_->read(first, time, value);
    }

private:
    SignalPointer signal_;
};

std::vector<std::string> named_signals(const Options& options) {
    std::vector<std::string> expressions;
    for (const OptionSpec& spec : options.specs()) {
        for (const std::string& text :
             spec.type == OptionType::signal ? options.texts(spec.name) : std::vector<std::string>()) {
            expressions.push_back(text);
        }
    }
    return expressions;
}

/// Lets each signal of `other` be asked for as `STEM:NAME`, an only one as `STEM`, and by its own name if that is free.
void lend_signals(const formats::WaveformRun& other, formats::WaveformRun& run) {
    const std::string stem = std::filesystem::path(other.recording.origin).stem();
    std::vector<SignalPointer> lent;
    for (const SignalPointer& signal : other.recording.signals) {
        lent.push_back(std::make_shared<RenamedSignal>(signal, stem + ':' + signal->info().name));
        if (other.recording.signals.size() == 1) {
            lent.push_back(std::make_shared<RenamedSignal>(signal, stem));
        }
        lent.push_back(signal);
    }
    run.aliases.insert(run.aliases.end(), lent.begin(), lent.end());
    for (const formats::SignalCaution& caution : std::vector(other.cautions)) {
        run.cautions.insert(run.cautions.end(), {caution, {stem + ':' + caution.signal, caution.text}});
        if (other.recording.signals.size() == 1) {
            run.cautions.push_back({stem, caution.text});
        }
    }
}

/// Puts the measured signal, minus its namesake or the only signal in `other`, in its place.
void subtract_second_file(Recording& recording, const Recording& other, const std::string& expression) {
    const SignalPointer positive = recording.find(expression);
    const SignalPointer negative = other.find(other.signals.size() == 1 ? "" : expression);
    if (negative->stop() <= positive->start() || negative->start() >= positive->stop()) {
        throw InputError(fmt::format("{}: its times do not overlap those of {}", other.origin, recording.origin));
    }
    std::erase(recording.signals, positive);
    recording.signals.insert(recording.signals.begin(),
                             difference(positive, negative, expression.empty() ? positive->info().name : expression));
}

bool declares_option(const std::vector<OptionSpec>& specs, std::string_view name) {
    return std::any_of(specs.begin(), specs.end(), [&](const OptionSpec& spec) { return spec.name == name; });
}

} // namespace

std::vector<OptionSpec> reading_options() {
    return {{.name = "sample_period",
             .meaning = "time between the samples of a file that holds no times, such as .f32",
             .unit = "s",
             .range = above(0)}};
}

formats::ReadSettings read_settings(const Options& options) {
    return {.sample_period = options.optional_number("sample_period")};
}

std::vector<OptionSpec> run_choice_option() {
    return {{.name = "run",
             .type = OptionType::integer,
             .meaning = "which run of a stepped or multi-plot file, counted from 1; else the first transient",
             .range = at_least(1)}};
}

Transient read_transient(const std::filesystem::path& file, const formats::ReadSettings& settings,
                         std::optional<std::size_t> run) {
    formats::WaveformFile content = formats::read_waveform_file(file, settings);
    std::vector<formats::WaveformRun>& runs = content.runs;
    const auto transients = std::ranges::count_if(runs, &formats::WaveformRun::is_transient);
    const std::size_t first_transient = std::ranges::find_if(runs, &formats::WaveformRun::is_transient) - runs.begin();
    const std::size_t number = run.value_or(transients == 0 ? 1 : first_transient + 1);
    if (number == 0 || number > runs.size()) {
        throw InputError(
            fmt::format("{}: there is no run {}; it holds {}, counted from 1", file.string(), number, runs.size()));
    }
    if (!run && transients > 1) {
        content.warnings.push_back(fmt::format("{}: it holds {} runs, and this is run {}; choose another with --run",
                                               file.string(), runs.size(), number));
    }
    formats::WaveformRun& chosen = runs[number - 1];
    if (!chosen.is_transient()) {
        throw InputError(fmt::format("{}: run {} is not a transient but {}{}", file.string(), number,
                                     chosen.axis.empty() ? "a single point" : "a sweep of " + chosen.axis,
                                     chosen.title.empty() ? "" : " (" + chosen.title + ")"));
    }
    return {std::move(chosen), std::move(content.warnings)};
}

Transient read_chosen_transient(const std::filesystem::path& file, const Options& options) {
    return read_transient(file, read_settings(options),
                          options.given("run") ? std::optional<std::size_t>(options.integer("run")) : std::nullopt);
}

std::vector<OptionSpec> file_measurement_options(std::string_view kind) {
    std::vector<OptionSpec> specs{{.name = "file",
                                   .type = OptionType::path,
                                   .meaning = "the waveform file",
                                   .required = true,
                                   .positional = true}};
    specs = specs + find_measurement(kind, kind).options + run_choice_option();
    if (std::ranges::any_of(specs, [](const OptionSpec& spec) { return spec.name == "signal" && !spec.list; })) {
        specs.push_back({.name = "minus",
                         .type = OptionType::path,
                         .meaning = "a second file to subtract, for a pair that was saved as two files"});
    }
    specs.push_back({.name = "with",
                     .type = OptionType::path,
                     .meaning = "a further file whose signals can be named, as FILE:NAME or FILE without the extension",
                     .list = true});
    return specs + reading_options();
}

Result measure_file(std::string_view kind, const Options& options, Detail detail) {
    return measure_transient(kind, read_chosen_transient(options.text("file"), options), options, detail);
}

Result measure_transient(std::string_view kind, Transient transient, const Options& options, Detail detail) {
    const Measurement& measurement = find_measurement(kind, kind);
    const std::vector<std::string> expressions = named_signals(options);
    std::vector<std::string>& warnings = transient.warnings;
    const auto read_further = [&](const std::string& file) {
        Transient further = read_chosen_transient(file, options);
        warnings.insert(warnings.end(), further.warnings.begin(), further.warnings.end());
        return std::move(further.run);
    };
    formats::WaveformRun& run = transient.run;
    std::string files = std::filesystem::path(run.recording.origin).filename();
    if (options.given("with")) {
        lend_signals(run, run);
    }
    for (const std::string& file : options.texts("with")) {
        lend_signals(read_further(file), run);
    }
    Recording recording = run.recording_for(expressions);
    if (declares_option(options.specs(), "minus") && options.given("minus")) {
        subtract_second_file(recording, read_further(options.text("minus")).recording_for(expressions),
                             options.text("signal"));
        files += " minus " + std::filesystem::path(options.text("minus")).filename().string();
    }

    const std::vector<std::string> cautions = run.cautions_for(expressions);
    warnings.insert(warnings.end(), cautions.begin(), cautions.end());
    Result result;
    try {
        if (measurement.measure == nullptr) {
            throw InputError(measurement.kind + " needs the circuit, and cannot be measured in a waveform file");
        }
        result = measurement.measure(recording, options, detail);
    } catch (const InputError& error) {
        if (cautions.empty()) {
            throw;
        }
        throw InputError(fmt::format("{} ({})", error.what(), cautions.front()));
    }
    result.title += " in " + files;
    result.warnings.insert(result.warnings.begin(), warnings.begin(), warnings.end());
    return result;
}

} // namespace linkspice::measure
