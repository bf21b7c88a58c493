#include "linkspice/characterize/calibration/block_noise.hpp"

#include "linkspice/characterize/calibration/pump_bench.hpp"
#include "linkspice/characterize/noise/phase_noise.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace linkspice::characterize {
namespace {

/// The offsets at which the model's spectrum is checked, as multiples of the one at which it is fitted.
constexpr std::array checked_offsets{1.0, 0.1, 0.3, 3.0, 10.0};

void set_in_all_cards(Fit& fit, const std::function<void(ModelCard&)>& set) {
    set(*fit.model);
    std::ranges::for_each(fit.variants, set);
}

double ratio_of(const Value& decibels) {
    return decibels.is_null() ? 0 : std::pow(10, decibels.number() / 10);
}

/// The model's two numbers that give both parts of the noise at the first offset.
std::pair<double, double> jitter_and_corner(const Value& found) {
    const Value& first = found["phase_noise"][0];
    const double offset = first["offset_hz"].number();
    const double white = ratio_of(first["white_dbc_hz"]);
    return {offset * std::sqrt(white / std::pow(found["frequency_hz"].number(), 3)),
            offset * ratio_of(first["flicker_dbc_hz"]) / white};
}

void report_oscillator_noise(Fit& fit, const Value& found) {
    const auto [jitter, corner] = jitter_and_corner(found);
    const Value& first = found["phase_noise"][0];
    fit.result.set("period_rms_s", jitter);
    fit.result.set("flicker_corner_hz", corner);
    fit.result.set("noise_offset_hz", first["offset_hz"]);
    fit.result.set("phase_noise_dbc_hz", first["level_dbc_hz"]);
    fit.result.set("noisiest_device",
                   found["contributions"][0]["name"].text().substr(std::string_view("xvco.").size()));
    double worst = 0;
    for (const Value& row : found["phase_noise"].items()) {
        const double offset = row["offset_hz"].number();
        const double model =
            jitter * jitter * std::pow(found["frequency_hz"].number(), 3) / (offset * offset) * (1 + corner / offset);
        worst = std::max(worst, std::abs(10 * std::log10(model) - row["level_dbc_hz"].number()));
    }
    fit.result.set("noise_shape_db", worst);
    if (worst > 2) {
        fit.result.warnings.push_back(fmt::format(
            "its spectrum has another shape than the model's, which is off by up to {:.1f} dB within a decade of {}; "
            "put noise_offset at the loop's bandwidth",
            worst, format_quantity(first["offset_hz"].number(), "Hz")));
    }
}

} // namespace

void fit_oscillator_noise(Fit& fit, const Workbench& bench, const std::string& signal, double at,
                          const std::function<Trial(double control)>& trial_at) {
    const Curve tuning = tuning_of(*fit.model);
    const double offset = std::min(bench.options().optional_number("noise_offset").value_or(1e6),
                                   std::ranges::min(tuning.column(0)) / 25);
    std::vector<double> controls{at};
    for (const double share : {0.05, 0.35, 0.65, 0.95}) {
        const double control = std::lerp(tuning.x.front(), tuning.x.back(), share);
        controls.insert(controls.end(), std::abs(control - at) > 0.15 * (tuning.x.back() - tuning.x.front()) ? 1 : 0,
                        control);
    }
    std::vector<Trial> trials;
    std::ranges::transform(controls, std::back_inserter(trials), trial_at);
    const std::vector<Value> found =
        bench.run_jobs(trials, fmt::format("phase noise at {}", offset), [&](const sim::Netlist& netlist) {
            Options options(phase_noise_options());
            options.set("signal", signal, netlist.origin);
            for (const double multiple : checked_offsets) {
                options.set("offsets", format_exact(multiple * offset), netlist.origin);
            }
            const Result result = phase_noise({.netlist = netlist, .seed = 1}, options, measure::Detail::figures);
            std::vector<std::string> general;
            std::ranges::copy_if(result.warnings, std::back_inserter(general), [&](const std::string& text) {
                return !result.passed.value_or(true) || result.key_notes.find(text) == nullptr;
            });
            return Value::list({result.passed.value_or(true) ? result.values : Value(), general});
        });
    std::map<double, std::pair<double, double>> table;
    for (std::size_t i = 0; i < found.size(); ++i) {
        if (!found[i][0].is_null()) {
            table[controls[i]] = jitter_and_corner(found[i][0]);
        }
        for (const Value& warning : i == 0 || found[i][0].is_null() ? found[i][1].items() : std::vector<Value>()) {
            fit.result.warnings.push_back(
                fmt::format("at {}, {}", format_quantity(controls[i], control_unit(bench)), warning.text()));
        }
    }
    if (!table.contains(at)) {
        fit.result.unmeasured({"period_rms_s", "flicker_corner_hz", "phase_noise_dbc_hz"},
                              "its phase noise could not be found, so the model has none");
        return;
    }
    report_oscillator_noise(fit, found[0][0]);
    std::array<std::vector<double>, 3> columns;
    for (const auto& [control, noise] : table) {
        columns[0].push_back(smooth_value(tuning, control));
        columns[1].push_back(noise.first);
        columns[2].push_back(noise.second);
    }
    // The table is over the frequency, which a curve that turns back does not tell apart.
    const bool is_ordered =
        table.size() > 1 && (std::ranges::is_sorted(columns[0]) || std::ranges::is_sorted(columns[0], std::greater()));
    set_in_all_cards(fit, [&](ModelCard& card) {
        if (is_ordered) {
            card.set("noise_f", columns[0]).set("noise_jitter", columns[1]).set("noise_corner", columns[2]);
        } else {
            card.set("jitter", table.at(at).first).set("flicker_corner", table.at(at).second);
        }
    });
}

