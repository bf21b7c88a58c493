#include "support/command.hpp"

#include <gtest/gtest.h>

namespace linkspice::test {
namespace {

/// Picture and sound begin as soon as the link can be up.
Value video_measures(std::vector<std::string> settings, bool passes) {
    settings.insert(settings.begin(), "start=95u");
    const Value result = run_example("displayport_video", settings);
    EXPECT_EQ(result["passed"].truth(), passes) << to_json(result["specs"], 1);
    return result["runs"][0]["measures"];
}

double wrong_pixels_of(const Value& measures) {
    return measures["picture"]["wrong_pixels"].number();
}

// Two lanes are the example as it stands.
TEST(DisplayPortVideo, CrossesOneLaneEncrypted) {
    EXPECT_EQ(video_measures({"lanes=1", "rate=1.62G", "hdcp=1"}, true)["picture"]["pixels"].number(), 128 * 48);
}

TEST(DisplayPortVideo, CrossesFourLanesWithTheProtectionOfEdp) {
    const Value measures = video_measures({"lanes=4", "rate=1.62G", "edp=3", "encoding=2", "depth=12"}, true);
    EXPECT_EQ(measures["lanes"]["final"].number(), 4);
}

TEST(DisplayPortVideo, AWrongMTearsThePictureWithoutTheMonitorOnly) {
    // Half a line of 64 pixels is gone after 32 / 0.0045 = 7,100 clocks of the 10,000 in the frame, or a little sooner.
    std::vector<std::string> settings{"lanes=1",    "rate=1.62G",  "width=64",      "h_total=100",
                                      "height=100", "v_total=104", "m_error=0.0045"};
    EXPECT_NEAR(video_measures(settings, true)["picture"]["pixel_rate_hz"].number(), 50e6, 0.002 * 50e6);
    settings.emplace_back("monitor=0");
    const Value torn = video_measures(settings, false);
    EXPECT_NEAR(torn["picture"]["pixel_rate_hz"].number(), 1.0045 * 50e6, 0.0003 * 50e6);
    EXPECT_NEAR(wrong_pixels_of(torn), 29 * 64, 10 * 64);
    EXPECT_EQ(torn["audio"]["wrong_samples"].number(), 0);
}

TEST(SlowDisplayPortVideo, CrossesEachLinkInEachFormat) {
    int format = 0;
    for (const std::string lanes : {"1", "2", "4"}) {
        for (const std::string rate : {"1.62G", "2.7G", "5.4G"}) {
            video_measures({"lanes=" + lanes, "rate=" + rate, "encoding=" + std::to_string(format % 3),
                            "depth=" + std::to_string(6 + format % 4 * 2), "enhanced=" + std::to_string(format % 2)},
                           true);
            ++format;
        }
    }
}

TEST(SlowDisplayPortVideo, JitterSpoilsThePictureBeforeTheSoundThatHasItsParity) {
    const Value some = video_measures({"lanes=1", "rj=55p", "start=110u"}, false);
    EXPECT_GT(wrong_pixels_of(some), 0);
    EXPECT_GT(some["corrected"]["final"].number(), 0);
    EXPECT_EQ(some["audio"]["wrong_samples"].number(), 0);
    const Value closed = video_measures({"rj=150p"}, false);
    EXPECT_GT(wrong_pixels_of(closed), 3000);
    EXPECT_GT(closed["audio"]["wrong_samples"].number(), 10);
}

TEST(SlowDisplayPortVideo, ALostLockSpoilsAFrameAndALongLossRetrains) {
    const Value brief = video_measures({"fault=150u", "burst=5u", "frames=2"}, false);
    EXPECT_EQ(brief["picture"]["wrong_frames"].number(), 1);
    const Value lasting = video_measures(
        {"fault=150u", "burst=210u", "hdcp=1", "frames=4", "measure.picture.skip=600u", "measure.audio.skip=600u"},
        true);
    EXPECT_EQ(lasting["link"]["outages"].number(), 1);
}

TEST(SlowDisplayPortVideo, TheEdpRegisterSwitchesARunningLink) {
    video_measures(
        {"lanes=1", "edp=3", "edp_until=150u", "frames=2", "measure.picture.skip=265u", "measure.audio.skip=220u"},
        true);
}

TEST(SlowDisplayPortVideo, ADeadLaneLeavesHalfTheLanesOrNoPicture) {
    const Value narrower = video_measures({"lanes=4", "broken=2", "burst=1", "start=200u"}, false);
    EXPECT_EQ(narrower["lanes"]["final"].number(), 2);
    EXPECT_EQ(wrong_pixels_of(narrower), 0);
    const Value none = video_measures({"burst=1"}, false);
    EXPECT_EQ(none["picture"]["missing_pixels"].number(), 128 * 48);
}

TEST(SlowDisplayPortVideo, AGoodCableKeepsTheHighestRate) {
    const Value measures = run_example("displayport_fallback", {"loss=12", "start=90u"})["runs"][0]["measures"];
    EXPECT_EQ(measures["rate"]["final"].number(), 5.4e9);
    EXPECT_EQ(wrong_pixels_of(measures), 0);
}

} // namespace
} // namespace linkspice::test
