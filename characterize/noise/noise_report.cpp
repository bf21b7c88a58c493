#include "linkspice/characterize/noise/noise_report.hpp"

#include "linkspice/analysis/loop/loop.hpp"
#include "linkspice/characterize/noise/inner_resistances.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::characterize {
namespace {

struct NoiseKeys : measure::ResultKeys {
    Key frequency_hz = key("frequency_hz", "of the signal");
    Key period_rms_s =
        key("period_rms_s", "rms period jitter from white noise that accumulates; a VCO model's `jitter`");
    Key period_total_rms_s = key(
        "period_total_rms_s", "rms period jitter with the buffers' noise, and with flicker noise from `band_from` on");
    Key flicker_corner_hz = key("flicker_corner_hz", "offset at which the flicker and the white part are equal");
    Key band_from_hz = key("band_from_hz", "lowest offset of the integrated jitter");
    Key band_to_hz = key("band_to_hz", "its highest offset");
    Key jitter_rms_s = key("jitter_rms_s", "rms jitter over that band");
    Key power_w = key("power_w", "mean power from all independent sources");
    Key figure_of_merit_db =
        key("figure_of_merit_db", "-L + 20 log(f / offset) - 10 log(power / 1 mW), at the first offset");
    Key supply = key("supply", "the source that the pushing is of");
    Key pushing_hz_per_v = key("pushing_hz_per_v", "change of frequency with the supply");
    Key self_check_percent = key("self_check_percent", "rms error of the identity that the sensitivities must satisfy");
    Key refinement_db = key("refinement_db", "how far the last refinement of the steps moved the noise");
    Key phase_noise =
        key("phase_noise",
            "for each offset: `offset_hz`, `level_dbc_hz`, and its parts `white_dbc_hz` and `flicker_dbc_hz`");
    Key contributions =
        key("contributions", "for each device, at the first offset: `name`, `share`, and its `main_source`");
    Key sources = key("sources", "the same for each noise source: `name`, `source`, `share`");
    Key sensitivity = key(
        "sensitivity",
        "for each chosen node: `node`, `rms_s_per_c`, `mean_s_per_c`; the delay of the edges for each coulomb into it");
};

const NoiseKeys noise_key{};

double in_decibels(double ratio) {
    return ratio > 0 ? 10 * std::log10(ratio) : NAN;
}

std::vector<double> sum_of(std::vector<double> one, const std::vector<double>& other) {
    one.resize(other.size());
    std::ranges::transform(one, other, one.begin(), std::plus());
    return one;
}

/// Of a density that follows a power law between the offsets.
double integral_over(const std::vector<double>& offsets, const std::vector<double>& density, double from, double to) {
    double sum = 0;
    for (std::size_t k = 1; k < offsets.size(); ++k) {
        const double low = offsets[k - 1] * density[k - 1];
        const double high = offsets[k] * density[k];
        if (offsets[k - 1] >= from && offsets[k] <= to && low > 0 && high > 0) {
            sum += std::log(offsets[k] / offsets[k - 1]) *
                   (std::abs(high / low - 1) < 1e-6 ? low : (high - low) / std::log(high / low));
        }
    }
    return sum;
}

/// The highest offset at which flicker noise still equals the white.
std::optional<double> flicker_corner(const std::vector<double>& offsets, const std::vector<double>& white,
                                     const std::vector<double>& flicker) {
    for (std::size_t k = offsets.size() - 1; k > 0; --k) {
        const double below = std::log(flicker[k - 1] / white[k - 1]);
        const double above = std::log(flicker[k] / white[k]);
        // Below the lowest offset it is carried on along its slope.
        if (std::isfinite(below) && below > above && above < 0 && (below >= 0 || k == 1)) {
            return offsets[k - 1] * std::pow(offsets[k] / offsets[k - 1], below / (below - above));
        }
    }
    return std::nullopt;
}

void report_levels(Result& result, const NoiseFindings& found) {
    const NoiseOffsets& offsets = found.offsets;
    const double frequency = 1 / found.orbit.oscillation.period;
    const std::vector<double> white = found.noise.total(&SourceNoise::white);
    const std::vector<double> flicker = found.noise.total(&SourceNoise::flicker);
    const std::vector<double> level = sum_of(white, flicker);
    const double to_seconds = std::pow(2 * std::numbers::pi * frequency, -2);
    const auto of_period = [&](std::vector<double> density) {
        for (std::size_t k = 0; k < density.size(); ++k) {
            density[k] *= to_seconds * std::pow(2 * std::sin(std::numbers::pi * offsets.all[k] / frequency), 2);
        }
        return density;
    };
    result.set(noise_key.frequency_hz, frequency);
    result.set(
        noise_key.period_rms_s,
        std::sqrt(of_period(white)[offsets.place_of(walk_offset_share / found.orbit.oscillation.period)] * frequency));
    result.set(noise_key.period_total_rms_s,
               std::sqrt(2 * integral_over(offsets.all, of_period(white), 0, frequency) +
                         2 * integral_over(offsets.all, of_period(flicker), offsets.band_from, frequency)));
    result.set_or(noise_key.flicker_corner_hz, flicker_corner(offsets.all, white, flicker),
                  flicker.front() > 0 ? "flicker noise is above the white at every offset"
                                      : "there is no flicker noise");
    result.set(noise_key.band_from_hz, offsets.band_from);
    result.set(noise_key.band_to_hz, offsets.band_to);
    result.set(noise_key.jitter_rms_s,
               std::sqrt(2 * to_seconds * integral_over(offsets.all, level, offsets.band_from, offsets.band_to)));
    double power = 0;
    for (const auto& source : source_powers(found.orbit)) {
        power += source.second;
    }
    const double first = offsets.listed.front();
    if (power > 1e-15) {
        result.set(noise_key.power_w, power);
        result.set(noise_key.figure_of_merit_db,
                   -in_decibels(level[offsets.place_of(first)] * std::pow(first / frequency, 2) * power / 1e-3));
    } else {
        result.unmeasured({noise_key.power_w, noise_key.figure_of_merit_db},
                          "no independent source gives it any power");
    }
    Value rows = Value::list();
    for (const double offset : offsets.listed) {
        const std::size_t k = offsets.place_of(offset);
        rows.push_back(Value::record({{"offset_hz", offset},
                                      {"level_dbc_hz", in_decibels(level[k])},
                                      {"white_dbc_hz", in_decibels(white[k])},
                                      {"flicker_dbc_hz", in_decibels(flicker[k])}}));
        if (level[k] * offset > 0.1) {
            result.warn({noise_key.phase_noise},
                        fmt::format("{} lies within the oscillator's line width: the level there is that of its phase, "
                                    "not what a spectrum analyser shows",
                                    format_quantity(offset, "Hz")));
        }
    }
    result.set(noise_key.phase_noise, rows);
    result.verdict = fmt::format("{:.1f} dBc/Hz at {} from {}", in_decibels(level[offsets.place_of(first)]),
                                 format_quantity(first, "Hz"), format_quantity(frequency, "Hz"));
}

struct DeviceNoise {
    std::string name;
    std::vector<double> level;
    std::string main_source;
    double of_main_source = -1;
};

/// The loudest at the first offset come first.
std::vector<DeviceNoise> devices_of(const OscillatorNoise& noise, std::size_t first) {
    std::map<std::string, DeviceNoise> by_name;
    for (const SourceNoise& source : noise.sources) {
        DeviceNoise& device = by_name[source.device];
        const std::vector<double> level = sum_of(source.white, source.flicker);
        device = {source.device, sum_of(device.level, level),
                  level[first] > device.of_main_source ? source.name : device.main_source,
                  std::max(level[first], device.of_main_source)};
    }
    std::vector<DeviceNoise> devices;
    devices.reserve(by_name.size());
    for (auto& device : by_name) {
        devices.push_back(std::move(device.second));
    }
    std::ranges::stable_sort(devices, std::greater(), [&](const DeviceNoise& device) { return device.level[first]; });
    return devices;
}

/// The JSON has every share above a ten-thousandth, and people are shown the largest.
void report_contributions(Result& result, const NoiseFindings& found, const std::vector<DeviceNoise>& devices) {
    constexpr double least_share = 1e-4;
    constexpr std::size_t most_shown = 10;
    const std::size_t first = found.offsets.place_of(found.offsets.listed.front());
    const double all = found.noise.total(&SourceNoise::white)[first] + found.noise.total(&SourceNoise::flicker)[first];
    Value contributions = Value::list();
    Table table{"Largest contributions at " + format_quantity(found.offsets.listed.front(), "Hz"),
                {"device", "share_percent", "main_source"}};
    for (const DeviceNoise& device : devices) {
        const double share = device.level[first] / all;
        if (share >= least_share) {
            contributions.push_back(
                Value::record({{"name", device.name}, {"share", share}, {"main_source", device.main_source}}));
        }
        if (share >= least_share && table.rows.size() < most_shown) {
            table.rows.push_back({device.name, std::round(1e3 * share) / 10, device.main_source});
        }
    }
    std::vector<Value> sources;
    for (const SourceNoise& source : found.noise.sources) {
        if (const double share = (source.white[first] + source.flicker[first]) / all; share >= least_share) {
            sources.push_back(Value::record({{"name", source.device}, {"source", source.name}, {"share", share}}));
        }
    }
    std::ranges::stable_sort(sources, std::greater(), [](const Value& source) { return source["share"].number(); });
    result.set(noise_key.contributions, contributions);
    result.set(noise_key.sources, Value::list(sources));
    result.tables.push_back(std::move(table));
    result.verdict +=
        fmt::format("; {} gives {:.0f}% of it.", devices.front().name, 100 * devices.front().level[first] / all);
}

void plot_spectrum(Result& result, const NoiseFindings& found, const std::vector<DeviceNoise>& devices) {
    const auto series = [&](const std::string& name, std::vector<double> level, Series::Style style) {
        std::ranges::transform(level, level.begin(), in_decibels);
        return Series{name, found.offsets.all, level, style};
    };
    const std::vector<double> white = found.noise.total(&SourceNoise::white);
    const std::vector<double> flicker = found.noise.total(&SourceNoise::flicker);
    Plot parts{"Phase noise",
               {"Offset", "Hz", true},
               {"Phase noise", "dBc/Hz"},
               {series("total", sum_of(white, flicker), Series::Style::line)}};
    parts.y.min = 10 * std::floor(std::ranges::min(parts.series[0].y) / 10 - 2);
    Plot by_device = parts;
    parts.caption = "Of the rising edges, so that noise beyond half the frequency is folded down.";
    parts.series.push_back(series("white", white, Series::Style::dashed));
    if (flicker.front() > 0) {
        parts.series.push_back(series("flicker", flicker, Series::Style::dashed));
    }
    constexpr std::size_t most_plotted = 6;
    by_device.title = "Phase noise by contributor";
    std::vector<double> others;
    for (std::size_t i = 0; i < devices.size(); ++i) {
        if (i < most_plotted) {
            by_device.series.push_back(series(devices[i].name, devices[i].level, Series::Style::dashed));
        } else {
            others = sum_of(others, devices[i].level);
        }
    }
    if (!others.empty()) {
        by_device.series.push_back(
            series(fmt::format("the {} others", devices.size() - most_plotted), others, Series::Style::dashed));
    }
    result.plots.insert(result.plots.end(), {parts, by_device});
}

/// Those that are asked for, else the three with the largest sensitivity.
std::vector<std::string> chosen_nodes(const NoiseFindings& found, const Options& options) {
    std::vector<std::string> nodes;
    for (const std::string& node : options.texts("nodes")) {
        nodes.push_back(nodes_of(node).front());
        if (!found.orbit.course.waveforms.has(nodes.back())) {
            throw InputError(
                fmt::format("no analog node \"{}\"{}", node, suggestion(node, found.orbit.course.waveforms.names())));
        }
    }
    std::vector<std::pair<double, std::string>> sizes;
    for (std::size_t k = 0; options.texts("nodes").empty() && k < found.unknowns.all.size(); ++k) {
        const auto [least, most] = std::ranges::minmax(found.noise.sensitivity[k]);
        if (found.unknowns.all[k].inductor == nullptr && !is_for_inner_node(found.unknowns.all[k].vector)) {
            sizes.emplace_back(std::max(most, -least), found.unknowns.all[k].vector);
        }
    }
    std::ranges::sort(sizes, std::greater());
    for (std::size_t i = 0; i < std::min<std::size_t>(sizes.size(), 3); ++i) {
        nodes.push_back(sizes[i].second);
    }
    return nodes;
}

void report_sensitivity(Result& result, const NoiseFindings& found, const Options& options, measure::Detail detail) {
    const OscillatorNoise& noise = found.noise;
    const double period = found.orbit.oscillation.period;
    const Axis time{"Time after the rising edge", "s"};
    Plot delays{"Impulse sensitivity function", time, {"Lasting delay", "s/C"}};
    delays.caption = "How far a charge into the node delays all later edges. Times 2π f it is in radians.";
    Plot voltages{"Waveforms of those nodes", time, {"Voltage", "V"}};
    Value rows = Value::list();
    for (const std::string& node : chosen_nodes(found, options)) {
        const std::optional<std::size_t> unknown = found.unknowns.of_node(node);
        const std::vector<double> own = unknown ? noise.sensitivity[*unknown] : std::vector<double>(noise.times.size());
        double mean = 0;
        double squares = 0;
        Series waveform{node, noise.times};
        for (std::size_t i = 0; i < own.size(); ++i) {
            mean += own[i] * noise.weights[i] / period;
            squares += own[i] * own[i] * noise.weights[i] / period;
            waveform.y.push_back(
                found.orbit.course.waveforms.value(node, found.orbit.oscillation.last_rise - period + noise.times[i]));
        }
        Value row = Value::record({{"node", node}, {"rms_s_per_c", std::sqrt(squares)}, {"mean_s_per_c", mean}});
        if (options.given("nodes") && detail == measure::Detail::with_plots) {
            row.set("times_s", noise.times);
            row.set("delays_s_per_c", own);
        }
        rows.push_back(std::move(row));
        delays.series.push_back({node, noise.times, own});
        voltages.series.push_back(std::move(waveform));
    }
    result.set(noise_key.sensitivity, rows);
    if (detail == measure::Detail::with_plots) {
        result.plots.insert(result.plots.end(), {delays, voltages});
    }
    if (found.supply.empty()) {
        result.unmeasured({noise_key.supply, noise_key.pushing_hz_per_v},
                          "no voltage source gives it any power; name one with `supply`");
        return;
    }
    result.set(noise_key.supply, sim::Part{found.supply}.path());
    result.set(noise_key.pushing_hz_per_v, noise.pushing);
    if (detail == measure::Detail::with_plots) {
        result.plots.push_back({"Impulse sensitivity function of the supply",
                                time,
                                {"Lasting delay for each volt-second", "1/V"},
                                {{"", noise.times, noise.supply_sensitivity}}});
        result.plots.back().caption = "Its mean times -f is the pushing.";
    }
}

/// People are shown the single figures, and the lists as tables.
void show_figures(Result& result) {
    Result figures{.title = "Figures", .key_notes = result.key_notes};
    for (const std::string& key : result.values.keys()) {
        if (key != noise_key.contributions && key != noise_key.sources && key != noise_key.sensitivity) {
            figures.set(key, result.values[key]);
        }
    }
    figures.tables = std::move(result.tables);
    figures.plots = std::move(result.plots);
    result.tables.clear();
    result.plots.clear();
    result.sections.push_back(std::move(figures));
    result.show_values = false;
}

} // namespace

