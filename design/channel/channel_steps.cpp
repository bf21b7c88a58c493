#include "linkspice/design/channel/channel_steps.hpp"

#include "linkspice/analysis/channel/step_of_data.hpp"
#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/design/channel/channel_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::design {
namespace {

SignalPointer step_signal(const analysis::Response& response, const std::string& file, std::string name,
                          const Options& options, std::vector<std::string>& warnings) {
    const double rate = options.number("rate");
    const double rise = options.optional_number("rise").value_or(0.25 / rate);
    const std::vector<double>& frequency = response.frequency;
    if (frequency.size() < 10 || frequency.back() < 0.6 * rate || frequency.front() > rate / 10) {
        throw InputError(fmt::format(
            "{}: it has {} points from {} to {}, and this rate needs at least 10, from {} or less to {}", file,
            frequency.size(), format_quantity(frequency.front(), "Hz"), format_quantity(frequency.back(), "Hz"),
            format_quantity(rate / 10, "Hz"), format_quantity(0.6 * rate, "Hz")));
    }
    const double left =
        std::abs(response.value.back()) *
        std::exp(-2 * std::pow(std::numbers::pi * frequency.back() * rise / analysis::sigmas_of_rise, 2));
    if (left > 0.05) {
        warnings.push_back(
            fmt::format("{}: the data ends at {}, where {:.0f}% of an edge still passes; what is cut off "
                        "there rings, and changes the eye",
                        file, format_quantity(frequency.back(), "Hz"), 100 * left));
    }
    analysis::StepWave wave = analysis::step_of_data(response, 1 / rate, rise);
    for (double& value : wave.value) {
        value *= options.number("swing");
    }
    return make_signal({std::move(name)}, std::move(wave.time), std::move(wave.value));
}

/// Behind a coupling capacitor a step falls back to 0, far more slowly than any record shows.
analysis::Response without_dc_block(analysis::Response response, const Options& options,
                                    std::vector<std::string>& warnings) {
    const auto kept =
        std::ranges::lower_bound(response.frequency, options.number("rate") / 1000) - response.frequency.begin();
    if (kept < std::ssize(response.value) && std::abs(response.value.front()) < 0.5 * std::abs(response.value[kept])) {
        warnings.push_back(
            fmt::format("{}: it blocks DC; the data below {} is left out, and with it the wander of the baseline",
                        options.text("file"), format_quantity(response.frequency[kept], "Hz")));
        response.frequency.erase(response.frequency.begin(), response.frequency.begin() + kept);
        response.value.erase(response.value.begin(), response.value.begin() + kept);
    }
    return response;
}

} // namespace

std::vector<OptionSpec> channel_step_options() {
    return std::vector<OptionSpec>{
               {.name = "swing",
                .meaning = "for a Touchstone file: the driver's voltage into a matched load, peak to peak",
                .unit = "V",
                .fallback = "1",
                .range = above(0)},
               {.name = "rise",
                .meaning = "its Gaussian edge from 20% to 80%; a quarter of a bit if not given",
                .unit = "s",
                .range = at_least(0)},
               {.name = "aggressor",
                .type = OptionType::path,
                .meaning =
                    "a Touchstone file from another lane's driver to this receiver, with its ports in the same order",
                .list = true}} +
           channel_file_options();
}

Recording channel_steps(const Options& options, std::vector<std::string>& warnings) {
    const std::string file = options.text("file");
    std::vector<std::size_t> ports;
    const analysis::Response through =
        without_dc_block(read_channel(file, options, ports, warnings).through(), options, warnings);
    Recording recording{file, {step_signal(through, file, "step", options, warnings)}};
    for (const std::string& other : options.texts("aggressor")) {
        recording.signals.push_back(step_signal(read_channel(other, options, ports, warnings).through(), other,
                                                fmt::format("aggressor{}", recording.signals.size()), options,
                                                warnings));
    }
    return recording;
}

} // namespace linkspice::design
