#include "linkspice/characterize/calibration/block_noise.hpp"
#include "linkspice/characterize/calibration/mismatch.hpp"
#include "linkspice/characterize/calibration/pump_bench.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

/// The numbers that `steady_trial` reads at each voltage.
constexpr std::size_t steady_figures = 3;

/// At each output voltage: the up current, the down current, and the leakage, which is not counted in those.
std::vector<Reading> read_currents(const Workbench& bench, const std::vector<double>& voltages, double rest) {
    const std::vector<Reading> taken =
        bench.run({steady_trial(bench, true, false, voltages, rest), steady_trial(bench, false, true, voltages, rest),
                   steady_trial(bench, false, false, voltages, rest)});
    std::vector<Reading> readings(voltages.size());
    for (std::size_t i = 0; i < voltages.size() && std::ranges::none_of(taken, &Reading::empty); ++i) {
        const auto current = [&](std::size_t state) { return taken[state][steady_figures * i]; };
        readings[i] = {current(0) - current(2), current(2) - current(1), -current(2)};
    }
    return readings;
}

/// The block's `settle`, made longer until the currents have followed a step of the output.
double time_to_follow(const Workbench& bench, const Tracing& span, double at) {
    double rest = bench.options().number("settle");
    for (int tries = 0; tries < 4; ++tries, rest *= 10) {
        const std::vector<double> step{std::lerp(at, at - span.from > span.to - at ? span.from : span.to, 0.3), at};
        const auto has_followed = [](const Reading& read) {
            return read.empty() ||
                   std::abs(read[steady_figures + 2] - read[steady_figures]) <= 1e-3 * std::abs(read[steady_figures]);
        };
        if (std::ranges::all_of(
                bench.run({steady_trial(bench, true, false, step, rest), steady_trial(bench, false, true, step, rest)}),
                has_followed)) {
            break;
        }
    }
    return rest;
}

/// What is wrong with the pump or its pin map; empty if nothing is.
std::string pump_fault(const Workbench& bench, double at, const PumpCurrents& found, double rest) {
    const auto amperes = [](double value) { return format_quantity(value, "A"); };
    const auto mapped = [&](const std::string& input) { return bench.has(input) ? input : input + "_b"; };
    const auto opposite = [&](const std::string& input) { return bench.has(input) ? input + "_b" : input; };
    const double larger = std::max(std::abs(found.up), std::abs(found.dn));
    for (const auto& [input, change] : {std::pair<std::string, double>{"up", found.up}, {"dn", -found.dn}}) {
        if (std::abs(change) < std::max(1e-14, larger / 100)) {
            return fmt::format("does not switch: {} changes the current into out by {} at {}; check the pin map, the "
                               "bias, and that the output has headroom there",
                               mapped(input), amperes(change), format_quantity(at, "V"));
        }
    }
    // Either input turns a steady current off in a matched pump. It is taken to be one whose up sources.
    const double after_up = std::abs(found.idle + found.up);
    const double after_dn = std::abs(found.idle - found.dn);
    if (std::min(after_up, after_dn) < std::abs(found.idle) / 2) {
        const bool is_up = std::abs(after_up - after_dn) < larger / 100 ? found.idle > 0 : after_up < after_dn;
        const std::string input = is_up ? "up" : "dn";
        return fmt::format("does not switch as mapped: it gives {} while both inputs are off, and {} turns that off; "
                           "map that pin to {}",
                           amperes(found.idle), mapped(input), opposite(input));
    }
    if (found.up * found.dn < 0) {
        return fmt::format("does not switch as a charge pump: up and dn both {} current ({} and {})",
                           found.up > 0 ? "source" : "sink", amperes(std::abs(found.up)), amperes(std::abs(found.dn)));
    }
    // With both inputs mapped the wrong way, the output shows a pump of the other sign. Only the supply tells.
    const std::vector<Reading> states =
        bench.run({steady_trial(bench, false, false, {at}, rest), steady_trial(bench, true, true, {at}, rest)});
    if (const double saved = states[0].at(1) - states[1].at(1);
        std::abs(saved / larger - 1) < 0.3 && states[0][1] > saved / 2) {
        return fmt::format("does not switch as mapped: both sources conduct while both inputs are off, and neither "
                           "while both are on; map {} to {} and {} to {}",
                           mapped("up"), opposite("up"), mapped("dn"), opposite("dn"));
    }
    return "";
}

