// The devices of DisplayPort's link layer and policy.
#include "independent_stream.hpp"
#include "support/ngspice.hpp"

#include "linkspice/models/parts/displayport/edid.hpp"
#include "linkspice/models/parts/displayport/hdcp_keys.hpp"
#include "linkspice/models/parts/displayport/test_content.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <span>

namespace linkspice::test {
namespace {

namespace dp = models::displayport;
using testing::ElementsAre;
using testing::HasSubstr;

/// The words of a node just before each rising edge of a clock.
std::vector<double> clocked(const Simulated& got, const std::string& node, const std::string& clock) {
    std::vector<double> words;
    for (const double time : got[clock].edges().rising()) {
        words.push_back(got[node].held_at(time));
    }
    return words;
}

/// ngspice prints a number to seven digits.
bool prints_as(double printed, std::uint64_t word) {
    return std::abs(printed - static_cast<double>(word)) <= 1e-6 * printed;
}

const std::string sink_of_symbols = R"(
.include ls_displayport.lib
xdisplay link null null null clk word_clk s0 s1 s2 s3 video_clk pixel de hsync vsync sound strobe m offset overflows
+ underflows slips corrected uncorrectable ls_dp_display audio_depth=8
)";

using DpLinkLayer = InNgspice;

/// A source wired straight to a sink. A frame of 24 x 3 takes 6 us.
std::string without_lanes(const std::string& link, const std::string& framer) {
    return fmt::format(R"(
alink link fixed
.model fixed ls_dp_fixed_link(rate=1.62g {})
aword word_clk word
.model word ls_clock(freq=162meg)
afast clk fast
.model fast ls_clock(freq=810meg)
aframer word_clk link null null null null s0 s1 s2 s3 lines samples framer
.model framer ls_dp_framer(h_active=24 h_front=5 h_sync=7 h_total=50 v_active=3 v_front=1 v_sync=2 v_total=7
+ sample_rate=1meg {}))",
                       link, framer) +
           sink_of_symbols;
}

/// A diode that snaps on has the solver reject steps in which events have been worked through.
const std::string rejected_steps = "b1 hard 0 v=20*tanh(200*sin(2.1e7*time))\nr1 hard clamp 10\nc1 clamp 0 100p\n"
                                   "d1 clamp 0 diode\n.model diode d\n";

TEST_P(DpLinkLayer, PictureSoundAndSyncsComeOutAtAnyStep) {
    for (const std::string step : {"1u", "10n"}) {
        const auto got =
            run(without_lanes("lanes=4 enhanced=1", "depth=10 v_sync_low=1 transfer_unit=32") + rejected_steps,
                "tran " + step + " 16u 0 " + step + "\nrusage rejected",
                {"video_clk", "pixel", "de", "hsync", "vsync", "sound", "strobe"});
        EXPECT_THAT(got.messages, testing::ContainsRegex("[Rr]ejected timepoints = [1-9][0-9]+"));
        const auto [pixel, de, hsync, vsync] =
            std::array{clocked(got, "pixel", "video_clk"), clocked(got, "de", "video_clk"),
                       clocked(got, "hsync", "video_clk"), clocked(got, "vsync", "video_clk")};
        const std::size_t first = std::ranges::find(de, 1) - de.begin();
        ASSERT_GE(de.size(), first + 500);
        for (int clock = 0; clock < 500; ++clock) {
            const int x = clock % 50;
            const int y = clock / 50 % 7;
            ASSERT_EQ(de[first + clock], x < 24 && y < 3) << clock;
            ASSERT_EQ(hsync[first + clock], x >= 29 && x < 36) << clock;
            // Vsync begins with the Hsync that is 3 lines and 21 pixels before the next frame, as the attributes say.
            ASSERT_EQ(vsync[first + clock], clock < 350 - 3 * 50 - 21 || clock >= 350 - 50 - 21) << clock;
            const dp::PixelWord sent = dp::test_card({{24}, {3}, {dp::Encoding::rgb, 10}}, x % 24, y % 3, clock / 350);
            ASSERT_TRUE(de[first + clock] == 0 || prints_as(pixel[first + clock], sent)) << clock;
        }
        const std::vector<double> ticks = got["video_clk"].edges().rising();
        EXPECT_NEAR(ticks[first + 499] - ticks[first], 499 / 50e6, 5e-9); // M is rounded to one part in 10,114.
        const std::vector<double> sound = clocked(got, "sound", "strobe");
        ASSERT_GE(sound.size(), 10);
        for (std::size_t sample = 0; sample < sound.size(); ++sample) {
            EXPECT_TRUE(prints_as(sound[sample], dp::test_tones(sample))) << sample;
        }
    }
}

