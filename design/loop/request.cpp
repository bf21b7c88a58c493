#include "linkspice/design/loop/request.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::design {
namespace {

using analysis::Detector;

/// An option that the chosen blocks have no use for must not be passed over in silence.
void check_block_options(const analysis::Loop& loop, const Options& options, std::string_view command) {
    const auto only_with = [&](bool has_use, std::initializer_list<std::string> names, std::string_view what) {
        for (std::string name : names) {
            const bool given = options.given(name);
            std::ranges::replace(name, '_', '-');
            refuse_loop_if(given && !has_use, command, fmt::format("--{} is only for {}", name, what));
        }
    };
    const bool pump = loop.detector == Detector::pump;
    const bool mixer = loop.detector == Detector::mixer;
    const bool active = loop.filter.active;
    only_with(pump, {"icp", "pump_noise", "reset_delay"}, "--detector pump");
    only_with(!pump && !mixer, {"vdd"}, "--detector voltage or xor");
    only_with(mixer, {"kd"}, "--detector mixer");
    only_with(active, {"gbw", "opamp_noise", "opamp_current_noise"}, "--filter active");
    only_with(!pump || active, {"r0"}, "a detector with a voltage output, or --filter active");
    only_with(pump && active, {"c0"}, "a pump with --filter active");
    only_with(!mixer, {"hop_fref"}, "a detector whose reference is a clock");
    only_with(options.given("hop_n") || options.given("hop_fref"), {"output_tolerance"}, "--hop-n or --hop-fref");
    const std::string needed = pump ? "icp" : mixer ? "kd" : "vdd";
    refuse_loop_if(!options.given(needed), command,
                   fmt::format("--{} is required with --detector {}", needed, options.text("detector")));
    refuse_loop_if(pump && options.given("r0") != options.given("c0"), command,
                   "between a pump and an op-amp, --r0 and --c0 go together");
    refuse_loop_if(options.given("pump_noise") && !options.given("reset_delay"), command,
                   "--pump-noise needs --reset-delay, the time for which the pump conducts in lock");
    const double hop_n = options.optional_number("hop_n").value_or(1);
    refuse_loop_if(loop.multiplies() && (loop.n != std::floor(loop.n) || hop_n != std::floor(hop_n)), command,
                   "a fractional N is only predicted with a three-state detector");
}

void check_vco_range(const analysis::AcquisitionStart& start, double frequency, std::string_view command) {
    refuse_loop_if(frequency <= start.f_min || frequency >= start.f_max, command,
                   fmt::format("the loop cannot lock: N times the reference is {}, and the VCO stops at {}",
                               format_quantity(frequency, "Hz"),
                               format_quantity(frequency <= start.f_min ? start.f_min : start.f_max, "Hz")));
}

/// A detector with a voltage output cannot take a passive filter beyond its own swing.
void limit_to_swing(const analysis::Loop& loop, double v_lock, double frequency, std::string_view command) {
    const bool mixer = loop.detector == Detector::mixer;
    const double low = mixer ? v_lock - loop.swing : 0;
    const double high = mixer ? v_lock + loop.swing : loop.swing;
    const double volts = v_lock + (frequency - loop.fout()) / loop.kvco;
    refuse_loop_if(loop.swing > 0 && !loop.filter.active && (volts <= low || volts >= high), command,
                   fmt::format("the loop cannot lock: {} takes {}, and the detector gives only {} to {}",
                               format_quantity(frequency, "Hz"), format_quantity(volts, "V"), format_quantity(low, "V"),
                               format_quantity(high, "V")));
}

double usual_start_frequency(const analysis::Loop& loop, double v_lock) {
    const double bandwidth = analysis::continuous_crossover(loop).bandwidth;
    // The time to pull in grows as the square of 1 / bandwidth, so a narrow loop starts closer. A detector that tells
    // no frequency starts where it needs no pulling in.
    double below = loop.fout() * std::min(0.1, (loop.multiplies() ? 0.5 : 5) * bandwidth / loop.fref);
    if (loop.swing > 0 && !loop.filter.active && loop.detector != Detector::mixer) {
        below = std::min(below, std::abs(loop.kvco) * (loop.kvco > 0 ? v_lock : loop.swing - v_lock) / 2);
    }
    return loop.fout() - below;
}

analysis::AcquisitionStart requested_start(const analysis::Loop& loop, const Options& options,
                                           std::string_view command) {
    const bool has_supply = loop.swing > 0 && loop.detector != Detector::mixer;
    analysis::AcquisitionStart start{
        .reset_delay = options.number("reset_delay"),
        .criteria = {options.optional_number("phase_tolerance"), options.optional_number("frequency_tolerance")},
        .v_lock = options.optional_number("v_lock").value_or(has_supply ? loop.swing / 2 : 1)};
    start.f_min = options.optional_number("f_min").value_or(start.f_min);
    start.f_max = options.optional_number("f_max").value_or(start.f_max);
    check_vco_range(start, loop.fout(), command);
    limit_to_swing(loop, start.v_lock, loop.fout(), command);
    refuse_loop_if(
        start.reset_delay * loop.fref >= 0.5, command,
        fmt::format("the loop cannot lock: a detector whose reset takes half a reference period ({}) or more "
                    "misses every second edge",
                    format_quantity(0.5 / loop.fref, "s")));
    start.frequency = options.optional_number("start_frequency")
                          .value_or(std::max(usual_start_frequency(loop, start.v_lock), start.f_min));
    refuse_loop_if(
        start.frequency > 100 * loop.fout(), command,
        fmt::format("--start-frequency is over 100 times the output's {}", format_quantity(loop.fout(), "Hz")));
    if (options.given("hop_n") || options.given("hop_fref")) {
        refuse_loop_if(!options.given("output_tolerance"), command,
                       "a hop needs --output-tolerance, the hertz within which the output has settled");
        start.hop = {options.optional_number("hop_n").value_or(loop.n),
                     options.optional_number("hop_fref").value_or(loop.fref), options.number("output_tolerance")};
        check_vco_range(start, start.hop->n * start.hop->fref, command);
        limit_to_swing(loop, start.v_lock, start.hop->n * start.hop->fref, command);
    }
    return start;
}

} // namespace

