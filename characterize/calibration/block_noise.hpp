#pragma once

#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/characterize/noise/edge_noise.hpp"

// The noise of a block's transistors, in the terms of its model. It goes into the cards after they have been checked.
namespace linkspice::characterize {

/// `trial_at` gives the oscillator's bench at a control.
void fit_oscillator_noise(Fit& fit, const Workbench& bench, const std::string& signal, double at,
                          const std::function<Trial(double control)>& trial_at);

/// The trial has two edges of the request's signal.
void fit_edge_jitter(Fit& fit, const Workbench& bench, const Trial& trial, const EdgeRequest& request);

void fit_pump_noise(Fit& fit, const Workbench& bench, double at);

} // namespace linkspice::characterize