TEST_P(DpLinkLayer, RefusesWhatTheLinkCannotCarry) {
    EXPECT_THAT(messages_of(without_lanes("lanes=1", "depth=12")), HasSubstr("138.9% of 1 lane at 1.62 Gb/s"));
    EXPECT_THAT(messages_of(without_lanes("lanes=3", "")), HasSubstr("lanes must be 1, 2 or 4"));
    EXPECT_THAT(messages_of(without_lanes("", "depth=7")), HasSubstr("depth must be 6, 8, 10 or 12"));
}

TEST_P(DpLinkLayer, LanesCarryItAtAnyStepIfBothEndsHaveTheSameSeed) {
    const auto shown = [](const std::string& step, int sink_seed) {
        const auto got = run(fmt::format(R"(
asource source_link source
.model source ls_dp_fixed_link(rate=1.62g lanes=2 alternate_seed=1)
alink link sink
.model sink ls_dp_fixed_link(rate=1.62g lanes=2 alternate_seed={})
xsource source_link null null null null t0 t1 t2 t3 null null null null null null ls_dp_source h_active=24 h_total=50
+ v_active=2 v_total=4 sample_rate=0 reset_every=2 rj=5p
x0 link t0 null null null clk word_clk r0 locked0 synced0 ls_dp_sink_lane offset=0.001
x1 link t1 null null null clk1 word_clk1 r1 locked1 synced1 ls_dp_sink_lane lane=1
adeskew [word_clk word_clk1] r0 r1 null null s0 s1 s2 s3 aligned link deskew
.model deskew ls_dp_deskew)",
                                         sink_seed) +
                                 sink_of_symbols + rejected_steps,
                             "tran " + step + " 8.5u 0 " + step, {"video_clk", "pixel", "t2"});
        EXPECT_TRUE(got["t2"].edges().time.empty());
        std::vector<double> pixels = clocked(got, "pixel", "video_clk");
        std::erase(pixels, 0);
        return pixels;
    };
    const std::vector<double> coarse = shown("1u", 1);
    ASSERT_GE(coarse.size(), 48);
    for (int at = 0; at < 48; ++at) {
        EXPECT_TRUE(prints_as(coarse[coarse.size() - 48 + at], dp::test_card({{24}, {2}, {}}, at % 24, at / 24, 1)))
            << at;
    }
    EXPECT_EQ(shown("5n", 1), coarse);
    EXPECT_TRUE(shown("1u", 0).empty());
}

ON_EVERY_HOST(DpLinkLayer);

