#include "linkspice/core/error.hpp"
#include "linkspice/measure/measurement.hpp"
#include "linkspice/models/parts/displayport/test_content.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <functional>
#include <map>

namespace linkspice::test {
namespace {

namespace dp = models::displayport;
using NodeValues = std::map<std::string, std::vector<double>>;

/// Each node takes its next value every second, and `clock` rises halfway between.
Result of_nodes(std::string_view kind, const NodeValues& nodes, const std::map<std::string, std::string>& settings) {
    const measure::Measurement& measurement = measure::find_measurement(kind, "test");
    Options options(measurement.options);
    Recording recording{"test"};
    for (const auto& [name, values] : nodes) {
        std::vector<double> time{0};
        std::vector<double> level{0};
        for (std::size_t i = 0; i < values.size(); ++i) {
            const auto second = static_cast<double>(i);
            if (name == "clock") {
                time.insert(time.end(), {second + 0.5, second + 0.5, second + 1, second + 1});
                level.insert(level.end(), {0, values[i], values[i], 0});
            } else {
                time.insert(time.end(), {second, second + 1});
                level.insert(level.end(), 2, values[i]);
            }
        }
        recording.signals.push_back(
            make_signal({name, "", name == "clock" ? SignalKind::logic : SignalKind::held}, time, level));
        options.set(name, name, "test");
    }
    for (const auto& [name, text] : settings) {
        options.set(name, text, "test");
    }
    return measurement.measure(recording, options, measure::Detail::with_plots);
}

/// Three frames of 8 x 4 in 10 x 8 clocks, each behind its blanking, and a last blanking.
Result of_picture(const std::function<void(NodeValues&)>& spoil, std::map<std::string, std::string> settings = {}) {
    NodeValues nodes;
    double lines = 0;
    for (int clock = 0; clock < 280; ++clock) {
        const int x = clock % 10;
        const int y = clock / 10 % 8 - 4;
        lines += x == 0 && y >= 0 ? 1 : 0;
        nodes["sent"].push_back(lines);
        nodes["clock"].push_back(1);
        nodes["de"].push_back(x < 8 && y >= 0);
        nodes["hsync"].push_back(x == 9);
        nodes["vsync"].push_back(y == -2);
        nodes["signal"].push_back(static_cast<double>(dp::test_card({{8}, {4}, {}}, x % 8, (y + 4) % 4, clock / 80)));
    }
    spoil(nodes);
    settings.insert({{"width", "8"}, {"height", "4"}});
    return of_nodes("picture", nodes, settings);
}

std::vector<double> counts_of(const Result& result, const std::vector<std::string>& keys) {
    std::vector<double> counts;
    counts.reserve(keys.size());
    for (const std::string& key : keys) {
        counts.push_back(result.values[key].number());
    }
    return counts;
}

std::vector<double> pixel_counts(const Result& result) {
    return counts_of(result, {"pixels", "wrong_pixels", "missing_pixels", "stray_pixels"});
}

using testing::ElementsAre;

TEST(ReceivedPicture, CountsAndMarksJustTheWrongPixels) {
    const Result right = of_picture([](NodeValues&) {});
    EXPECT_THAT(pixel_counts(right), ElementsAre(96, 0, 0, 0));
    EXPECT_THAT(counts_of(right, {"frames", "pixel_rate_hz", "h_total"}), ElementsAre(3, 1, 10));
    EXPECT_EQ(right.plots.size(), 1);

    const Result wrong = of_picture([](NodeValues& nodes) { nodes["signal"][80 + 60 + 3] += 16; });
    EXPECT_THAT(pixel_counts(wrong), ElementsAre(96, 1, 0, 0));
    const std::vector<double> marks = wrong.plots.at(1).image.value_or(Image{}).cells;
    EXPECT_EQ(std::ranges::count(marks, 0xFF0000), 1);
    EXPECT_EQ(marks.at(2 * 8 + 3), 0xFF0000);
    EXPECT_THAT(wrong.plots[0].caption, testing::StartsWith("Frame 2 "));
}

TEST(ReceivedPicture, AFrozenShiftedOrStoppedPictureIsWrong) {
    const auto frozen = [](NodeValues& nodes) { std::copy_n(&nodes["signal"][80], 80, &nodes["signal"][160]); };
    EXPECT_THAT(pixel_counts(of_picture(frozen)), ElementsAre(96, 32, 0, 0));
    const auto shifted = [](NodeValues& nodes) { nodes["de"][40] = 0; };
    EXPECT_THAT(pixel_counts(of_picture(shifted)), ElementsAre(96, 8, 1, 0));
    const auto stopped = [](NodeValues& nodes) { std::fill_n(&nodes["clock"][140], 140, 0); };
    EXPECT_THAT(pixel_counts(of_picture(stopped)), ElementsAre(96, 48, 48, 0));
    EXPECT_THAT(pixel_counts(of_picture(stopped, {{"until", "140"}})), ElementsAre(32, 0, 0, 0));
    EXPECT_THAT(pixel_counts(of_picture(shifted, {{"skip", "45"}})), ElementsAre(88, 0, 0, 0));
}

TEST(ReceivedPicture, FailsWithoutAPictureOrWithTooMuchOfOne) {
    const Result dark = of_picture([](NodeValues& nodes) { nodes["de"].assign(280, 0); });
    EXPECT_THAT(pixel_counts(dark), ElementsAre(96, 96, 96, 0));
    EXPECT_EQ(dark.passed, false);
    const Result wide = of_picture([](NodeValues& nodes) { nodes["de"][48] = 1; });
    EXPECT_THAT(pixel_counts(wide), ElementsAre(96, 0, 0, 1));
    EXPECT_EQ(wide.passed, false);
    const Result unsent = of_picture([](NodeValues& nodes) { nodes["sent"].assign(280, 0); });
    EXPECT_TRUE(unsent.values["wrong_pixels"].is_null());
    EXPECT_EQ(unsent.passed, false);
    EXPECT_THROW(of_picture([](NodeValues& nodes) { nodes["sent"] = nodes["de"]; }), InputError);
}

/// A sample is taken every second for 40 s. `played` lists the numbers of those that are played, from 5 s on.
Result of_audio(const std::vector<int>& played, const std::map<std::string, std::string>& settings = {}) {
    NodeValues nodes;
    for (std::size_t second = 0; second < 40; ++second) {
        const bool plays = second >= 5 && second - 5 < played.size();
        nodes["sent"].push_back(static_cast<double>(second + 1));
        nodes["clock"].push_back(plays);
        nodes["signal"].push_back(
            plays && played[second - 5] >= 0 ? static_cast<double>(dp::test_tones(played[second - 5])) : 0);
    }
    return of_nodes("audio", nodes, settings);
}

TEST(ReceivedAudio, CountsWhatIsWrongLeftOutPutInOrNeverPlayed) {
    const auto counts = [](const std::function<void(std::vector<int>&)>& spoil, const std::string& skip = "0") {
        std::vector<int> played(40);
        std::generate(played.begin(), played.end(), [n = 0]() mutable { return n++; });
        spoil(played);
        return counts_of(of_audio(played, {{"skip", skip}}), {"samples", "wrong_samples"});
    };
    EXPECT_THAT(counts([](auto&) {}), ElementsAre(35, 0));
    EXPECT_THAT(counts([](auto& played) { played[7] = -1; }), ElementsAre(35, 1));
    EXPECT_THAT(counts([](auto& played) { played[7] = -1; }, "10"), ElementsAre(25, 0));
    EXPECT_THAT(counts([](auto& played) { played[34] = -1; }), ElementsAre(35, 1));
    EXPECT_THAT(counts([](auto& played) { played.erase(played.begin(), played.begin() + 2); }), ElementsAre(37, 2));
    EXPECT_THAT(counts([](auto& played) { played.insert(played.begin() + 9, 8); }), ElementsAre(35, 1));
    EXPECT_THAT(counts([](auto& played) { played.resize(10); }), ElementsAre(34, 24));
    EXPECT_THAT(counts([](auto& played) { played.clear(); }), ElementsAre(40, 40));
    EXPECT_EQ(of_audio({}).passed, false);
    EXPECT_THAT(counts_of(of_audio({0, 1, 2}), {"sample_rate_hz", "latency_s"}), ElementsAre(1, 5.5));
}

} // namespace
} // namespace linkspice::test
