#include "linkspice/measure/ber/step_reading.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::measure {
namespace {

using analysis::StepWave;

/// A straight line through a sample's neighbours misses it by four times what the lines between samples miss.
void check_sampling_of_step(const StepWave& wave, double interval, Result& result) {
    const double swing = wave.value.back();
    double widest = 0;
    for (std::size_t i = 2; i < wave.time.size(); ++i) {
        const double span = wave.time[i] - wave.time[i - 2];
        const double line = std::lerp(wave.value[i - 2], wave.value[i], (wave.time[i - 1] - wave.time[i - 2]) / span);
        const double shorter = std::min(wave.time[i] - wave.time[i - 1], wave.time[i - 1] - wave.time[i - 2]);
        widest = std::abs(line - wave.value[i - 1]) > 0.04 * swing ? std::max(widest, shorter) : widest;
    }
    if (widest > interval / 12) {
        result.warnings.push_back(fmt::format("the step bends between samples that are {} apart, and straight lines "
                                              "join them; sample it more finely",
                                              format_quantity(widest, "s")));
    }
}

void check_ends_of_step(const StepWave& wave, double interval, Result& result) {
    const double swing = wave.value.back();
    const double end = wave.time.back();
    const double length = end - wave.time.front();
    const double soon =
        std::max(wave.time.front() + interval / 64, *std::ranges::upper_bound(wave.time, wave.time.front()));
    if (std::abs(wave.at(soon)) * interval > 0.2 * swing * (soon - wave.time.front()) &&
        std::abs(wave.at(soon)) > 0.005 * swing) {
        result.warnings.emplace_back("the step moves from its first sample on; unless it begins just there, a part of "
                                     "its swing is missing, so start the record earlier");
    }
    if (const double drift = std::abs(swing - wave.at(end - std::max(length / 5, interval))); drift > 0.003 * swing) {
        result.warnings.push_back(fmt::format("the step still moves by {:.1f}% over the end of the record; the rest of "
                                              "its tail is left out, so the eye may be smaller",
                                              100 * drift / swing));
    }
    // The ripple from bit to bit in the last half, which for noise is the same throughout.
    const auto bits = static_cast<int>(length / interval / 2);
    double square = 0;
    for (int i = 0; i < bits; ++i) {
        const double time = end - i * interval;
        square += std::pow(wave.at(time) - 2 * wave.at(time - interval) + wave.at(time - 2 * interval), 2) / 3;
    }
    if (bits > 8 && std::sqrt(2 * square) > 0.02 * swing) {
        result.warnings.emplace_back("the step's tail has noise or ringing, which counts as interference; average the "
                                     "record, or end it sooner with until");
    }
}

} // namespace

StepWave change_of(const Signal& signal, double from, double interval) {
    constexpr double most_bits = 20000;
    const double bits = (signal.stop() - from) / interval;
    if (signal.size() < 3 || bits < 2 || bits > most_bits) {
        throw InputError(fmt::format("ber: {} lasts {:.4g} bits at this rate, and a step response needs from 2 to {}{}",
                                     signal.info().name, std::max(bits, 0.0), most_bits,
                                     bits > most_bits ? "; check the rate, or cut it with skip and until" : ""));
    }
    const double start = values_at(signal, std::vector{from}).front();
    StepWave wave{{from}, {0}};
    for_each_block(
        signal,
        [&](Samples samples) {
            for (std::size_t i = 0; i < samples.time.size(); ++i) {
                if (!std::isfinite(samples.value[i] - start)) {
                    throw InputError(fmt::format("ber: {} has no finite value at {}", signal.info().name,
                                                 format_quantity(samples.time[i], "s")));
                }
                wave.time.push_back(samples.time[i]);
                wave.value.push_back(samples.value[i] - start);
            }
        },
        from);
    return wave;
}

StepWave read_step(const Signal& signal, double from, double interval, Result& result) {
    StepWave wave = change_of(signal, from, interval);
    if (wave.value.back() < 0) {
        std::ranges::transform(wave.value, wave.value.begin(), std::negate());
    }
    const double swing = wave.value.back();
    const auto [least, most] = std::ranges::minmax(wave.value);
    const std::string& name = signal.info().name;
    if (swing <= (most - least) / 10) {
        throw InputError(
            fmt::format("ber: {} ends near where it starts, so it is no step between two levels; it needs the "
                        "response to one step, not to a pulse or to data",
                        name));
    }
    const auto risen = std::ranges::find_if(wave.value, [&](double value) { return value > 0.75 * swing; });
    const auto back = std::find_if(risen, wave.value.end(), [&](double value) { return value < 0.25 * swing; });
    if (back != wave.value.end()) {
        throw InputError(
            fmt::format("ber: {} goes back to its first level at {}, so it is no single step; for data use eye "
                        "or errors, or cut out one step with skip and until",
                        name, format_quantity(wave.time[back - wave.value.begin()], "s")));
    }
    check_sampling_of_step(wave, interval, result);
    check_ends_of_step(wave, interval, result);
    return wave;
}

} // namespace linkspice::measure