std::vector<measure::ResultKey> phase_noise_keys() {
    // A measurement is registered before `noise_key` need exist.
    return NoiseKeys().all;
}

NoiseOffsets::NoiseOffsets(const Options& options, double frequency) : listed(options.numbers("offsets")) {
    const double decade = std::pow(10, std::round(std::log10(frequency / 1000)));
    listed = listed.empty() ? std::vector{decade, decade / 100, decade / 10, 10 * decade} : listed;
    band_to = options.optional_number("band_to").value_or(frequency / 2);
    band_from = options.optional_number("band_from").value_or(std::min(decade, band_to) / 100);
    if (std::max(band_to, std::ranges::max(listed)) > frequency / 2) {
        throw InputError(fmt::format(
            "the offsets and band_to must be at most {}, half the frequency, since its edges carry no faster jitter",
            format_quantity(frequency / 2, "Hz")));
    }
    if (band_from >= band_to) {
        throw InputError(fmt::format("band_from must be below {}", format_quantity(band_to, "Hz")));
    }
    all = analysis::log_spaced(std::min({decade / 1000, band_from, std::ranges::min(listed)}), frequency / 2, 4);
    all.insert(all.end(), listed.begin(), listed.end());
    all.insert(all.end(), {band_from, band_to, 0.2 * frequency, 0.37 * frequency, walk_offset_share * frequency});
    std::ranges::sort(all);
    all.erase(std::unique(all.begin(), all.end()), all.end());
}

