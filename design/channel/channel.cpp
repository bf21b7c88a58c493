#include "linkspice/design/channel/channel.hpp"

#include "linkspice/analysis/channel/subcircuit.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/design/channel/channel_file.hpp"
#include "linkspice/design/channel/channel_lanes.hpp"
#include "linkspice/design/channel/channel_result.hpp"
#include "linkspice/formats/touchstone.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::design {
namespace {

constexpr double default_channel_band = 4e9;

void check_channel_output(const Options& options) {
    const std::string name = lower_case(options.text("name"));
    if (name.empty() || name[0] < 'a' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") < name.size()) {
        throw InputError("--name takes letters, digits and _, and starts with a letter");
    }
    std::error_code ignored;
    if (options.given("lanes") &&
        (!options.given("output") || formats::has_touchstone_name(options.text("lanes")) ||
         std::filesystem::equivalent(options.text("file"), options.text("lanes"), ignored) ||
         std::filesystem::weakly_canonical(std::filesystem::absolute(options.text("lanes")), ignored) ==
             std::filesystem::weakly_canonical(std::filesystem::absolute(options.text("output")), ignored))) {
        throw InputError("--lanes needs -o for the subcircuit, and a .lib file of its own");
    }
    if (!options.given("output")) {
        return;
    }
    if (formats::has_touchstone_name(options.text("output")) ||
        std::filesystem::equivalent(options.text("file"), options.text("output"), ignored)) {
        throw InputError(fmt::format("-o {}: the subcircuit would replace a Touchstone file; name a .lib file",
                                     options.text("output")));
    }
    if (options.flag("no_fit")) {
        throw InputError("-o writes the fitted subcircuit, so it cannot go with --no-fit");
    }
}

std::string channel_library(const Result& result, const analysis::ChannelFit& fit, const Options& options) {
    std::string source = std::filesystem::path(options.text("file")).filename().string();
    std::replace_if(
        source.begin(), source.end(), [](char letter) { return letter < ' ' || letter > '~'; }, '?');
    return fmt::format("* Fitted by linkspice to {}, ports {}.\n"
                       "* Passive. Its loss is within {:.2f} dB of the file's up to {:g} Hz, and it rolls off above.\n"
                       "* In a transient keep the largest step at or under {:.3g} s.\n\n{}",
                       source, result.values["port_order"].text(), fit.worst_loss_error_db, fit.model.band,
                       result.values["fit"]["max_step_s"].number(),
                       analysis::channel_subcircuit(fit.model, options.text("name")));
}

/// Empty, with a warning, if there is no fit worth having; an error if the user asked for its file.
std::optional<analysis::ChannelFit> usable_channel_fit(Result& result, const analysis::Channel& channel, double band,
                                                       const Options& options) {
    constexpr double useless_error = 0.08;
    std::string obstacle = analysis::obstacle_to_fit(channel, band);
    if (obstacle.empty()) {
        analysis::ChannelFit fit = analysis::fit_channel(channel, band);
        if (fit.through_rms_error < useless_error) {
            return fit;
        }
        obstacle =
            fmt::format("the best passive model is off by {:.2f} rms; the data is noise, has gain, or has a phase "
                        "that is not causal",
                        fit.through_rms_error);
    }
    if (options.given("output")) {
        throw InputError(fmt::format("{}: no subcircuit can be fitted: {}", options.text("file"), obstacle));
    }
    result.unmeasured({"fit", "pulse"}, obstacle);
    return std::nullopt;
}

void add_channel_model(Result& result, const analysis::Channel& channel, double band, const Options& options) {
    const auto fit = options.flag("no_fit") ? std::nullopt : usable_channel_fit(result, channel, band, options);
    add_channel_plots(result, channel, fit ? &fit->model : nullptr);
    if (!fit) {
        return;
    }
    add_channel_fit(result, *fit, options.optional_number("rate").value_or(band / 2));
    result.verdict += fmt::format(" The subcircuit is passive and within {:.2f} dB up to {}.", fit->worst_loss_error_db,
                                  format_quantity(band, "Hz"));
    if (options.given("output")) {
        write_whole_file(options.text("output"), channel_library(result, *fit, options));
    }
    if (options.given("lanes")) {
        write_whole_file(options.text("lanes"), channel_lanes(fit->model, options.text("name")));
    }
}

/// People read the figures as tables; the lists that the JSON has would show twice.
void tabulate_channel(Result& result) {
    Result figures{.title = "Data"};
    for (const std::string& key : result.values.keys()) {
        const Value& value = result.values[key];
        if (value.type() == Value::Type::record) {
            result.sections.push_back({.title = key == "fit" ? "Subcircuit" : "Pulse response", .values = value});
        } else if (value.type() != Value::Type::list && !value.is_null()) {
            figures.set(key, value);
        }
    }
    result.sections.insert(result.sections.begin(), figures);
    result.show_values = false;
}

} // namespace

