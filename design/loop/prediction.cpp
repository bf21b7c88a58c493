#include "linkspice/design/loop/prediction.hpp"

#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <cstdio>
#include <numeric>

namespace linkspice::design {
namespace {

constexpr std::string_view loop_is_unstable = "the loop is unstable";

void report_filter_parts(const analysis::LoopFilter& filter, Result& result) {
    for (const auto& [name, part] : analysis::filter_parts) {
        if (filter.*part > 0 || name == "r1" || name == "c2") {
            result.set(fmt::format("{}_{}", name, name[0] == 'r' ? "ohm" : "f"), filter.*part);
        }
    }
}

void report_continuous_loop(const analysis::Loop& loop, const analysis::ContinuousMargins& margins, Result& result) {
    const auto pole = [&](std::size_t i) {
        return i < margins.poles.size() ? std::optional(margins.poles[i]) : std::nullopt;
    };
    result.set("output_hz", loop.fout());
    result.set("bandwidth_hz", margins.crossover.bandwidth);
    result.set("phase_margin_deg", margins.crossover.phase_margin);
    result.set_or("zero_hz", loop.filter.r1 > 0 ? std::optional(margins.zero) : std::nullopt,
                  "it takes r1 to make a zero");
    result.set_or("pole_hz", pole(0), "it takes r1 and c2 to make a pole");
    if (pole(1)) {
        result.set("second_pole_hz", pole(1));
    }
    if (pole(2)) {
        result.set("third_pole_hz", pole(2));
    }
    result.set("natural_hz", margins.natural);
    result.set("damping", margins.damping);
    if (margins.crossover.phase_margin > 1e-3) {
        result.set("closed_loop_3db_hz", margins.closed.half_power);
        result.set("peaking_db", margins.closed.peaking);
    } else {
        result.unmeasured({"closed_loop_3db_hz", "peaking_db"}, loop_is_unstable);
    }
}

void report_acquisition(const LoopRequest& request, const LoopPrediction& prediction, Result& result) {
    result.set("start_frequency_hz", request.start.frequency);
    if (!prediction.acquisition) {
        result.unmeasured({"lock_time_s", "cycle_slips"}, loop_is_unstable);
    } else if (!prediction.acquisition->settling.locked) {
        result.unmeasured({"lock_time_s", "cycle_slips"},
                          fmt::format("the loop has not come to rest after {} ({} reference cycles), where the "
                                      "prediction stops; start closer with --start-frequency",
                                      format_quantity(prediction.acquisition->edges.stop, "s"),
                                      prediction.acquisition->edges.reference.size()));
    } else {
        result.set("lock_time_s", prediction.acquisition->settling.lock_time);
        result.set("cycle_slips", prediction.acquisition->cycle_slips);
    }
}

void report_hop(const analysis::Hop& hop, const LoopPrediction& prediction, Result& result) {
    result.set("hop_output_hz", hop.n * hop.fref);
    const bool followed = prediction.acquisition && prediction.acquisition->hop;
    result.set_or("settling_time_s", followed ? prediction.acquisition->hop->time : std::nullopt,
                  followed
                      ? "the output does not settle after the hop; the loop may be unstable there, or fail to pull in"
                      : "the loop does not lock before the hop");
}

void report_tolerances(const analysis::MarginSpread& spread, Result& result) {
    result.set("stable_in_all_corners", spread.unstable == 0);
    result.set("worst_corner", spread.worst);
    const std::vector<std::string> keys{"least_phase_margin_deg", "least_gain_margin_db", "least_bandwidth_hz",
                                        "most_bandwidth_hz"};
    if (spread.unstable > 0) {
        result.unmeasured(keys, fmt::format("the loop is unstable in {} of the {} corners of its tolerances",
                                            spread.unstable, spread.corners));
        return;
    }
    result.set(keys[0], spread.least_phase_margin);
    result.set(keys[1], spread.least_gain_margin);
    result.set(keys[2], spread.least_bandwidth);
    result.set(keys[3], spread.most_bandwidth);
}

void warn_of_unequal_currents(const LoopRequest& request, Result& result) {
    const analysis::Loop& loop = request.loop;
    if (loop.detector != analysis::Detector::voltage || loop.filter.active) {
        return;
    }
    if (const double off = std::abs(2 * request.v_lock / loop.swing - 1); off > 0.1) {
        result.warnings.push_back(
            fmt::format("at {} the detector's two currents are {:.0f}% above and below their mean, for which the "
                        "margins hold; --gain-tolerance {:.2f} gives those of each",
                        format_quantity(request.v_lock, "V"), 100 * off, off));
    }
}

void warn_of_short_table(const analysis::NoiseTable& table, std::string_view name, double bandwidth, Result& result) {
    if (!table.empty() && (bandwidth < table.offsets().front() || bandwidth > table.offsets().back())) {
        result.warn(
            {"jitter_rms_s", "phase_noise"},
            fmt::format("the table of the {}'s noise does not reach the bandwidth, so its slope is carried on", name));
    }
}

double sum_of_contributors(const analysis::ByContributor& figures) {
    return std::accumulate(figures.begin(), figures.end(), 0.0);
}

void report_loop_noise(const LoopRequest& request, const analysis::BlockNoise& noise, double bandwidth,
                       Result& result) {
    const analysis::Loop& loop = request.loop;
    const analysis::ByContributor variance = output_jitter_variance(loop, noise, request.band_from, request.band_to);
    warn_of_short_table(noise.reference_table, "reference", bandwidth, result);
    warn_of_short_table(noise.vco_table, "VCO", bandwidth, result);
    result.set("band_from_hz", request.band_from);
    result.set("band_to_hz", request.band_to);
    result.set("jitter_rms_s", std::sqrt(sum_of_contributors(variance)));
    Value contributors = Value::list();
    for (std::size_t k = 0; k < variance.size(); ++k) {
        if (variance[k] > 0) {
            contributors.push_back(
                Value::record({{"source", std::string(analysis::noise_contributors[k])},
                               {"jitter_rms_s", std::sqrt(variance[k])},
                               {"share_percent", 100 * variance[k] / sum_of_contributors(variance)}}));
        }
    }
    result.set("contributors", std::move(contributors));

    std::vector<double> offsets = request.offsets;
    for (int decade = -2; request.offsets.empty() && decade <= 2; ++decade) {
        offsets.push_back(std::pow(10, std::round(std::log10(bandwidth)) + decade));
    }
    // A round number may be a multiple of the reference, where the noise has a notch that tells nothing.
    std::erase_if(offsets, [&](double offset) {
        return request.offsets.empty() && (offset > loop.fout() / 2 || std::fmod(offset, loop.fref) == 0);
    });
    Value rows = Value::list();
    for (const double offset : offsets) {
        const analysis::ByContributor level = output_phase_noise(loop, noise, offset);
        Value row =
            Value::record({{"offset_hz", offset}, {"level_dbc_hz", 10 * std::log10(sum_of_contributors(level))}});
        for (std::size_t k = 0; k < level.size(); ++k) {
            if (variance[k] > 0) {
                row.set(fmt::format("{}_dbc_hz", analysis::noise_contributors[k]), 10 * std::log10(level[k]));
            }
        }
        rows.push_back(std::move(row));
    }
    result.set("phase_noise", std::move(rows));
}

void report_jitter_transfer(const LoopRequest& request, Result& result) {
    const analysis::LoopGain gain(request.loop);
    Value rows = Value::list();
    for (const double frequency : request.offsets) {
        rows.push_back(Value::record({{"frequency_hz", frequency},
                                      {"sampled_db", analysis::decibels_of(gain.jitter_transfer(frequency))},
                                      {"continuous_db", analysis::decibels_of(gain.closed_continuous(frequency))}}));
    }
    result.set("jitter_transfer", std::move(rows));
}

/// The warning that matters most, if there is one.
std::string stability_warning(const analysis::Loop& loop, const LoopPrediction& prediction) {
    const analysis::Crossover& crossover = prediction.continuous.crossover;
    const std::string share =
        fmt::format("the bandwidth is {:.3g}% of the reference", 100 * crossover.bandwidth / loop.fref);
    if (!prediction.sampled.stable || !prediction.sampled.crossover) {
        if (loop.delay > 0 || loop.filter.gain_bandwidth > 0) {
            return "the loop is unstable: its poles, its delay and the detector's sampling leave no phase margin; "
                   "lower the bandwidth";
        }
        return crossover.phase_margin < 5
                   ? fmt::format(
                         "the loop is unstable: its zero gives {:.1f}° of phase margin; move the zero below the "
                         "bandwidth and the poles above it",
                         crossover.phase_margin)
                   : fmt::format("the loop is unstable: {}, and a detector that compares once a cycle corrects each "
                                 "error too much; lower icp or r1",
                                 share);
    }
    const double sampled = prediction.sampled.crossover->phase_margin;
    if (crossover.bandwidth > 0.08 * loop.fref) {
        return fmt::format("{}, {} the usual limit of a tenth: sampling takes the phase margin from {:.1f}° to {:.1f}°",
                           share, crossover.bandwidth > 0.1 * loop.fref ? "past" : "near", crossover.phase_margin,
                           sampled);
    }
    return sampled < 30 ? fmt::format("the phase margin is only {:.1f}°: the loop rings and amplifies jitter", sampled)
                        : "";
}

std::string loop_verdict(const LoopRequest& request, const LoopPrediction& prediction) {
    if (!prediction.acquisition) {
        return "The loop is unstable.";
    }
    const analysis::Crossover& crossover = prediction.continuous.crossover;
    const analysis::Settling& settling = prediction.acquisition->settling;
    return fmt::format("{} of bandwidth with {:.1f}° of phase margin{}.", format_quantity(crossover.bandwidth, "Hz"),
                       crossover.phase_margin,
                       settling.locked
                           ? fmt::format("; it locks in {} from {}", format_quantity(settling.lock_time, "s", 3),
                                         format_quantity(request.start.frequency, "Hz"))
                           : "");
}

} // namespace

void report_sampled_loop(const analysis::SampledMargins& margins, Result& result) {
    result.set("stable", margins.stable);
    if (margins.crossover) {
        result.set("sampled_bandwidth_hz", margins.crossover->bandwidth);
        result.set("sampled_phase_margin_deg", margins.crossover->phase_margin);
    } else {
        result.unmeasured({"sampled_bandwidth_hz", "sampled_phase_margin_deg"},
                          "the sampled loop's gain is above 1 up to half the reference");
    }
    if (margins.closed) {
        result.set("sampled_gain_margin_db", margins.gain_margin);
        result.set_or("sampled_3db_hz", margins.closed->half_power, "jitter passes up to half the reference");
        result.set("sampled_peaking_db", margins.closed->peaking);
    } else {
        result.unmeasured({"sampled_gain_margin_db", "sampled_3db_hz", "sampled_peaking_db"}, loop_is_unstable);
    }
}

void report_offsets_and_noise(const LoopRequest& request, const LoopPrediction& prediction, Result& result) {
    if (!request.offsets.empty()) {
        prediction.sampled.stable ? report_jitter_transfer(request, result)
                                  : result.unmeasured({"jitter_transfer"}, loop_is_unstable);
    }
    if (request.noise) {
        prediction.sampled.stable
            ? report_loop_noise(request, *request.noise, prediction.continuous.crossover.bandwidth, result)
            : result.unmeasured({"jitter_rms_s", "phase_noise"}, loop_is_unstable);
    }
}

Result predict_loop(const LoopRequest& request, Result result, const LoopOutput& output) {
    const analysis::Loop& loop = request.loop;
    LoopPrediction prediction{continuous_margins(loop), sampled_margins(loop)};
    if (prediction.sampled.stable) {
        prediction.acquisition = predict_acquisition(loop, request.start);
    }
    result.verdict = loop_verdict(request, prediction);
    if (const std::string warning = stability_warning(loop, prediction); !warning.empty()) {
        result.warnings.insert(result.warnings.begin(), warning);
    }
    report_filter_parts(loop.filter, result);
    report_continuous_loop(loop, prediction.continuous, result);
    report_sampled_loop(prediction.sampled, result);
    if (!loop.multiplies() && (loop.kvco < 0) != loop.filter.active) {
        result.set("polarity", loop.filter.active ? "the filter inverts, so swap up and dn"
                                                  : "the VCO's gain is negative, so swap up and dn");
    }
    warn_of_unequal_currents(request, result);
    if (request.tolerances) {
        report_tolerances(margins_over(loop, *request.tolerances), result);
    }
    report_acquisition(request, prediction, result);
    if (request.start.hop) {
        report_hop(*request.start.hop, prediction, result);
    }
    report_offsets_and_noise(request, prediction, result);
    if (output.plots) {
        result.plots = loop_plots(request, prediction);
    }
    if (output.study_folder) {
        write_loop_study(*output.study_folder, request, prediction);
    }
    return result;
}

} // namespace linkspice::design
