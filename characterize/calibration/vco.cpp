#include "linkspice/characterize/calibration/block_noise.hpp"
#include "linkspice/characterize/calibration/mismatch.hpp"
#include "linkspice/characterize/calibration/oscillator_meter.hpp"
#include "linkspice/characterize/calibration/tuning_curve.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

/// A narrow band needs them for its gain.
constexpr int tuning_digits = 9;

/// An oscillator whose tuning has been traced.
struct Oscillator {
    const Workbench& bench;
    OscillatorMeter& meter;
    TracedTuning tuning;
    Oscillation there; ///< At the working point.

    [[nodiscard]] std::string unit() const { return control_unit(bench); }

    /// The model's devices. That of an oscillator that takes a current sees it at 1 V for 1 A.
    [[nodiscard]] Workbench model_bench(const ModelCard& card, const std::string& more_pins = "") const {
        const bool current = meter.is_current_controlled();
        return bench.with_model({current ? "ictrl" : "ctrl", "out", "vdd"},
                                fmt::format("{}{}a1 ctrl {} [clock] vco\na2 clock vdd out drive",
                                            card.named("vco").text(),
                                            current ? "vpin ictrl 0 0\nhpin ctrl 0 vpin 1\n" : "", more_pins));
    }
};

std::vector<double> frequencies_of(const std::vector<Oscillation>& found) {
    std::vector<double> frequencies;
    frequencies.reserve(found.size());
    for (const Oscillation& one : found) {
        frequencies.push_back(one.settled() ? 1 / one.period : NAN);
    }
    return frequencies;
}

void compare_tuning(Fit& fit, const Oscillator& vco) {
    const TracedTuning& tuning = vco.tuning;
    const Axis control{"Control", vco.unit()};
    Comparison frequency{"Tuning", control, {"Frequency", "Hz"}};
    frequency.fitted = {.x = tuning.curve.x, .y = tuning.curve.column(0)};
    for (const auto& point : tuning.outside) {
        frequency.settings.push_back(point.first);
        frequency.transistors.push_back(point.second.empty() ? NAN : point.second[0]);
    }
    frequency.model = quantity_of(vco.meter.read_frequencies(vco.model_bench(*fit.model), frequency.settings));
    const auto modelled = [&](double at) {
        const auto outside = std::ranges::find(frequency.settings, at);
        return outside == frequency.settings.end()
                   ? tuning.curve.at(at)
                   : frequency.model[static_cast<std::size_t>(outside - frequency.settings.begin())];
    };
    Comparison gain{"Gain", control, {"Gain", "Hz/" + vco.unit()}};
    for (const GainCheck& check : tuning.gains) {
        gain.settings.push_back((check.low + check.high) / 2);
        gain.transistors.push_back(check.gain);
        gain.model.push_back((modelled(check.high) - modelled(check.low)) / (check.high - check.low));
        gain.floors.push_back(check.floor);
    }
    for (int i = 0; i <= 200; ++i) {
        const double at = std::lerp(tuning.curve.x.front(), tuning.curve.x.back(), i / 200.0);
        frequency.model_curve.x.push_back(at);
        frequency.model_curve.y.push_back(smooth_value(tuning.curve, at));
        gain.model_curve.x.push_back(at);
        gain.model_curve.y.push_back(gain_at(tuning.curve, at));
    }
    fit.comparisons.insert(fit.comparisons.end(), {frequency, gain});
    if (const GainCheck& across = tuning.gains.back();
        2 * across.doubt > vco.bench.tolerance() * std::abs(across.gain)) {
        fit.result.warnings.push_back(
            fmt::format("the scatter of its periods leaves the gain at {} uncertain by {:.0f}%",
                        format_quantity(tuning.at, vco.unit()), 200 * across.doubt / std::abs(across.gain)));
    }
}

void fit_pushing(Fit& fit, const Oscillator& vco) {
    if (!takes_supply(vco.bench.block())) {
        fit.result.unmeasured({"pushing_hz_per_v"}, "the calibration's supply does not reach it");
        return;
    }
    const double supply = vco.bench.corner().supply;
    const auto frequencies = [&](const Workbench& on, const std::vector<double>& supplies) {
        return frequencies_of(vco.meter.read(on, {{vco.tuning.at, supplies[0]}, {vco.tuning.at, supplies[1]}}));
    };
    const std::vector<double> used{0.99 * supply, 1.01 * supply};
    const std::vector<double> measured = frequencies(vco.bench, used);
    const double shift = measured[1] - measured[0];
    constexpr double rounding = 1e-7;
    const double pushing = std::abs(shift) < rounding * measured[0] ? 0 : shift / (used[1] - used[0]);
    if (std::isnan(pushing)) {
        fit.result.unmeasured({"pushing_hz_per_v"}, "it stops oscillating when the supply moves by 1%");
        return;
    }
    fit.result.set("pushing_hz_per_v", pushing);
    ModelCard pushed = fit.model->named(vco.bench.block().name + "_pushed", "ls_pushed_vco");
    fit.variants.push_back(pushed.set("pushing", pushing).set("vdd", supply));
    const std::vector<double> others{0.98 * supply, 1.02 * supply};
    fit.comparisons.push_back({"Supply pushing at " + format_quantity(vco.tuning.at, vco.unit()),
                               {"Supply", "V"},
                               {"Frequency", "Hz"},
                               others,
                               frequencies(vco.bench, others),
                               frequencies(vco.model_bench(pushed, "vdd"), others),
                               {.x = used, .y = measured}});
}