std::size_t NoiseOffsets::place_of(double offset) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(all, offset * (1 - 1e-12)) - all.begin());
}

std::map<std::string, double> source_powers(const Orbit& orbit) {
    const Waveforms& waveforms = orbit.course.waveforms;
    const std::vector<double> times = waveforms.times();
    const double end = orbit.oscillation.last_rise;
    const double period = orbit.oscillation.period;
    const auto mean = [&](const std::string& vector) {
        const std::vector<double> values = waveforms.samples(vector);
        double sum = 0;
        for (std::size_t i = 1; i < times.size(); ++i) {
            sum += std::max(std::min(times[i], end) - std::max(times[i - 1], end - period), 0.0) *
                   (values[i] + values[i - 1]) / 2;
        }
        return sum / period;
    };
    std::map<std::string, double> powers;
    for (const sim::Part& part : orbit.course.parts) {
        if (const auto value = orbit.sources.find(part.name); value != orbit.sources.end()) {
            powers[part.name] = -value->second * (part.letter() == 'v' ? mean(part.name + "#branch")
                                                                       : mean(part.nodes[0]) - mean(part.nodes[1]));
        }
    }
    return powers;
}

Result refused_noise_result(const Options& options, const std::string& reason) {
    Result result{.title = "Phase noise of " + options.text("signal"),
                  .verdict = "Not measured: " + reason + ".",
                  .passed = false,
                  .show_values = false};
    std::vector<std::string> keys;
    for (const measure::ResultKey& key : noise_key.all) {
        result.set(keys.emplace_back(key.name), Value());
    }
    result.warn(keys, "the phase noise is not measured: " + reason);
    return result;
}

Result noise_result(const NoiseFindings& found, const Options& options, measure::Detail detail) {
    Result result{.title = "Phase noise of " + options.text("signal"), .warnings = found.noise.warnings};
    const std::vector<DeviceNoise> devices =
        devices_of(found.noise, found.offsets.place_of(found.offsets.listed.front()));
    report_levels(result, found);
    report_contributions(result, found, devices);
    if (detail == measure::Detail::with_plots) {
        plot_spectrum(result, found, devices);
    }
    report_sensitivity(result, found, options, detail);
    result.set(noise_key.self_check_percent, 100 * found.noise.deviation);
    result.set(noise_key.refinement_db, found.refinement_db);
    show_figures(result);
    return result;
}

} // namespace linkspice::characterize
