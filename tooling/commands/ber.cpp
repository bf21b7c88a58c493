#include "linkspice/design/channel/channel_steps.hpp"
#include "linkspice/formats/touchstone.hpp"
#include "linkspice/measure/file_measurement.hpp"
#include "linkspice/tooling/command.hpp"

#include <fmt/core.h>

namespace linkspice::tooling {
namespace {

void refuse_ber_option(const Options& options, const OptionSpec& spec, std::string_view why) {
    if (options.given(spec.name)) {
        throw InputError(fmt::format("{}: {} is for {}", options.text("file"), flag_of(spec), why));
    }
}

Answer run_ber(const Options& options) {
    const auto detail = wants_plots(options) ? measure::Detail::with_plots : measure::Detail::figures;
    if (!formats::has_touchstone_name(options.text("file"))) {
        for (const OptionSpec& spec : design::channel_step_options()) {
            refuse_ber_option(options, spec, "a Touchstone file, and this is read as a step response");
        }
        return reported(measure::measure_file("ber", options, detail), options);
    }
    for (const char* name : {"signal", "minus", "run", "sample_period"}) {
        refuse_ber_option(options, {name}, "a waveform file");
    }
    measure::Transient steps;
    steps.run.recording = design::channel_steps(options, steps.warnings);
    Options named = options;
    for (const SignalPointer& signal : steps.run.recording.signals) {
        named.set(named.given("signal") ? "crosstalk" : "signal", signal->info().name, "ber");
    }
    return reported(measure::measure_transient("ber", std::move(steps), named, detail), options);
}

const Registered<Command> ber_command{{
    .name = "ber",
    .summary = "Work out the statistical eye and the error ratio of a step response or a Touchstone channel",
    .options =
        [] {
            std::vector<OptionSpec> specs = measure::file_measurement_options("ber");
            specs.front().meaning = "a waveform file with the step response, or a Touchstone file";
            return specs + design::channel_step_options() + report_options();
        },
    .run = run_ber,
    .examples = {"linkspice ber step.raw --signal \"v(p,n)\" --rate 5G --noise 5m --rj 2p -o report",
                 "linkspice ber cable.s4p --rate 5G --swing 0.8 --ctle-boost 6 --dfe 3 --aggressor fext.s4p"},
    .quick = true,
    .measurement = "ber",
}};

} // namespace
} // namespace linkspice::tooling