OptionSpec loop_number(std::string name, std::string meaning, std::string unit, Range range, std::string fallback) {
    return {.name = std::move(name),
            .meaning = std::move(meaning),
            .unit = std::move(unit),
            .fallback = std::move(fallback),
            .range = range};
}

void refuse_loop_if(bool wrong, std::string_view command, std::string_view cause) {
    if (wrong) {
        throw InputError(fmt::format("{}: {}", command, cause));
    }
}

std::vector<OptionSpec> loop_block_options() {
    std::vector<OptionSpec> specs{
        loop_number("fref", "frequency at the phase detector", "Hz", from_to(1, 1e12)),
        loop_number("n", "division ratio; a fraction makes it a fractional-N loop", "", from_to(1, 1e7)),
        loop_number("kvco", "VCO gain, of either sign", "Hz/V", from_to(-1e15, 1e15))};
    for (OptionSpec& spec : specs) {
        spec.required = true;
    }
    return specs + std::vector<OptionSpec>{
                       {.name = "detector",
                        .type = OptionType::text,
                        .meaning = "three-state with a pump or a voltage output, an XOR gate, or a mixer",
                        .fallback = "pump",
                        .choices = {"pump", "voltage", "xor", "mixer"}},
                       loop_number("icp", "pump current", "A", from_to(1e-12, 10)),
                       loop_number("vdd", "swing of a voltage or XOR detector", "V", from_to(1e-3, 1e3)),
                       loop_number("kd", "gain of a mixer", "V/rad", from_to(1e-6, 1e3)),
                       {.name = "filter",
                        .type = OptionType::text,
                        .meaning = "an active one has r1, c1 and c2 across an op-amp",
                        .fallback = "passive",
                        .choices = {"passive", "active"}},
                       loop_number("gbw", "gain-bandwidth of the op-amp; ideal if not given", "Hz", from_to(1, 1e13)),
                       loop_number("r0",
                                   "from a voltage, XOR or mixer detector to the filter (10k if not given), or from a "
                                   "pump to the op-amp",
                                   "Ω", from_to(1e-3, 1e12)),
                       loop_number("c0", "from that pump to ground", "F", from_to(1e-18, 1)),
                       loop_number("loop_delay", "of the divider, the detector and the wiring", "s", at_least(0), "0")};
}

