#include "linkspice/analysis/loop/acquisition.hpp"
#include "linkspice/analysis/loop/filter_fit.hpp"
#include "linkspice/analysis/loop/margins.hpp"
#include "linkspice/characterize/calibration/loop/loop.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

namespace linkspice::characterize {
namespace {

using Responses = std::vector<analysis::FilterResponse>;

double figure_of(const FittedBlock& block, std::string_view key) {
    const Value* value = block.fit.result.values.find(key);
    return value == nullptr || value->is_null() ? NAN : value->number();
}

/// Of the filter at each voltage, with the capacitances of the pump and the VCO on it.
std::vector<Responses> read_filter(const Workbench& bench, const ClosedLoop& closed,
                                   const std::vector<double>& voltages) {
    const std::string out = bench.has("ctrl") ? "in" : "out";
    const auto read = [&](const Recording& sweep) {
        Reading all;
        const std::vector<std::string> parts{"re:vin#branch", "im:vin#branch", "re:" + out, "im:" + out};
        std::vector<double> frequencies(sweep.signals.front()->size());
        std::vector<double> values(frequencies.size());
        for (const std::string& part : parts) {
            sweep.find(part)->read(0, frequencies, values);
            all.insert(all.end(), values.begin(), values.end());
        }
        all.insert(all.end(), frequencies.begin(), frequencies.end());
        return all;
    };
    std::vector<Trial> trials;
    trials.reserve(voltages.size());
    for (const double volts : voltages) {
        trials.push_back(
            {.circuit = source_at("level", volts) + "vin in level dc 0 ac 1\n" +
                        bench.place("filter", {{"ctrl", "in"}}) + bench.place_loads("filter", {{"ctrl", "in"}}) +
                        fmt::format("cpump in 0 {}\ncvco {} 0 {}\n", figure_of(*closed.pump, "output_capacitance_f"),
                                    out, figure_of(*closed.vco, "input_capacitance_f")),
             .signals = {"vin#branch", out},
             .read = read,
             .sweep = fmt::format("ac dec 6 {} {}", closed.loop.fref / 20'000, closed.loop.fref / 2)});
    }
    std::vector<Responses> all;
    for (const Reading& reading : bench.run(trials)) {
        Responses& responses = all.emplace_back();
        for (std::size_t count = reading.size() / 5, i = 0; i < count; ++i) {
            const std::complex<double> current(-reading[i], -reading[count + i]);
            responses.push_back({reading[4 * count + i], 1.0 / current,
                                 std::complex(reading[2 * count + i], reading[3 * count + i]) / current});
        }
    }
    return all;
}

/// Every second frequency goes into the fit, and the others check it.
analysis::LoopFilter fit_and_check_filter(Fit& fit, const Responses& responses, double tolerance) {
    Responses used;
    for (std::size_t i = 0; i < responses.size(); i += 2) {
        used.push_back(responses[i]);
    }
    const analysis::LoopFilter filter = analysis::fit_filter(used, tolerance);
    constexpr double degrees = 180 / std::numbers::pi;
    Comparison size{"Filter's impedance", {"Frequency", "Hz", true}, {"Impedance", "Ω", true}};
    Comparison phase{.title = "Filter's phase", .x = size.x, .y = {"Phase from -90°", "deg"}, .floor = degrees};
    for (std::size_t i = 1; i < responses.size(); i += 2) {
        const std::complex<double> own = analysis::response_of(filter, responses[i].frequency).at_vco;
        constexpr std::complex<double> quarter_turn(0, 1);
        size.settings.push_back(responses[i].frequency);
        size.transistors.push_back(std::abs(responses[i].at_vco));
        size.model.push_back(std::abs(own));
        phase.transistors.push_back(degrees * std::arg(quarter_turn * responses[i].at_vco));
        phase.model.push_back(degrees * std::arg(quarter_turn * own));
    }
    phase.settings = size.settings;
    fit.comparisons.insert(fit.comparisons.end(), {size, phase});
    return filter;
}

/// The mean of the two currents, in the sense that they have at the lock.
double pump_current(const ClosedLoop& closed, double volts) {
    const ModelCard& pump = *closed.pump->fit.model;
    Curve currents{pump.numbers("table_v")};
    std::ranges::transform(pump.numbers("table_up"), pump.numbers("table_dn"), std::back_inserter(currents.y),
                           [](double up, double dn) { return Reading{(up + dn) / 2}; });
    return currents.at(volts) * std::copysign(1.0, figure_of(*closed.pump, "up_a"));
}

/// The sampled loop's phase margin; empty if it is unstable.
std::optional<double> sampled_phase_margin(const analysis::Loop& loop) {
    const analysis::SampledMargins sampled = analysis::sampled_margins(loop);
    return sampled.stable && sampled.crossover ? std::optional(sampled.crossover->phase_margin) : std::nullopt;
}

void report_margins(Fit& fit, ClosedLoop& closed) {
    const analysis::Loop& loop = closed.loop;
    const analysis::ContinuousMargins margins = analysis::continuous_margins(loop);
    closed.bandwidth = margins.crossover.bandwidth;
    Result& result = fit.result;
    result.set("vco", closed.vco->block.name);
    result.set("crossed", closed.crossed);
    result.set("control_v", closed.v_lock);
    result.set("kvco_hz_per_v", loop.kvco);
    result.set("icp_a", loop.icp);
    result.set("r1_ohm", loop.filter.r1);
    result.set("c1_f", loop.filter.c1);
    result.set("c2_f", loop.filter.c2);
    if (loop.filter.c3 > 0) {
        result.set("r3_ohm", loop.filter.r3);
        result.set("c3_f", loop.filter.c3);
    }
    result.set("bandwidth_hz", closed.bandwidth);
    result.set("phase_margin_deg", margins.crossover.phase_margin);
    const std::optional<double> sampled = sampled_phase_margin(loop);
    result.set_or("sampled_phase_margin_deg", sampled, "the loop is unstable");
    if (!sampled) {
        fit.failure = fmt::format("is unstable at {}: it has {} of bandwidth and {:.1f}° of margin before sampling",
                                  format_quantity(closed.v_lock, "V"), format_quantity(closed.bandwidth, "Hz"),
                                  margins.crossover.phase_margin);
        return;
    }
    result.set("sampled_gain_margin_db", analysis::sampled_margins(loop).gain_margin);
    // What the VCO's pin draws must be made up in each cycle too.
    const double made_up =
        figure_of(*closed.vco, "input_current_a") / (loop.fref * figure_of(*closed.pump, "detector_gain_a"));
    const double error = figure_of(*closed.pump, "offset_s") + (loop.kvco > 0 ? made_up : -made_up);
    result.set_or("phase_error_s", std::isnan(error) ? std::nullopt : std::optional(error), "the pump has no offset");
    result.verdict =
        fmt::format("It locks at {} with {} of bandwidth and {:.1f}° of phase margin.",
                    format_quantity(closed.v_lock, "V"), format_quantity(closed.bandwidth, "Hz"), *sampled);
    if (*sampled < 30) {
        result.warnings.push_back(
            fmt::format("the phase margin is only {:.1f}°: the loop rings and amplifies jitter", *sampled));
    }
}

/// The same reference with whatever ratio gives each frequency.
void report_along_tuning(Fit& fit, const Workbench& bench, const ClosedLoop& closed, const Curve& tuning) {
    constexpr int points = 11;
    std::vector<double> voltages;
    voltages.reserve(points);
    for (int i = 0; i < points; ++i) {
        voltages.push_back(std::lerp(tuning.x.front(), tuning.x.back(), (i + 0.5) / points));
    }
    const std::vector<Responses> responses = read_filter(bench, closed, voltages);
    Value rows = Value::list();
    Plot bandwidths{"Bandwidth along the tuning curve", {"Control", "V"}, {"Bandwidth", "Hz"}, {{"", voltages}}};
    Plot margins{
        "Phase margin along the tuning curve", {"Control", "V"}, {"Phase margin", "deg"}, {{"sampled", voltages}}};
    margins.caption =
        "At this reference, with the ratio that gives each frequency. A gap is where the loop is unstable.";
    std::vector<std::string> unstable;
    for (std::size_t i = 0; i < voltages.size(); ++i) {
        const double frequency = smooth_value(tuning, voltages[i]);
        const analysis::Loop loop{closed.loop.fref, frequency / closed.loop.fref, pump_current(closed, voltages[i]),
                                  gain_at(tuning, voltages[i]), analysis::fit_filter(responses[i], bench.tolerance())};
        const bool has_gain = loop.icp > 1e-3 * closed.loop.icp && loop.kvco / closed.loop.kvco > 1e-3;
        const analysis::Crossover crossover =
            has_gain ? analysis::continuous_crossover(loop) : analysis::Crossover{NAN, NAN};
        const std::optional<double> sampled = has_gain ? sampled_phase_margin(loop) : std::nullopt;
        rows.push_back(Value::record({{"control_v", voltages[i]},
                                      {"frequency_hz", frequency},
                                      {"kvco_hz_per_v", loop.kvco},
                                      {"icp_a", loop.icp},
                                      {"capacitance_f", loop.filter.c1 + loop.filter.c2 + loop.filter.c3},
                                      {"bandwidth_hz", crossover.bandwidth},
                                      {"phase_margin_deg", crossover.phase_margin},
                                      {"sampled_phase_margin_deg", sampled}}));
        bandwidths.series[0].y.push_back(crossover.bandwidth);
        margins.series[0].y.push_back(sampled.value_or(NAN));
        if (!sampled) {
            unstable.push_back(format_quantity(frequency, "Hz"));
        }
    }
    if (!unstable.empty()) {
        fit.result.warnings.push_back(
            fmt::format("with another ratio the loop would be unstable, or have no gain, at {}", joined(unstable)));
    }
    const double at_lock = closed.loop.filter.c1 + closed.loop.filter.c2 + closed.loop.filter.c3;
    if (std::ranges::any_of(rows.items(), [&](const Value& row) {
            return std::abs(row["capacitance_f"].number() / at_lock - 1) > 0.1;
        })) {
        fit.result.warnings.emplace_back(
            "the filter's capacitance changes by more than 10% along the tuning curve; the "
            "study has that at the lock, so its time to pull in from afar is off");
    }
    fit.result.set("along_tuning", rows);
    fit.result.plots.insert(fit.result.plots.end(), {bandwidths, margins});
}

/// As `loop analyze` does, it starts a little low, or high if the VCO has no room below.
void plan_acquisition(ClosedLoop& closed, const Curve& tuning) {
    const analysis::Loop& loop = closed.loop;
    const auto [slowest, fastest] = std::ranges::minmax(tuning.column(0));
    const double reach = loop.fout() * std::min(0.1, 5 * closed.bandwidth / loop.fref);
    const double below = std::min(reach, (loop.fout() - slowest) / 2);
    const double above = std::min(reach, (fastest - loop.fout()) / 2);
    const double frequency = below >= above / 2 ? loop.fout() - below : loop.fout() + above;
    closed.v_start = control_for(tuning, frequency).value_or(closed.v_lock);
    closed.time_to_rest = sampled_phase_margin(loop)
                              ? analysis::predict_acquisition(loop, {frequency, slowest, fastest}).edges.stop
                              : 1000 / loop.fref;
}

std::string missing_block(const LoopSetting& setting, ClosedLoop& closed) {
    const LoopPlan& plan = setting.plan.loop.value();
    const auto working = [&](const std::string& name) {
        return !name.empty() && setting.fitted.at(name).fit.failure.empty() ? &setting.fitted.at(name) : nullptr;
    };
    closed.vco = band_for(plan, setting.fitted);
    closed.pfd = working(plan.pfd);
    closed.pump = working(plan.pump);
    closed.divider = working(plan.divider);
    if (closed.vco == nullptr) {
        return fmt::format("cannot lock: {} does not reach {}", plan.vco, format_quantity(plan.n * plan.fref, "Hz"));
    }
    if (closed.pfd == nullptr || closed.pump == nullptr || (closed.divider == nullptr && !plan.divider.empty())) {
        return "has a block without a model";
    }
    return "";
}

} // namespace

Fit close_loop(const LoopSetting& setting, bool in_transistors, ClosedLoop& closed) {
    const LoopPlan& plan = setting.plan.loop.value();
    if (std::string failure = missing_block(setting, closed); !failure.empty()) {
        return {.failure = std::move(failure)};
    }
    const Workbench bench(setting.plan, plan.filter, setting.corner, setting.session);
    const Curve tuning = tuning_of(*closed.vco->fit.model);
    closed.corner = setting.corner.name;
    closed.kelvin = bench.temperature() + 273.15;
    closed.v_lock = control_for(tuning, plan.n * plan.fref).value();
    closed.loop = {plan.fref, plan.n, pump_current(closed, closed.v_lock), gain_at(tuning, closed.v_lock)};
    closed.crossed = closed.pump->fit.result.values["crossed"].truth();
    const std::vector<double> range = closed.pump->fit.model->numbers("table_v");
    if (closed.v_lock < range.front() || closed.v_lock > range.back() || closed.loop.icp <= 0 ||
        closed.loop.kvco == 0) {
        return {.failure =
                    fmt::format("cannot lock: it needs {}, where its pump gives no current or was not calibrated",
                                format_quantity(closed.v_lock, "V"))};
    }
    if (closed.crossed != (closed.loop.kvco * figure_of(*closed.pump, "up_a") < 0)) {
        return {.failure = closed.pump->block.link
                               ? "cannot lock: as the netlist wires it, a late feedback makes the VCO slower; swap the "
                                 "detector's inputs, or its outputs"
                               : "cannot lock: with this `crossed` its feedback is positive"};
    }
    Fit fit;
    const Responses responses = read_filter(bench, closed, {closed.v_lock})[0];
    if (responses.empty()) {
        return {.failure = "has a filter without a finite impedance; check its pin map"};
    }
    closed.loop.filter = fit_and_check_filter(fit, responses, bench.tolerance());
    report_margins(fit, closed);
    report_along_tuning(fit, bench, closed, tuning);
    const double fastest = std::ranges::max(tuning.column(0));
    if (closed.divider != nullptr && figure_of(*closed.divider, "max_hz") < fastest) {
        fit.result.warnings.push_back(
            fmt::format("the VCO reaches {}, and the divider follows only {}: beyond that the loop runs away",
                        format_quantity(fastest, "Hz"), format_quantity(figure_of(*closed.divider, "max_hz"), "Hz")));
    }
    if (std::abs(figure_of(*closed.pump, "at_v") - closed.v_lock) > 0.02 * setting.corner.supply) {
        fit.result.warnings.push_back(
            fmt::format("the pump's pulses were fitted at {}, not at the lock; leave its `at` out",
                        format_quantity(figure_of(*closed.pump, "at_v"), "V")));
    }
    plan_acquisition(closed, tuning);
    if (setting.plan.noise && fit.failure.empty()) {
        predict_loop_noise(fit, closed);
    }
    fit.card = loop_subcircuits(closed);
    if (in_transistors && fit.failure.empty()) {
        compare_with_transistor_loop(fit, bench, closed, plan.transistor_time);
    }
    return fit;
}

} // namespace linkspice::characterize