std::vector<OptionSpec> channel_options() {
    using enum OptionType;
    return std::vector<OptionSpec>{
               {.name = "file", .type = path, .meaning = "a Touchstone file", .required = true, .positional = true},
               {.name = "at", .meaning = "where to give the loss", .unit = "Hz", .range = at_least(0), .list = true},
               {.name = "output", .type = path, .meaning = "library file for the subcircuit", .letter = 'o'},
               {.name = "name", .type = text, .meaning = "the subcircuit's name", .fallback = "channel"},
               {.name = "report", .type = path, .meaning = "folder for report.html, results.json and results.csv"},
               {.name = "lanes",
                .type = path,
                .meaning = "library file for a lane through it, at the mixed and the event level"},
               {.name = "band",
                .meaning = "how far up the subcircuit follows the data; 4 GHz or the end of the file if not given",
                .unit = "Hz",
                .range = above(0)},
               {.name = "rate",
                .meaning = "bit rate of the pulse response; half the band if not given",
                .unit = "b/s",
                .range = at_least(1)},
               {.name = "no_fit", .type = flag, .meaning = "give the loss only"}} +
           channel_file_options();
}

Result describe_channel(const Options& options) {
    check_channel_output(options);
    Result result{.title = "Channel " + options.text("file")};
    std::vector<std::size_t> ports;
    const analysis::Channel channel = read_channel(options.text("file"), options, ports, result.warnings);
    result.set("port_order", describe_channel_ports(ports));
    if (options.given("lanes") && (channel.input_ohms != 50 || channel.output_ohms != 50)) {
        throw InputError(options.text("file") +
                         ": a lane has 50 Ω on each leg, and this file has not; add --impedance 50");
    }
    const std::vector<double>& frequency = channel.waves.frequency;
    const double band = std::min(options.optional_number("band").value_or(default_channel_band), frequency.back());
    const double legs = channel.is_pair() ? 2 : 1;
    result.verdict = fmt::format("{}, ports {}.", channel.is_pair() ? "A pair" : "A single line",
                                 result.values["port_order"].text());
    result.set("points", frequency.size());
    result.set("first_hz", frequency.front());
    result.set("last_hz", frequency.back());
    result.set("input_reference_ohm", legs * channel.input_ohms);
    result.set("output_reference_ohm", legs * channel.output_ohms);
    const double delay = analysis::phase_delay(channel.through(), band);
    result.set_or("delay_s", frequency.size() > 2 ? std::optional(delay) : std::nullopt, "too few frequencies");
    const double gain = channel.largest_gain(frequency.back());
    result.set("data_passive", gain <= 1 + 1e-6);
    result.set("data_max_gain", gain);
    if (frequency.size() > 2 && delay * (frequency[1] - frequency[0]) > 0.5) {
        result.warnings.emplace_back("the phase turns by over half a cycle between frequencies, so the true delay may "
                                     "be longer; sweep in finer steps");
    }
    add_channel_losses(result, channel, options.numbers("at"));
    add_channel_model(result, channel, band, options);
    tabulate_channel(result);
    return result;
}

} // namespace linkspice::design