/// A pump without bias still switches its transistors' leakage, of under a nanoampere. What tells it from a small pump
/// is that its switches inject far more than that.
std::string starved_fault(const PumpCurrents& found, const Reading& charges, double width) {
    const double current = std::max(std::abs(found.up), std::abs(found.dn));
    const double injected = std::max(std::abs(charges.at(0)), std::abs(charges.at(1)));
    if (current > 1e-9 || injected <= 100 * width * current) {
        return "";
    }
    return fmt::format("does not switch a current that counts: {} would take {} to move the {} that its switches "
                       "inject; check the bias, or set pulse if the pulses are so long",
                       format_quantity(current, "A"), format_quantity(injected / current, "s"),
                       format_quantity(injected, "C"));
}

/// From the charge that the idle pump takes for a step up and gives back for the step down.
double output_capacitance(const Workbench& bench, const Tracing& span, double at) {
    const double reach = (span.to - span.from) / 100;
    const double time = 10 * bench.options().number("pulse");
    const Trial trial{
        .circuit =
            source_at("up", 0) + source_at("dn", 0) + std::string(inverted_pump_inputs) +
            held_pump(bench, {{0, at - reach}, {time, at + reach}, {2 * time, at + reach}, {3 * time, at - reach}}) +
            charge_meter(),
        .stop = 4 * time,
        .step = time / 20,
        .signals = {"charge"},
        .read = [=](const Recording& recording) {
            return charges_at(recording, {2 * time, 4 * time});
        }};
    const Reading charges = bench.run({trial})[0];
    return std::max((charges.at(1) / 2 - charges.at(0)) / (2 * reach), 0.0);
}

/// The two sources of the model draw apart. What they have in common, such as their reference's error, only moves the
/// loop's gain.
void fit_current_mismatch(Fit& fit, const Workbench& bench, double at, double rest) {
    const Block& block = bench.block();
    const Workbench mismatched = bench.with_mismatch();
    std::vector<Trial> trials;
    for (std::size_t run = 0; run < block.mismatch.value().runs; ++run) {
        for (const bool up : {true, false}) {
            trials.emplace_back(steady_trial(mismatched, up, !up, {at}, rest)).seed = mismatch_seed(block, run);
        }
    }
    const std::vector<double> currents = quantity_of(mismatched.run(trials));
    std::vector<double> ratios;
    std::vector<double> means;
    for (std::size_t i = 0; i < currents.size(); i += 2) {
        const double up = currents[i] + fit.result.values["leakage_a"].number();
        const double dn = -currents[i + 1] - fit.result.values["leakage_a"].number();
        if (up / dn > 0) {
            ratios.push_back(up / dn);
            means.push_back((up + dn) / 2);
        }
    }
    if (has_spread(fit, block, means, "switch", {"shared_mismatch"})) {
        const double own = relative_variance(ratios) / 2;
        report_sigma(fit, std::sqrt(own), static_cast<double>(ratios.size() - 1));
        fit.result.set("shared_mismatch", std::sqrt(std::max(relative_variance(means) - own / 2, 0.0)));
        fit.variants.push_back(fit.model->named(block.name + "_mismatched").set("mismatch", std::sqrt(own)));
    }
}

void compare_currents(Fit& fit, const Workbench& bench, const Curve& currents, double rest, double floor) {
    const std::vector<double> others = settings_between(currents, 12);
    const std::array steady{read_currents(bench, others, rest),
                            read_currents(pump_model_bench(bench, *fit.model), others, rest)};
    for (const std::size_t side : {0, 1}) {
        const auto [least, most] = std::ranges::minmax(currents.column(side));
        fit.comparisons.push_back({side == 0 ? "Up current" : "Down current",
                                   {"Output", "V"},
                                   {"Current", "A"},
                                   others,
                                   quantity_of(steady[0], side),
                                   quantity_of(steady[1], side),
                                   {.x = currents.x, .y = currents.column(side)},
                                   floor * std::max(most, -least)});
    }
}

