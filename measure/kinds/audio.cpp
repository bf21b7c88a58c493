#include "linkspice/analysis/crossings.hpp"
#include "linkspice/measure/counted.hpp"
#include "linkspice/measure/measurement.hpp"
#include "linkspice/measure/stretch.hpp"
#include "linkspice/models/parts/displayport/test_content.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

namespace linkspice::measure {
namespace {

const struct : ResultKeys {
    Key samples = key("samples", "samples checked, each of two channels");
    Key wrong_samples = key("wrong_samples", "those that were played wrong, left out or put in");
    Key sample_rate_hz = key("sample_rate_hz", "mean rate at which they were played");
    Key latency_s = key("latency_s", "longest time from the taking of a right sample to its strobe");
} audio_key{};

struct HeardSamples {
    std::size_t right = 0;
    std::size_t wrong = 0;
    std::optional<double> latency;
};

/// Which of the first `taken` samples this is, if it is exactly one of them.
std::optional<std::size_t> sample_number(std::uint64_t word, std::size_t taken) {
    namespace dp = models::displayport;
    const std::size_t count = dp::count_in(word);
    if (count >= taken || dp::test_tones(count) != word) {
        return std::nullopt;
    }
    return count + (taken - 1 - count) / dp::test_tones_repeat * dp::test_tones_repeat;
}

/// Between two right samples, as many are wrong as were sent or played there, whichever is more.
HeardSamples listen(const std::vector<double>& sent, const std::vector<double>& times,
                    const std::vector<std::uint64_t>& words, double from, double end) {
    const auto taken_by = [&](double time) -> std::size_t {
        return std::ranges::upper_bound(sent, time) - sent.begin();
    };
    const std::size_t first = std::ranges::lower_bound(sent, from) - sent.begin();
    HeardSamples heard;
    std::size_t expected = first;
    std::size_t others = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const auto number = sample_number(words[i], taken_by(times[i]));
        if (number && *number >= expected) {
            // What is played before the stretch's first sample belongs to the time that is skipped.
            heard.wrong += std::max(*number - expected, first > 0 && heard.right == 0 ? 0 : others);
            ++heard.right;
            heard.latency = std::max(heard.latency.value_or(0), times[i] - sent[*number]);
            expected = *number + 1;
            others = 0;
        } else {
            ++others;
        }
    }
    // The last samples are still in the FIFO. Without a right one there is no telling how many.
    const std::size_t due = heard.latency ? std::max<std::size_t>(taken_by(end - *heard.latency), 1) - 1 : sent.size();
    heard.wrong += std::max(due - std::min(due, expected), heard.right > 0 ? others : 0);
    return heard;
}

Plot plot_of_sound(const std::vector<double>& times, const std::vector<std::uint64_t>& words) {
    Plot plot{"Received sound", {"Time", "s"}, {"Share of full scale"}};
    for (const unsigned shift : {0, 24}) {
        Series channel{shift == 0 ? "Left" : "Right", times, {}, Series::Style::steps};
        for (const std::uint64_t word : words) {
            channel.y.push_back(static_cast<std::int32_t>(word >> shift << 8U) * 0x1p-31);
        }
        plot.series.push_back(thinned(std::move(channel)));
    }
    return plot;
}

Result measure_audio(const Recording& recording, const Options& options, Detail detail) {
    const Stretch stretch(recording, options);
    const SignalPointer count = stretch.find(options.text("sent"));
    const std::vector<double> times = analysis::find_crossings(*stretch.find(options.text("clock"))).edges.rising();
    const std::vector<std::uint64_t> words = words_at(*stretch.find(options.text("signal")), times);
    const double from = stretch.start_of(*count);
    const HeardSamples heard = listen(times_of_counts(*count, "audio"), times, words, from, count->stop());
    const std::size_t checked = heard.right + heard.wrong;

    Result result{.title = "Audio"};
    result.set(audio_key.samples, checked);
    if (checked == 0) {
        result.verdict = "No sample could be checked.";
        result.unmeasured({audio_key.wrong_samples}, "the source took no sample in the stretch");
    } else {
        result.verdict = heard.wrong == 0 ? fmt::format("All {} samples are right.", checked)
                         : times.empty()  ? fmt::format("None of {} samples was played.", checked)
                                          : fmt::format("{} of {} samples are wrong.", heard.wrong, checked);
        result.set(audio_key.wrong_samples, heard.wrong);
    }
    if (heard.right == 0) {
        result.passed = false;
    }
    const auto played = std::ranges::lower_bound(times, from);
    const auto periods = static_cast<double>(times.end() - played) - 1;
    result.set_or(audio_key.sample_rate_hz,
                  periods > 0 ? std::optional(periods / (times.back() - *played)) : std::nullopt,
                  "fewer than two samples were played");
    result.set_or(audio_key.latency_s, heard.latency, "no sample was played right");
    if (detail == Detail::with_plots && !times.empty()) {
        result.plots.push_back(plot_of_sound(times, words));
    }
    return result;
}

const Registered<Measurement> audio_measurement{{
    .kind = "audio",
    .summary = "Check every sample of ls_dp_framer's test tones at the end of a DisplayPort link",
    .options =
        std::vector<OptionSpec>{
            {.name = "signal",
             .type = OptionType::signal,
             .meaning = "the `sound` of ls_dp_deframer",
             .required = true},
            {.name = "clock", .type = OptionType::signal, .meaning = "its `strobe`", .required = true},
            {.name = "sent",
             .type = OptionType::signal,
             .meaning = "the `samples` of ls_dp_framer",
             .required = true}} +
        Stretch::options(),
    .keys = audio_key.all,
    .measure = measure_audio,
    .fails = "no sample was played right. Wrong samples fail only a spec",
}};

} // namespace
} // namespace linkspice::measure