std::vector<OptionSpec> loop_prediction_options() {
    const Range share = from_to(0, 0.9);
    const std::vector<OptionSpec> specs{
        loop_number("start_frequency", "of the VCO at the start; else 10% low, or less in a narrow loop", "Hz",
                    at_least(0)),
        loop_number("f_min", "lowest frequency of the VCO", "Hz", at_least(0)),
        loop_number("f_max", "highest frequency of the VCO", "Hz", above(0)),
        loop_number("v_lock", "control voltage in lock; half of --vdd, or else 1 V, if not given", "V",
                    from_to(-1e3, 1e3)),
        loop_number("reset_delay", "of the phase detector", "s", at_least(0), "0"),
        loop_number("phase_tolerance", "of lock; 1% of a reference period if not given", "s", above(0)),
        loop_number("frequency_tolerance", "of lock, as a ratio; 0.001 if not given", "", between(0, 1)),
        loop_number("hop_n", "ratio that the locked loop hops to", "", from_to(1, 1e7)),
        loop_number("hop_fref", "reference that it hops to", "Hz", from_to(1, 1e12)),
        loop_number("output_tolerance", "within which the output has settled after the hop", "Hz", above(0)),
        loop_number("r_tolerance", "of each resistor to either side: 0.05 is 5%", "", share),
        loop_number("c_tolerance", "likewise of each capacitor", "", share),
        loop_number("gain_tolerance", "likewise of the detector's and the VCO's gain together", "", share),
        {.name = "least_jitter",
         .type = OptionType::flag,
         .meaning = "find the bandwidth that gives the least jitter at this phase margin"},
        loop_number("pump_noise", "noise of each current source while it conducts", "A/sqrt(Hz)", from_to(0, 1)),
        loop_number("opamp_noise", "white noise voltage at the op-amp's input", "V/sqrt(Hz)", from_to(0, 1)),
        loop_number("opamp_current_noise", "its noise current", "A/sqrt(Hz)", from_to(0, 1)),
        loop_number("temperature", "of the filter's resistors", "°C", from_to(-273.15, 1000), "27")};
    return specs + loop_noise_options();
}

analysis::Loop loop_blocks(const Options& options, std::string_view command) {
    constexpr double usual_r0 = 10e3;
    constexpr double longest_delay = 50;
    const auto number = [&](std::string_view name) { return options.optional_number(name).value_or(0); };
    const std::string detector = options.text("detector");
    const analysis::Loop loop{
        .fref = number("fref"),
        .n = number("n"),
        .icp = number("icp"),
        .kvco = number("kvco"),
        .filter = {.r0 = options.optional_number("r0").value_or(detector == "pump" ? 0 : usual_r0),
                   .c0 = number("c0"),
                   .active = options.text("filter") == "active",
                   .gain_bandwidth = number("gbw")},
        .detector = detector == "pump"      ? Detector::pump
                    : detector == "voltage" ? Detector::voltage
                    : detector == "xor"     ? Detector::exclusive_or
                                            : Detector::mixer,
        .swing = number("vdd") + number("kd"),
        .delay = number("loop_delay")};
    check_block_options(loop, options, command);
    refuse_loop_if(std::abs(loop.kvco) < 1e-3, command,
                   fmt::format("with a kvco of {} the control voltage does not move the VCO, so there is no loop; give "
                               "the gain in Hz/V, such as 280M",
                               format_quantity(loop.kvco, "Hz/V")));
    refuse_loop_if(loop.delay * loop.fref > longest_delay, command,
                   fmt::format("--loop-delay must be at most {} reference periods, or {}", longest_delay,
                               format_quantity(longest_delay / loop.fref, "s")));
    return loop;
}

LoopRequest loop_request(const analysis::Loop& loop, const Options& options, std::string_view command) {
    const auto given = [&](std::string_view name) { return options.given(name); };
    const auto number = [&](std::string_view name) { return options.optional_number(name).value_or(0); };
    LoopRequest request{.loop = loop, .start = requested_start(loop, options, command)};
    request.v_lock = request.start.v_lock;
    request_loop_noise(
        request, options, command,
        std::ranges::any_of(std::array{"pump_noise", "opamp_noise", "opamp_current_noise", "temperature"}, given));
    if (request.noise) {
        request.noise->pump_noise = number("pump_noise");
        request.noise->opamp_voltage = number("opamp_noise");
        request.noise->opamp_current = number("opamp_current_noise");
        request.noise->kelvin = number("temperature") + 273.15;
    }
    if (given("r_tolerance") || given("c_tolerance") || given("gain_tolerance")) {
        request.tolerances = {number("r_tolerance"), number("c_tolerance"), number("gain_tolerance")};
    }
    return request;
}

} // namespace linkspice::design