/// The charge that the control pin takes for a step up and gives back for the step down. Means over whole periods leave
/// out the ripple, and the symmetry in time a steady current.
void measure_control_pin(Fit& fit, const Oscillator& vco) {
    const Curve& curve = vco.tuning.curve;
    const double reach = (curve.x.back() - curve.x.front()) / 100;
    const double low = std::max(vco.tuning.at - reach, curve.x.front());
    const double high = std::min(vco.tuning.at + reach, curve.x.back());
    const double period = vco.there.period;
    const double start = std::max(vco.there.time - 5 * period, 3 * period);
    const auto at = [&](double periods) { return start + periods * period; };
    const auto read = [&](const Recording& recording) {
        const SignalPointer area = integral_of(*integral_of(*recording.find("i(vctrl)")));
        const auto mean_charge = [&](double middle, double control) {
            const double length = 1 / curve.at(control);
            const std::vector<double> ends =
                values_at(*area, std::array{at(middle) - length / 2, at(middle) + length / 2});
            return (ends[0] - ends[1]) / length;
        };
        return Reading{(mean_charge(3.5, high) - (mean_charge(-1, low) + mean_charge(8, low)) / 2) / (high - low)};
    };
    const Reading found = vco.bench.run(
        {{.circuit = vco.meter.control_source({{0, low}, {at(0), low}, {at(2), high}, {at(5), high}, {at(7), low}}) +
                     vco.meter.oscillator(vco.bench, period),
          .stop = at(9),
          .step = period / 100,
          .signals = {"i(vctrl)"},
          .read = read}})[0];
    fit.result.set("input_capacitance_f", std::max(found.at(0), 0.0));
    fit.result.set("input_current_a", curve.at(vco.tuning.at, 2));
}

/// A subcircuit that takes a current, and has the voltage on its pin that the transistors have.
std::string current_controlled_block(const std::string& name, const Curve& curve) {
    std::string table;
    for (std::size_t i = 0; i < curve.x.size(); ++i) {
        table += fmt::format("{}, {:.6g}, {:.6g}", i % 4 == 0 ? "\n+ " : "", curve.x[i], curve.y[i][2]);
    }
    return fmt::format(".subckt {0}_cco ictrl out\nvmeter ictrl pin 0\nhmeter amperes 0 vmeter 1\n"
                       "bpin pin 0 v=pwl(v(amperes){1})\navco amperes [out] {0}\n.ends\n",
                       name, table);
}

void fit_frequency_mismatch(Fit& fit, const Oscillator& vco) {
    const Block& block = vco.bench.block();
    std::vector<OscillatorMeter::Point> points;
    for (std::size_t run = 0; run < block.mismatch.value().runs; ++run) {
        points.push_back({.control = vco.tuning.at, .seed = mismatch_seed(block, run)});
    }
    std::vector<double> frequencies = frequencies_of(vco.meter.read(vco.bench.with_mismatch(), points));
    std::erase_if(frequencies, [](double frequency) { return std::isnan(frequency); });
    if (has_spread(fit, block, frequencies, "oscillate")) {
        const double sigma = std::sqrt(relative_variance(frequencies));
        report_sigma(fit, sigma, static_cast<double>(frequencies.size() - 1));
        fit.variants.push_back(fit.model->named(block.name + "_mismatched").set("mismatch", sigma));
    }
}

double oscillator_working_point(const Workbench& bench, const Curve& curve) {
    const std::optional<double> frequency = bench.options().optional_number("frequency");
    const std::optional<double> control =
        frequency && !bench.options().given("at") ? control_for(curve, *frequency) : std::nullopt;
    return control ? *control : working_point(bench, curve);
}

std::string why_no_tuning(const Workbench& bench, const OscillatorMeter& meter, const Tracing& span) {
    const std::string range =
        fmt::format("any stretch of its control from {} to {}", format_quantity(span.from, control_unit(bench)),
                    format_quantity(span.to, control_unit(bench)));
    return meter.restless().empty()
               ? fmt::format("does not oscillate over {}; check the pin map, the range and that it is enabled", range)
               : fmt::format("does not oscillate steadily over {}: its period or its swing never comes to rest", range);
}

