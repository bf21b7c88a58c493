#pragma once

#include "linkspice/characterize/calibration/fit.hpp"

// The benches of a charge pump. A current or a charge is positive into the output.
namespace linkspice::characterize {

/// What a pump gives at one output voltage.
struct PumpCurrents {
    double up = 0; ///< Beyond `idle`.
    double dn = 0; ///< Beyond `idle`, and positive out of the output.
    double idle = 0;
};

/// For pins that are active low.
constexpr std::string_view inverted_pump_inputs = "eup_b up_b 0 vdd up 1\nedn_b dn_b 0 vdd dn 1\n";

/// The pump as xpump, driven by the nodes `up` and `dn`, with its output held at these (time, volts).
std::string held_pump(const Workbench& bench, const std::vector<std::pair<double, double>>& output);

/// Gathers the pump's charge on the node `charge`, since the solver knows how it integrated each step and its samples
/// do not tell.
std::string charge_meter();
std::vector<double> charges_at(const Recording& recording, const std::vector<double>& times);

/// With both inputs steady, at each output voltage: the current, the current from the supply, and the first current a
/// little earlier. Each voltage is held for the time `rest`.
Trial steady_trial(const Workbench& bench, bool up, bool dn, const std::vector<double>& voltages, double rest);

/// The charges of single pulses as tables of the model, checked at other widths.
void fit_single_pulses(Fit& fit, const Workbench& bench, double at, const PumpCurrents& currents);
/// The charge of one up and one down pulse of that width, each positive as its current is.
Reading read_pulse(const Workbench& bench, double at, double idle, double width);

/// The charges of the pulses that the pump's own detector makes, as those tables.
void fit_driven_pulses(Fit& fit, const Workbench& bench, double at, const PumpCurrents& currents);

/// The bench of the fit's model, with the pins `up`, `dn` and `out`.
Workbench pump_model_bench(const Workbench& bench, const ModelCard& model);

} // namespace linkspice::characterize