TEST(SlowIndependentDisplayPortStream, ComesOutOfTheSinkInNgspice) {
    if (corpus_folder().empty()) {
        GTEST_SKIP() << "LINKSPICE_CORPUS is not set";
    }
    std::string rows;
    double clock = 0;
    for (const dp::LaneSymbols& symbols : IndependentStream::symbols()) {
        rows += fmt::format("{:.12e}", clock++ / 162e6);
        for (int bit = 0; bit < 18; ++bit) {
            rows += (symbols[bit / 9] >> bit % 9 & 1) != 0 ? " 1s" : " 0s";
        }
        rows += '\n';
    }
    const ScratchFolder folder;
    folder.write("symbols", rows);
    const std::string circuit = R"(
arows [a0 a1 a2 a3 a4 a5 a6 a7 a8 b0 b1 b2 b3 b4 b5 b6 b7 b8] rows
.model rows d_source(input_file="symbols")
alane0 [a0 a1 a2 a3 a4 a5 a6 a7 a8] s0 number
alane1 [b0 b1 b2 b3 b4 b5 b6 b7 b8] s1 number
.model number ls_word
alink link fixed
.model fixed ls_dp_fixed_link(rate=1.62g lanes=2)
aword word_clk word
.model word ls_clock(freq=162meg)
afast clk fast
.model fast ls_clock(freq=810meg)
.include ls_displayport.lib
xdisplay link null null null clk word_clk s0 s1 null null video_clk pixel de hsync vsync sound strobe m offset overflows
+ underflows slips corrected uncorrectable ls_dp_display)";
    const auto got =
        simulate(ngspice_hosts().front(), circuit, "tran 1u 2.3m", {"video_clk", "pixel", "de", "sound", "strobe"},
                 {"NGSPICE_INPUT_DIR=" + folder.path().string()});
    const std::vector<double> de = clocked(got, "de", "video_clk");
    const std::vector<double> pixels = clocked(got, "pixel", "video_clk");
    int count = 0;
    for (std::size_t at = 0; at < de.size(); ++at) {
        if (de[at] != 0) {
            ASSERT_TRUE(prints_as(pixels[at], IndependentStream::pixel({}, count % 1280, count / 1280 % 16, 0)))
                << count;
            ++count;
        }
    }
    EXPECT_GE(count, 27 * 1280);
    // The stream brings 43,000 samples a second and its time stamp says 48,000, so the FIFO must put in silence.
    std::vector<double> sound = clocked(got, "sound", "strobe");
    EXPECT_GT(std::erase(sound, 0), 0);
    // Three packets come before the first time stamp, and the last two may still be in the FIFO.
    ASSERT_GE(sound.size(), 96 - 12 - 8);
    for (std::size_t sample = 0; sample < sound.size(); ++sample) {
        ASSERT_TRUE(prints_as(sound[sample], IndependentStream::sound(12 + sample))) << sample;
    }
}

using DpPolicy = InNgspice;

/// The two ends with no main link. `status` gives the clocks that are recovered, each `good` or `bad`.
Simulated negotiated(const NgspiceHost& host, const std::string& source, const std::string& sink,
                     const std::string& status = "good good good good", const std::string& step = "1m") {
    return simulate(
        host,
        fmt::format(R"(
a1 reply request hpd pattern l0 failed l1 l2 l3 set s0 s1 s2 width height pixel_rate source
.model source ls_dp_source_policy(rate=5.4g lanes=4 {})
a2 request reply [{}] [good good good good] [good good good good] good hpd up restore reset link k0 k1 k2 rate lanes sink
.model sink ls_dp_sink_policy({})
a3 good always
.model always ls_clock(freq=1 delay=1u)
a4 bad never
.model never ls_clock(freq=1 delay=0.4))",
                    source, status, sink),
        "tran " + step + " 20m",
        {"pattern", "failed", "l0", "l3", "set", "link", "rate", "lanes", "s0", "k0", "width", "height", "pixel_rate"});
}

void expect_outcome(const Simulated& got, bool trained) {
    EXPECT_EQ(got["pattern"].value.back(), trained ? 4 : 0);
    EXPECT_EQ(got["failed"].value.back(), trained ? 0 : 1);
    EXPECT_EQ(got["set"].value.back(), trained ? got["link"].value.back() : 0);
}

TEST_P(DpPolicy, ReadsTheEdidThroughDefersAndTakesTheSinksBest) {
    const std::string sink =
        "max_rate=2.7g lanes=2 pixel_rate=148.5meg h_active=1920 h_total=2200 v_active=1080 v_total=1125";
    const auto slow = negotiated(GetParam(), "", sink);
    expect_outcome(slow, true);
    EXPECT_THAT(slow["rate"].value, ElementsAre(0, 2.7e9));
    EXPECT_THAT(slow["lanes"].value, ElementsAre(0, 2));
    EXPECT_EQ(slow["link"].value.back(), 0x820A);
    EXPECT_EQ(std::tuple(slow["width"].value.back(), slow["height"].value.back(), slow["pixel_rate"].value.back()),
              std::tuple(1920, 1080, 148.5e6));
    // 139 bytes at 100 kHz are 12.5 ms. AUX adds less than two exchanges to each of the ten requests.
    EXPECT_NEAR(slow["width"].time.back(), 12.5e-3 + 2e-3, 2e-3);
    EXPECT_LT(negotiated(GetParam(), "", sink + " i2c_rate=1g")["width"].time.back(), 3e-3);
    EXPECT_EQ(negotiated(GetParam(), "", sink, "good good good good", "20u")["pattern"].time, slow["pattern"].time);
    expect_outcome(negotiated(GetParam(), "", "i2c_rate=500"), false);
}