/// A buffered oscillator does not notice the divider behind it, which would take most of the time of its benches.
bool feels_active_loads(const Oscillator& vco) {
    const Block& block = vco.bench.block();
    if (block.active_loads.empty() && block.divider_loads.empty()) {
        return false;
    }
    const Oscillation loaded = vco.there.settled() ? vco.meter.read_with_active_loads({vco.tuning.at}) : Oscillation{};
    if (!loaded.settled()) {
        return true;
    }
    const auto [slowest, fastest] = std::ranges::minmax(vco.tuning.curve.column(0));
    return std::abs(loaded.period / vco.there.period - 1) >
           std::min(vco.bench.tolerance() / 10, std::log(fastest / slowest) / 100);
}

Fit fit_oscillator(const Workbench& bench, bool with_active_loads) {
    OscillatorMeter meter(bench, with_active_loads);
    const Tracing span = span_of(bench, bench.corner().supply);
    Oscillator vco{bench, meter,
                   trace_tuning([&](const auto& controls) { return meter.read_frequencies(bench, controls); }, span,
                                bench.options().optional_number("at"),
                                [&](const Curve& curve) { return oscillator_working_point(bench, curve); })};
    const Curve& curve = vco.tuning.curve;
    const double at = vco.tuning.at;
    vco.there = curve.usable() ? meter.read(bench, {{at}})[0] : Oscillation{};
    if (!with_active_loads && feels_active_loads(vco)) {
        return fit_oscillator(bench, true);
    }
    if (!vco.there.settled()) {
        return {.failure = why_no_tuning(bench, meter, span), .start = {.has_active_loads = with_active_loads}};
    }
    const auto [slowest, fastest] = std::ranges::minmax(curve.column(0));
    if (!tunes(curve)) {
        return {.failure = fmt::format("runs at {} whatever its control is; check the pin map",
                                       format_quantity(fastest, "Hz"))};
    }
    const std::string& name = bench.block().name;
    Fit fit{.model = ModelCard(name, "ls_vco")};
    fit.model->set("duty", vco.there.duty).set("smooth", 1);
    fit.model->set("table_v", curve.x, tuning_digits).set("table_f", curve.column(0), tuning_digits);
    fit.start = {meter.starter(vco.there.period), vco.there.time, vco.there.threshold, with_active_loads};
    warn_of_gaps(fit, curve, meter.restless().empty() ? "oscillate" : "oscillate steadily", vco.unit());
    const bool current = meter.is_current_controlled();
    fit.result.set(current ? "at_a" : "at_v", at);
    fit.result.set("frequency_hz", 1 / vco.there.period);
    fit.result.set(current ? "kcco_hz_per_a" : "kvco_hz_per_v", gain_at(curve, at));
    fit.result.set("min_hz", slowest);
    fit.result.set("max_hz", fastest);
    fit.result.set("duty", vco.there.duty);
    compare_tuning(fit, vco);
    fit_pushing(fit, vco);
    if (current) {
        fit.result.set("input_voltage_v", vco.there.companion);
        fit.card = current_controlled_block(name, curve);
    } else {
        measure_control_pin(fit, vco);
    }
    if (bench.block().mismatch) {
        fit_frequency_mismatch(fit, vco);
    }
    if (bench.wants_noise()) {
        fit_oscillator_noise(fit, bench, OscillatorMeter::signal_of(bench), at, [&](double control) {
            const double period = 1 / smooth_value(curve, control);
            return Trial{meter.control_source({{0, control}, {1, control}}) + meter.oscillator(bench, period),
                         100 * period, period / 100};
        });
    }
    return fit;
}

} // namespace

Curve tuning_of(const ModelCard& vco) {
    Curve curve{vco.numbers("table_v")};
    for (const double frequency : vco.numbers("table_f")) {
        curve.y.push_back({frequency});
    }
    return curve;
}

BlockKind vco_kind() {
    return {.name = "vco",
            .roles = {{"ctrl", "ictrl"}, {"out", "outp outn"}},
            .options = span_options("control") + load_option() + noise_offset_option() +
                       std::vector<OptionSpec>{{.name = "frequency",
                                                .meaning = "puts `at` where the oscillator runs at this",
                                                .unit = "Hz",
                                                .range = from_to(1, 1e12)},
                                               {.name = "near",
                                                .meaning = "frequency that is looked for first",
                                                .unit = "Hz",
                                                .fallback = "1G",
                                                .range = from_to(1, 1e12)},
                                               {.name = "settle",
                                                .meaning = "time before which nothing is measured",
                                                .unit = "s",
                                                .fallback = "0",
                                                .range = from_to(0, 1)}},
            .fit = [](const Workbench& bench) { return fit_oscillator(bench, false); },
            .has_mismatch = true};
}

} // namespace linkspice::characterize