Fit fit_pump(const Workbench& bench) {
    Tracing span = span_of(bench, bench.corner().supply);
    // A source that is out of headroom passes through 0, where a relative error means nothing.
    span.floor = 0.1;
    span.first_points = 9;
    const double at = working_point(bench, {.x = {span.from, span.to}});
    const double rest = time_to_follow(bench, span, at);
    const Reading read = read_currents(bench, {at}, rest)[0];
    if (read.empty()) {
        return {.failure = "gives no finite current"};
    }
    const PumpCurrents there{read[0], read[1], -read[2]};
    if (std::string fault = pump_fault(bench, at, there, rest); !fault.empty()) {
        return {.failure = std::move(fault)};
    }
    const double width = std::max(bench.options().number("pulse"), 4 * bench.options().number("edge"));
    const Reading charges = read_pulse(bench, at, there.idle, width);
    if (std::string fault = starved_fault(there, charges, width); !fault.empty()) {
        return {.failure = std::move(fault)};
    }
    const Curve currents =
        trace_curve([&](const auto& voltages) { return read_currents(bench, voltages, rest); }, span);
    if (!currents.usable()) {
        return {.failure = "gives no finite current"};
    }
    Fit fit{.model = ModelCard(bench.block().name, "ls_charge_pump")};
    fit.model->set("leakage", -there.idle).set("table_v", currents.x);
    fit.model->set("table_up", currents.column(0)).set("table_dn", currents.column(1));
    fit.result.set("at_v", at);
    fit.result.set("up_a", there.up);
    fit.result.set("dn_a", there.dn);
    fit.result.set("leakage_a", -there.idle);
    if (there.up < 0) {
        fit.result.warnings.emplace_back(
            "up sinks current and dn sources it, and so does the model, which suits a VCO "
            "of negative gain; for a model whose up sources, swap up and dn in the pin map");
    }
    fit.result.set("charge_up_c", charges[0] - width * there.up);
    fit.result.set("charge_dn_c", charges[1] - width * there.dn);
    fit.result.set("output_capacitance_f", output_capacitance(bench, span, at));
    compare_currents(fit, bench, currents, rest, span.floor);
    // The model's own current at `at` is what its pulses must add to.
    const PumpCurrents tabulated{currents.at(at, 0), currents.at(at, 1), there.idle};
    (bench.driver != nullptr ? fit_driven_pulses : fit_single_pulses)(fit, bench, at, tabulated);
    if (bench.block().mismatch) {
        fit_current_mismatch(fit, bench, at, rest);
    }
    if (bench.wants_noise()) {
        fit_pump_noise(fit, bench, at);
    }
    return fit;
}

} // namespace

BlockKind pump_kind() {
    return {.name = "pump",
            .roles = {{"up", "up_b"}, {"dn", "dn_b"}, {"out"}},
            .options =
                span_options("output voltage") + edge_option("50p") + noise_offset_option() +
                std::vector<OptionSpec>{
                    {.name = "pulse",
                     .meaning = "width of a usual pulse",
                     .unit = "s",
                     .fallback = "1n",
                     .range = from_to(1e-12, 1e-3)},
                    {.name = "settle",
                     .meaning = "least time that the currents are given to follow the output",
                     .unit = "s",
                     .fallback = "2u",
                     .range = from_to(1e-12, 1)},
                    {.name = "driven_by", .type = OptionType::text, .meaning = "the pfd block that drives it"},
                    {.name = "fref", .meaning = "rate at which that compares", .unit = "Hz", .range = from_to(1, 1e11)},
                    {.name = "crossed",
                     .type = OptionType::flag,
                     .meaning = "the detector's up drives the pump's dn, and its dn the pump's up"}},
            .fit = fit_pump,
            .has_mismatch = true};
}

} // namespace linkspice::characterize
