#pragma once

#include "linkspice/analysis/loop/loop.hpp"
#include "linkspice/analysis/loop/noise_table.hpp"

#include <array>
#include <string_view>

namespace linkspice::analysis {

/// The noise of the blocks, in the terms of the devices' own parameters.
struct BlockNoise {
    double reference_jitter = 0; ///< Rms of each edge, white.
    double divider_jitter = 0;
    double pump_noise = 0;  ///< One-sided density of each source while it conducts, in A/sqrt(Hz).
    double reset_delay = 0; ///< For which both sources conduct in each cycle.
    double vco_jitter = 0;  ///< Rms period jitter from white frequency noise.
    double vco_flicker_corner = 0;
    double kelvin = 0;        ///< Of the filter's resistors.
    int modulator_order = 0;  ///< Of a fractional divider's MASH modulator; 0 for none.
    double opamp_voltage = 0; ///< White, at its input: V/sqrt(Hz) and A/sqrt(Hz).
    double opamp_current = 0;
    double tdc_resolution = 0; ///< Its quantisation is taken to be white, and so is that of the DCO's step in hertz.
    double dco_step = 0;
    NoiseTable reference_table = {}; ///< These two add to the figures above.
    NoiseTable vco_table = {};
};

constexpr std::array<std::string_view, 9> noise_contributors{"reference", "divider", "modulator", "pump",    "resistor",
                                                             "vco",       "opamp",   "tdc",       "dco_step"};

/// A figure for each of `noise_contributors`.
using ByContributor = std::array<double, noise_contributors.size()>;

/// The phase noise L of the output's edges at an offset up to half its frequency, as a ratio per hertz. It comes from
/// the sampled loop, with the noise that the divider folds down.
ByContributor output_phase_noise(const Loop& loop, const BlockNoise& noise, double offset);

/// The square of the rms jitter, in s^2, from the offsets within a band.
ByContributor output_jitter_variance(const Loop& loop, const BlockNoise& noise, double from, double to);

/// The period jitter of an oscillator that has this phase noise, in dBc/Hz and with its flicker part, at an offset.
double period_jitter_of(double dbc_hz, double offset, double flicker_corner, double carrier);

/// The rms jitter of a clock's edges that gives a flat phase noise of this many dBc/Hz.
double edge_jitter_of(double dbc_hz, double carrier);

} // namespace linkspice::analysis