void fit_edge_jitter(Fit& fit, const Workbench& bench, const Trial& trial, const EdgeRequest& request) {
    const Value jitter = bench.run_jobs({trial}, "edge jitter",
                                        [&](const sim::Netlist& netlist) { return edge_jitter(netlist, request); })[0];
    if (jitter.is_null()) {
        fit.result.unmeasured({"jitter_s"},
                              "its output does not follow noisy devices smoothly, so the model has no jitter");
        return;
    }
    fit.result.set("jitter_s", jitter);
    set_in_all_cards(fit, [&](ModelCard& card) {
        card.set("jitter", jitter.number());
        // The buffer's model needs room for it in its fixed delay.
        if (const std::vector<double> delay = card.numbers("delay"); !delay.empty()) {
            card.set("delay", std::max(delay[0], 6.1 * jitter.number()));
        }
    });
}

/// In lock both sources conduct together, so what their reference adds to both cancels. The model's two are
/// independent, and each has half of the power.
void fit_pump_noise(Fit& fit, const Workbench& bench, double at) {
    const double offset = bench.options().optional_number("noise_offset").value_or(1e6);
    // Short pulses fold the noise at all multiples of the reference down, and only their mean passes flicker noise.
    const double white_at = bench.options().optional_number("fref").value_or(25e6);
    std::vector<Trial> trials;
    for (const double frequency : {offset, 4 * white_at}) {
        trials.push_back(
            {.circuit = source_at("up", bench.corner().supply) + source_at("dn", bench.corner().supply) +
                        std::string(inverted_pump_inputs) + held_pump(bench, {{0, at}, {1, at}}) +
                        "hnoise noise 0 vmeter 1\nvnoise unused 0 dc 0 ac 1\n",
             .signals = {"onoise_spectrum"},
             .read =
                 [](const Recording& sweep) { return values_at(*sweep.find("re:onoise_spectrum"), std::array{0.0}); },
             .sweep = fmt::format("noise v(noise) vnoise lin 1 {0} {0}", frequency)});
    }
    const std::vector<double> densities = quantity_of(bench.run(trials));
    const Value* overlap =
        bench.driver_fit != nullptr ? bench.driver_fit->result.values.find("reset_delay_s") : nullptr;
    const double duty =
        std::min((overlap != nullptr ? overlap->number() : bench.options().number("pulse")) * white_at, 1.0);
    const double each = std::sqrt(std::lerp(densities[1] * densities[1], densities[0] * densities[0], duty) / 2);
    if (!(each > 1e-18)) {
        fit.result.unmeasured({"noise_a_per_root_hz"}, "none of its devices has any noise");
        return;
    }
    fit.result.set("noise_a_per_root_hz", each);
    set_in_all_cards(fit, [&](ModelCard& card) { card.set("noise", each); });
}

} // namespace linkspice::characterize
