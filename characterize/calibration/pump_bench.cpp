#include "linkspice/characterize/calibration/pump_bench.hpp"

#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

constexpr double meter_farads = 1e-12;

std::vector<Reading> read_pulses(const Workbench& bench, double at, double idle, const std::vector<double>& widths) {
    const double edge = bench.options().number("edge");
    const double pulse = bench.options().number("pulse");
    std::vector<Trial> trials;
    for (const double width : widths) {
        const double stop = edge + width + 10 * pulse;
        for (const bool up : {true, false}) {
            const auto input = [&](const std::string& node, bool pulsed) {
                return switching_source(node, 0, bench.corner().supply,
                                        pulsed ? std::vector{edge, edge + width} : std::vector<double>(), edge);
            };
            trials.push_back({.circuit = input("up", up) + input("dn", !up) + std::string(inverted_pump_inputs) +
                                         held_pump(bench, {{0, at}, {1, at}}) + charge_meter(),
                              .stop = stop,
                              .step = std::max(pulse / 50, width / 500),
                              .signals = {"charge"},
                              .read = [=](const Recording& recording) { return charges_at(recording, {stop}); }});
        }
    }
    const std::vector<Reading> taken = bench.run(trials);
    std::vector<Reading> readings;
    for (std::size_t i = 0; i < taken.size(); i += 2) {
        const double leaked = idle * trials[i].stop;
        readings.push_back({taken[i].at(0) - leaked, leaked - taken[i + 1].at(0)});
    }
    return readings;
}

} // namespace

std::string held_pump(const Workbench& bench, const std::vector<std::pair<double, double>>& output) {
    return bench.place("pump") + source_through("held", output) + "vmeter out held 0\n";
}

std::string charge_meter() {
    return fmt::format("fcharge 0 charge vmeter 1\nccharge charge 0 {}\n.ic v(charge)=0\n", meter_farads);
}

std::vector<double> charges_at(const Recording& recording, const std::vector<double>& times) {
    std::vector<double> charges = values_at(*recording.find("charge"), times);
    // Where ngspice finds the operating point by a transient of its own, the meter does not start empty.
    const double first = values_at(*recording.find("charge"), std::array{0.0})[0];
    for (double& charge : charges) {
        charge = (charge - first) * meter_farads;
    }
    return charges;
}

Trial steady_trial(const Workbench& bench, bool up, bool dn, const std::vector<double>& voltages, double rest) {
    std::vector<std::pair<double, double>> stairs{{0, voltages.at(0)}};
    for (std::size_t i = 0; i < voltages.size(); ++i) {
        const double start = rest * static_cast<double>(i);
        stairs.insert(stairs.end(), {{start + rest / 10, voltages[i]}, {start + rest, voltages[i]}});
    }
    const auto read = [rest, count = voltages.size()](const Recording& recording) {
        Reading all;
        for (std::size_t i = 0; i < count; ++i) {
            const double start = rest * static_cast<double>(i);
            const std::array times{start + 0.7 * rest, start + 0.95 * rest};
            const std::vector<double> given = values_at(*recording.find("i(vmeter)"), times);
            all.insert(all.end(), {given[1], -values_at(*recording.find("i(vvdd)"), times)[1], given[0]});
        }
        return all;
    };
    const double supply = bench.corner().supply;
    // The trapezoidal rule would make the current of a held capacitance ring.
    return {.circuit = ".options method=gear\n" + source_at("up", up ? supply : 0) + source_at("dn", dn ? supply : 0) +
                       std::string(inverted_pump_inputs) + held_pump(bench, stairs),
            .stop = stairs.back().first,
            .step = rest / 20,
            .signals = {"i(vmeter)", "i(vvdd)"},
            .read = read};
}

Reading read_pulse(const Workbench& bench, double at, double idle, double width) {
    return read_pulses(bench, at, idle, {width})[0];
}

Workbench pump_model_bench(const Workbench& bench, const ModelCard& model) {
    return bench.with_model({"up", "dn", "out", "vdd"}, model.named("pump").text() +
                                                            "a1 up vdd raise sense\na2 dn vdd lower sense\n"
                                                            "a3 raise lower out pump");
}

void fit_single_pulses(Fit& fit, const Workbench& bench, double at, const PumpCurrents& currents) {
    const double usual = std::max(bench.options().number("pulse"), 4 * bench.options().number("edge"));
    // A pulse that the pump hardly follows is held to the charge of a quarter of the usual one.
    const double floor = (std::abs(currents.up) + std::abs(currents.dn)) * usual / 8;
    Tracing span{.tolerance = bench.tolerance(), .least_scale = floor};
    span.first = {std::max(usual / 16, 1.5 * bench.options().number("edge")),
                  usual / 2,
                  usual,
                  4 * usual,
                  16 * usual,
                  64 * usual};
    const Curve charges =
        trace_curve([&](const auto& widths) { return read_pulses(bench, at, currents.idle, widths); }, span);
    std::vector<double> widths{0};
    std::array<std::vector<double>, 2> extra{{{0}, {0}}};
    for (std::size_t i = 0; i < charges.x.size(); ++i) {
        widths.push_back(charges.x[i]);
        extra[0].push_back(charges.y[i][0] - currents.up * charges.x[i]);
        extra[1].push_back(charges.y[i][1] - currents.dn * charges.x[i]);
    }
    fit.model->set("table_width", widths).set("table_charge_up", extra[0]).set("table_charge_dn", extra[1]);

    const std::vector<double> others = settings_between(charges, 8);
    const std::array read{read_pulses(bench, at, currents.idle, others),
                          read_pulses(pump_model_bench(bench, *fit.model), at, currents.idle, others)};
    for (const std::size_t side : {0, 1}) {
        fit.comparisons.push_back(
            {.title = fmt::format("{} pulse at {}", side == 0 ? "Up" : "Down", format_quantity(at, "V")),
             .x = {"Width", "s", true},
             .y = {"Charge", "C"},
             .settings = others,
             .transistors = quantity_of(read[0], side),
             .model = quantity_of(read[1], side),
             .fitted = {.x = charges.x, .y = charges.column(side)},
             .floor = floor});
    }
}

} // namespace linkspice::characterize
