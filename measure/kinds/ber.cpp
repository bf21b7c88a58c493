#include "linkspice/analysis/clock/recovery.hpp"
#include "linkspice/analysis/crossings.hpp"
#include "linkspice/analysis/lapses.hpp"
#include "linkspice/analysis/moments.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/unasked.hpp"
#include "linkspice/measure/ber/ber_plots.hpp"
#include "linkspice/measure/ber/step_reading.hpp"
#include "linkspice/measure/stretch.hpp"
#include "linkspice/measure/timing/timed_signal.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

namespace linkspice::measure {
namespace {

using analysis::SamplingJitter;
using analysis::StatisticalEye;

const struct : ResultKeys {
    Key ber = key("ber", "bit error ratio at the best point; 0 stands for less than 1e-40");
    Key best_time_s = key("best_time_s", "that point, on the step's own time axis");
    Key height_at_ber_v = key("height_at_ber_v", "eye height there at the target error ratio; 0 if it is closed");
    Key width_at_ber_s = key("width_at_ber_s", "eye width at that ratio");
    Key worst_height_v = key("worst_height_v", "eye height for the worst pattern, with crosstalk but no noise or "
                                               "jitter, at its own best time; below 0 if it is closed");
    Key worst_pattern =
        key("worst_pattern", "the bits that give it, as they are sent, with the sampled one in brackets");
    Key main_cursor_v = key("main_cursor_v", "what the sampled bit itself gives at the best point");
    Key dfe_taps_v = key("dfe_taps_v", "taps of the decision feedback, as ls_dfe takes them");
    Key link_ber = key("link_ber", "bit error ratio where `clock` samples");
    Key sampling_offset_s = key("sampling_offset_s", "by how much its mean comes after the best point");
    Key sampling_rms_s = key("sampling_rms_s", "its scatter");
} ber_key{};

constexpr double least_ber = 1e-40;

analysis::StepWave behind_ctle(analysis::StepWave wave, const Options& options) {
    for (long long stage = 0; options.given("ctle_boost") && stage < options.integer("ctle_stages"); ++stage) {
        wave = analysis::equalized(wave,
                                   {options.number("ctle_gain"), options.number("ctle_boost"),
                                    options.number("ctle_pole"), options.number("ctle_bandwidth")},
                                   1 / (256 * options.number("rate")));
    }
    return wave;
}

StatisticalEye::Link read_link(const Recording& recording, const Options& options, Result& result) {
    for (const char* name : {"ctle_stages", "ctle_gain", "ctle_pole", "ctle_bandwidth"}) {
        require_for(options, name, options.given("ctle_boost"), "ctle_boost");
    }
    if (options.given("ctle_boost") &&
        std::min(options.number("ctle_pole"), options.number("ctle_bandwidth")) < options.number("rate") / 1000) {
        throw InputError("ber: ctle_pole and ctle_bandwidth must be above a thousandth of the rate");
    }
    const double interval = 1 / options.number("rate");
    const Stretch stretch(recording, options);
    const SignalPointer signal = stretch.find(options.text("signal"));
    result.title = "Statistical eye of " + signal->info().name;
    StatisticalEye::Link link{
        .pulse = {behind_ctle(read_step(*signal, stretch.start_of(*signal), interval, result), options), interval},
        .noise = options.number("noise")};
    if (options.given("ffe")) {
        link.pulse.taps = options.numbers("ffe");
        const auto [least, most] = std::ranges::minmax(link.pulse.taps);
        if (most <= std::abs(least) && least <= 0) {
            throw InputError("ber: the largest of the ffe taps must be above 0");
        }
        const auto add_size = [](double sum, double tap) { return sum + std::abs(tap); };
        if (const double peak = std::accumulate(link.pulse.taps.begin(), link.pulse.taps.end(), 0.0, add_size);
            peak > 1.001) {
            result.warnings.push_back(
                fmt::format("the sizes of the ffe taps add up to {:.3g}, so the driver swings that many "
                            "times as far as in the step; scale them to 1 if it cannot",
                            peak));
        }
    }
    for (const std::string& name : options.texts("crosstalk")) {
        const SignalPointer other = stretch.find(name);
        const std::vector<double> cursors = analysis::aggressor_cursors(
            {behind_ctle(change_of(*other, stretch.start_of(*other), interval), options), interval, link.pulse.taps});
        link.crosstalk.insert(link.crosstalk.end(), cursors.begin(), cursors.end());
    }
    return link;
}

/// `offsets` are those of a recovered clock.
SamplingJitter sampling_jitter(const Options& options, const std::vector<double>& offsets = {0}) {
    std::vector<double> all;
    for (const double offset : offsets) {
        all.insert(all.end(), {offset - options.number("dj") / 2, offset + options.number("dj") / 2});
    }
    SamplingJitter jitter{analysis::atoms_of(all, 128), options.number("rj")};
    std::ranges::sort(jitter.offsets, {}, &analysis::BlurredDistribution::Atom::value);
    return jitter;
}

double time_of_worst_height(const std::function<double(double)>& height, double peak, double interval) {
    return analysis::place_of_maximum(height, peak - interval, peak + interval);
}

/// The edges of the clock or the data from `settle` on. `fault` is set if it does not run throughout.
Edges edges_after_settling(const Signal& signal, double settle, analysis::Rhythm rhythm, std::string& fault) {
    const double from = signal.start() + settle;
    analysis::Crossings crossings = analysis::find_crossings(signal, {.from = from});
    for (const analysis::Lapse& lapse : analysis::find_lapses(signal, crossings, from, rhythm)) {
        if (lapse.weight == analysis::Lapse::Weight::certain && lapse.to > lapse.from) {
            fault = fmt::format("{} does not run from {} to {}", signal.info().name, format_quantity(lapse.from, "s"),
                                format_quantity(lapse.to, "s"));
        }
    }
    return std::move(crossings.edges);
}

/// Why the instants, counted in bits of the data, cannot give the error ratio of the link; empty if they can.
std::string fault_of_sampling(const analysis::Timing& data, std::span<const double> positions) {
    if (positions.size() < 100) {
        return "the clock has fewer than 100 edges within the data";
    }
    const auto add_run = [&](std::int64_t common, std::int64_t bit) {
        return std::gcd(common, bit - data.bit.front());
    };
    if (const std::int64_t run = std::accumulate(data.bit.begin(), data.bit.end(), std::int64_t{0}, add_run); run > 1) {
        return fmt::format("the data changes only every {} bits of this rate", run);
    }
    const double stride =
        std::round((positions.back() - positions.front()) / static_cast<double>(positions.size() - 1));
    const auto slips = [&](double first, double second) { return std::round(second - first) != stride; };
    return stride == 0 || std::ranges::adjacent_find(positions, slips) != positions.end()
               ? "the clock leaves out bits, or samples some twice"
               : "";
}

/// Where each position lies in its bit. An excursion beyond the bit stays one, and is not taken for a sample of the
/// next.
std::vector<double> places_in_bit(std::vector<double> positions) {
    constexpr double turn = 2 * std::numbers::pi;
    std::complex<double> sum = 0;
    for (const double position : positions) {
        sum += std::polar(1.0, turn * std::remainder(position, 1.0));
    }
    const double usual = std::arg(-sum) / turn + 0.5;
    for (double& position : positions) {
        position = usual + std::remainder(position - usual, 1.0);
    }
    return positions;
}

/// The instants at which the clock samples, on the pulse's time axis. They are placed by the data's mean crossing.
std::vector<double> sampling_instants(const Recording& recording, const Options& options, StatisticalEye::Link link,
                                      double peak, Result& result) {
    std::string fault;
    const auto edges_of = [&](const std::string& name, analysis::Rhythm rhythm) {
        return edges_after_settling(*recording.find(options.text(name)), options.number("settle"), rhythm, fault);
    };
    const analysis::Recovered data =
        analysis::recover_data_clock(edges_of("data", analysis::Rhythm::data), {.rate = options.number("rate")});
    const Edges clock = edges_of("clock", analysis::Rhythm::clock);
    std::vector<double> positions;
    if (fault.empty() && data.timing && data.coherent) {
        const analysis::IdealClock& bits = data.timing->clock;
        std::size_t knot = 0;
        for (const double time : analysis::chosen_edges(clock, edge_choice(options.text("edge")))) {
            if (time >= bits.time.front() && time <= bits.time.back()) {
                positions.push_back(bits.position_of(time + options.number("latency"), knot));
            }
        }
        fault = fault_of_sampling(*data.timing, positions);
    } else if (fault.empty()) {
        fault = "the data's edges keep to no steady clock at this rate";
    }
    const std::vector<std::string> keys{ber_key.link_ber, ber_key.sampling_offset_s, ber_key.sampling_rms_s};
    if (!fault.empty()) {
        result.unmeasured(keys, fault);
        return {};
    }
    link.noise = 0;
    link.crosstalk.clear();
    StatisticalEye bare(std::move(link));
    const analysis::BitPulse& pulse = bare.link().pulse;
    const double open =
        time_of_worst_height([&](double time) { return bare.worst_height(time); }, peak, pulse.interval);
    if (bare.error_ratio(open, 0, {}) > 1e-3) {
        result.warn(keys, "the eye is closed ahead of the feedback, so its crossings place the clock only roughly");
    }
    const double crossing = bare.mean_crossing(open);
    std::vector<double> instants = places_in_bit(std::move(positions));
    for (double& instant : instants) {
        instant = crossing + instant * pulse.interval;
    }
    return instants;
}

/// The taps that cancel the cursors at the clock's mean time, or else at the time that gives the highest eye.
std::vector<double> feedback_taps(const StatisticalEye::Link& link, const Options& options, double peak,
                                  const std::vector<double>& instants) {
    if (options.given("dfe") && options.given("dfe_taps")) {
        throw InputError("ber: give dfe or dfe_taps, not both");
    }
    if (!options.given("dfe")) {
        return options.numbers("dfe_taps");
    }
    const auto taps_at = [&](double time) {
        std::vector<double> taps(options.integer("dfe"));
        for (double& tap : taps) {
            tap = link.pulse.at(time += link.pulse.interval);
        }
        return taps;
    };
    const StatisticalEye plain(link);
    const auto height = [&](double time) {
        double sum = plain.worst_height(time);
        for (const double tap : taps_at(time)) {
            sum += 2 * std::abs(tap);
        }
        return sum;
    };
    return taps_at(instants.empty() ? time_of_worst_height(height, peak, link.pulse.interval)
                                    : analysis::Moments(instants).mean());
}

double best_sampling_time(StatisticalEye& eye, const SamplingJitter& jitter, double near, double target) {
    const double interval = eye.link().pulse.interval;
    const double best = analysis::place_of_maximum(
        [&](double time) { return -std::log(std::max(eye.error_ratio(time, 0, jitter), least_ber)); }, near - interval,
        near + interval);
    if (eye.error_ratio(best, 0, jitter) > least_ber) {
        return best;
    }
    // Of the times that have no errors to speak of, the one with the highest eye.
    const auto [left, right] = eye.walls(best, least_ber, jitter);
    const auto height = [&](double time) {
        return eye.error_ratio(time, 0, jitter) > least_ber ? 0 : eye.height(time, target, jitter);
    };
    return analysis::place_of_maximum(height, left, right);
}

std::string ber_text(double ratio) {
    return ratio > 0 ? fmt::format("{:.2g}", ratio) : "below 1e-40";
}

Result measure_ber(const Recording& recording, const Options& options, Detail detail) {
    for (const char* name : {"data", "settle", "latency", "edge"}) {
        require_for(options, name, options.given("clock"), "clock");
    }
    require_for(options, "clock", options.given("data"), "data");
    Result result;
    StatisticalEye::Link link = read_link(recording, options, result);
    if (std::max(4 * options.number("rj"), options.number("dj")) > link.pulse.interval) {
        throw InputError("ber: rj may be a quarter of a bit at most, and dj a whole one; both are in seconds");
    }
    const double peak = link.pulse.peak_time();
    const std::vector<double> instants =
        options.given("clock") ? sampling_instants(recording, options, link, peak, result) : std::vector<double>();
    link.feedback = feedback_taps(link, options, peak, instants);
    StatisticalEye eye(std::move(link));
    const analysis::BitPulse& pulse = eye.link().pulse;
    const SamplingJitter jitter = sampling_jitter(options);
    const double target = options.number("ber");
    const double highest =
        time_of_worst_height([&](double time) { return eye.worst_height(time); }, peak, pulse.interval);
    const double best = best_sampling_time(eye, jitter, highest, target);
    const auto reported = [](double ratio) { return ratio > least_ber ? ratio : 0; };
    const double ratio = reported(eye.error_ratio(best, 0, jitter));
    const double height = eye.height(best, target, jitter);
    const auto [left, right] = eye.walls(best, target, jitter);
    result.set(ber_key.ber, ratio);
    result.set(ber_key.best_time_s, best);
    result.set(ber_key.height_at_ber_v, height);
    result.set(ber_key.width_at_ber_s, right - left);
    result.set(ber_key.worst_height_v, eye.worst_height(highest));
    result.set(ber_key.worst_pattern, eye.worst_pattern(highest));
    result.set(ber_key.main_cursor_v, pulse.at(best));
    result.set(ber_key.dfe_taps_v, eye.link().feedback);
    result.verdict =
        fmt::format("The error ratio at the best point is {}. At {:g} the eye is {}.", ber_text(ratio), target,
                    ratio > target ? "closed"
                                   : fmt::format("{} high and {} wide", format_quantity(height, "V"),
                                                 format_quantity(right - left, "s")));
    if (!instants.empty()) {
        const double whole = reported(eye.error_ratio(0, 0, sampling_jitter(options, instants)));
        const analysis::Moments spread(instants);
        result.set(ber_key.link_ber, whole);
        result.set(ber_key.sampling_offset_s, spread.mean() - best);
        result.set(ber_key.sampling_rms_s, spread.sigma());
        result.verdict += fmt::format(" At the clock's {} instants it is {}; rarer ones count only through rj.",
                                      instants.size(), ber_text(whole));
    } else if (!options.given("clock")) {
        for (const std::string& key : {ber_key.link_ber, ber_key.sampling_offset_s, ber_key.sampling_rms_s}) {
            leave_unasked(result, key, "no clock was given");
        }
    }
    result.verdict += fmt::format(
        " It assumes a linear link and random bits, with {} of noise and {} rms of jitter at the sampler{}.",
        format_quantity(options.number("noise"), "V"), format_quantity(options.number("rj"), "s"),
        eye.link().feedback.empty() ? "" : ", and that no wrong decision feeds back");
    if (detail == Detail::with_plots) {
        result.plots = ber_plots(eye, jitter, best, target);
    }
    return result;
}

std::vector<OptionSpec> ber_options() {
    using enum OptionType;
    return {
        {.name = "signal", .type = signal, .meaning = "the response to one step between the data's two levels"},
        {.name = "rate", .meaning = "bit rate", .unit = "b/s", .range = from_to(1, 1e13), .required = true},
        {.name = "noise",
         .meaning = "rms noise at the sampler, behind the equalisers",
         .unit = "V",
         .fallback = "0",
         .range = from_to(0, 1e6)},
        {.name = "rj",
         .meaning = "rms random jitter of the sampling time",
         .unit = "s",
         .fallback = "0",
         .range = at_least(0)},
        {.name = "dj",
         .meaning = "its deterministic jitter, as two equally likely times this far apart",
         .unit = "s",
         .fallback = "0",
         .range = at_least(0)},
        {.name = "ber",
         .meaning = "target error ratio for the height and the width",
         .fallback = "1e-12",
         .range = from_to(1e-30, 0.1)},
        {.name = "crosstalk",
         .type = signal,
         .meaning = "what a step on another lane gives at this receiver; it counts at its worst phase",
         .list = true},
        {.name = "ffe",
         .meaning = "a tap of the transmitters' filter, from the earliest on",
         .range = from_to(-100, 100),
         .list = true},
        {.name = "ctle_boost",
         .meaning = "adds a linear equaliser, as ls_ctle_stage, with this pole over its zero",
         .unit = "dB",
         .range = from_to(0, 60)},
        {.name = "ctle_stages", .type = integer, .meaning = "its stages", .fallback = "1", .range = from_to(1, 4)},
        {.name = "ctle_gain", .meaning = "gain of each at low frequency", .fallback = "1", .range = from_to(1e-3, 1e3)},
        {.name = "ctle_pole", .meaning = "its first pole", .unit = "Hz", .fallback = "4G", .range = above(0)},
        {.name = "ctle_bandwidth", .meaning = "its second pole", .unit = "Hz", .fallback = "8G", .range = above(0)},
        {.name = "dfe",
         .type = integer,
         .meaning = "taps of a decision feedback, which are then chosen",
         .range = from_to(0, 64)},
        {.name = "dfe_taps", .meaning = "a given tap of it, from the last bit's on", .unit = "V", .list = true},
        {.name = "clock", .type = signal, .meaning = "a recovered clock, whose sampling instants give link_ber"},
        {.name = "data",
         .type = signal,
         .meaning = "the data that it samples, at a steady rate, through a channel like the step's"},
        {.name = "edge",
         .type = text,
         .meaning = "the clock's edges that sample",
         .fallback = "rising",
         .choices = {"rising", "falling", "both"}},
        {.name = "settle",
         .meaning = "time that the clock is given to lock",
         .unit = "s",
         .fallback = "0",
         .range = at_least(0)},
        {.name = "latency",
         .meaning = "by which data lags the voltage that the clock samples, such as a slicer's delay",
         .unit = "s",
         .fallback = "0"}};
}

const Registered<Measurement> ber_measurement{{
    .kind = "ber",
    .summary = "Work out the statistical eye and the error ratio of a link from its step response",
    .options = ber_options() + Stretch::options(),
    .keys = ber_key.all,
    .measure = measure_ber,
}};

} // namespace
} // namespace linkspice::measure