TEST_P(DpPolicy, TakesAnEdidOfTheUsersAndGivesUpOnABadOne) {
    dp::Edid edid = dp::edid_of({25.2e6, {640, 16, 96, 800}, {480, 10, 2, 525}});
    const auto as_parameter = [&] {
        std::string text = "i2c_rate=1g edid=\"";
        for (const std::uint8_t byte : edid) {
            text += fmt::format("{:02X}", byte);
        }
        return text + '"';
    };
    EXPECT_EQ(negotiated(GetParam(), "", as_parameter())["width"].value.back(), 640);
    ++edid[60];
    expect_outcome(negotiated(GetParam(), "", as_parameter()), false);
}

TEST_P(DpPolicy, FallsBackToTheLanesThatWorkIfThePixelsFit) {
    const auto got = negotiated(GetParam(), "read_edid=0", "", "good good good bad");
    expect_outcome(got, true);
    EXPECT_THAT(got["rate"].value, ElementsAre(0, 5.4e9, 2.7e9, 1.62e9, 5.4e9));
    EXPECT_THAT(got["lanes"].value, ElementsAre(0, 4, 2));
    EXPECT_THAT(got["l0"].value, ElementsAre(0));
    EXPECT_THAT(std::span(got["l3"].value).first(5), ElementsAre(0, 1, 2, 3 + 4 + 32, 0));
    const auto wide = negotiated(GetParam(), "read_edid=0 payload=9g", "", "good good good bad");
    expect_outcome(wide, false);
    EXPECT_THAT(wide["rate"].value, ElementsAre(0, 5.4e9));
}

TEST_P(DpPolicy, TheEdpRegisterSwitchesBothEndsAndAnExternalSinkGetsNothing) {
    const std::string source = "read_edid=0 alternate_seed=1 alternate_framing=1 edp_until=10m";
    const auto got = negotiated(GetParam(), source, "edp=1");
    expect_outcome(got, true);
    for (const std::string end : {"set", "link"}) {
        EXPECT_TRUE(prints_as(got[end].held_at(9.9e-3), 0x03000414));
        EXPECT_EQ(got[end].held_at(10.2e-3), 0x0414);
    }
    expect_outcome(negotiated(GetParam(), source, ""), false);
}

TEST_P(DpPolicy, AuthenticatesOnlyASinkWithRightKeys) {
    const auto own_keys = [](std::uint64_t error) {
        const dp::DeviceKeys& keys = dp::test_keys(dp::TestKeys::b2);
        std::string text = fmt::format(R"(hdcp="own" keys="{:010X})", keys.vector);
        for (const std::uint64_t key : keys.keys) {
            text += fmt::format(":{:014X}", key + error);
        }
        return text + '"';
    };
    const std::string source = R"(read_edid=0 hdcp="a2")";
    const auto published = negotiated(GetParam(), source, R"(hdcp="b2")");
    expect_outcome(published, true);
    EXPECT_GT(published["s0"].value.back(), 0);
    EXPECT_EQ(published["s0"].value.back(), published["k0"].value.back());
    EXPECT_EQ(negotiated(GetParam(), source, own_keys(0))["s0"].value, published["s0"].value);
    for (const std::string& sink : {own_keys(1), std::string()}) {
        const auto refused = negotiated(GetParam(), source, sink);
        expect_outcome(refused, false);
        EXPECT_THAT(refused["s0"].value, ElementsAre(0));
        EXPECT_THAT(refused["pattern"].value, ElementsAre(0));
    }
}

ON_EVERY_HOST(DpPolicy);

} // namespace
} // namespace linkspice::test
