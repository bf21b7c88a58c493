// The main stream of DisplayPort, without ngspice.
#include "independent_stream.hpp"
#include "support/property.hpp"

#include "linkspice/models/parts/displayport/audio_output.hpp"
#include "linkspice/models/parts/displayport/deframer.hpp"
#include "linkspice/models/parts/displayport/framer.hpp"
#include "linkspice/models/parts/displayport/video_output.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace linkspice::test {
namespace {

namespace dp = models::displayport;
using testing::ElementsAre;
using testing::HasSubstr;
using MainStream = std::vector<dp::LaneSymbols>;

MainStream framed(const dp::Programme& programme, dp::LinkSettings link, double frames, const dp::Session& session = {},
                  double clock_error = 0) {
    const double period = 1 / (link.symbol_rate() * (1 + clock_error));
    const double length = (frames * programme.format.v.total + 0.5) * programme.format.h.total / programme.pixel_rate;
    MainStream stream;
    dp::Framer framer;
    for (int clock = -40; clock * period < length; ++clock) {
        stream.push_back(framer.next(programme, link, session, clock * period));
    }
    return stream;
}

struct Deframed {
    dp::Deframer deframer;
    std::vector<std::vector<dp::PixelWord>> frames{{}}; ///< The first is what came before any frame began.
    std::vector<dp::SoundWord> samples;

    Deframed& read(const MainStream& stream, dp::LinkSettings link, const dp::Session& session = {}) {
        for (const dp::LaneSymbols& symbols : stream) {
            const dp::Deframer::Received got = deframer.take(symbols, link, session);
            frames.resize(frames.size() + (got.frame_starts ? 1 : 0));
            frames.back().insert(frames.back().end(), got.pixels.begin(), got.pixels.begin() + got.pixel_count);
            frames.back().resize(frames.back().size() + got.missing_pixels);
            samples.insert(samples.end(), deframer.audio.samples.begin(),
                           deframer.audio.samples.begin() + got.sample_count);
        }
        return *this;
    }

    /// The pixels of that frame that are right.
    [[nodiscard]] std::size_t right(const dp::Programme& programme, std::size_t frame) const {
        const int width = programme.format.h.active;
        std::size_t count = 0;
        for (int at = 0; frame < frames.size() && at < static_cast<int>(frames[frame].size()); ++at) {
            count +=
                frames[frame][at] == programme.picture(programme.format, at % width, at / width, frame - 1) ? 1 : 0;
        }
        return count;
    }

    [[nodiscard]] bool sounds_right(const dp::Programme& programme) const {
        std::uint64_t number = 0;
        return std::ranges::all_of(samples, [&](dp::SoundWord sample) { return sample == programme.sound(number++); });
    }
};

const dp::Programme independent_programme{.format = IndependentStream::format,
                                          .pixel_rate = 74.25e6,
                                          .sample_rate = 48e3,
                                          .picture = IndependentStream::pixel,
                                          .sound = IndependentStream::sound};

TEST(IndependentDisplayPortStream, GivesItsAttributesEveryPixelAndEverySample) {
    const MainStream stream = IndependentStream::symbols();
    if (corpus_folder().empty()) {
        GTEST_SKIP() << "LINKSPICE_CORPUS is not set";
    }
    ASSERT_EQ(stream.size(), 372600);
    const auto link = dp::LinkSettings::of(1.62e9, 2);
    Deframed got;
    got.read(stream, link);
    EXPECT_EQ(got.deframer.format, IndependentStream::format);
    EXPECT_EQ(std::pair(got.deframer.video_stamp.m, got.deframer.video_stamp.n), std::pair(0x3AAABU, 0x80000U));
    EXPECT_EQ(std::pair(got.deframer.audio.stamp.m, got.deframer.audio.stamp.n), std::pair(4971U, 32768U));
    EXPECT_EQ(got.deframer.audio.channels, 2);
    EXPECT_EQ(got.deframer.packets.corrected + got.deframer.packets.uncorrectable, 0);
    EXPECT_EQ(got.samples.size(), 96);
    EXPECT_TRUE(got.sounds_right(independent_programme));

    // Its first frame comes before its attributes, so a sink that knows them reads it again. It ends within a line.
    Deframed again;
    again.deframer.format = got.deframer.format;
    again.read(stream, link);
    ASSERT_EQ(again.frames.size(), 3);
    for (std::size_t frame = 0; frame < 3; ++frame) {
        EXPECT_EQ(again.right(independent_programme, frame), again.frames[frame].size());
        EXPECT_EQ(again.frames[frame].size() / 1280, frame < 2 ? 16 : 11);
    }
    EXPECT_EQ(got.frames[1], again.frames[1]);
}

/// What follows the first `start` on a lane, up to `end`, without stuffing.
std::vector<int> lane_between(const MainStream& stream, int lane, models::Symbol start, models::Symbol end) {
    auto row = std::ranges::find(stream, start, [&](const dp::LaneSymbols& each) { return each[lane]; });
    std::vector<int> symbols;
    for (bool stuffing = false; (*++row)[lane] != end;) {
        const models::Symbol symbol = (*row)[lane];
        if (symbol == dp::fill_start || symbol == dp::fill_end) {
            stuffing = symbol == dp::fill_start;
        } else if (!stuffing) {
            symbols.push_back(symbol);
        }
    }
    return symbols;
}

TEST(IndependentDisplayPortStream, HasTheBytesThatOurSourceSends) {
    const MainStream theirs = IndependentStream::symbols();
    if (corpus_folder().empty()) {
        GTEST_SKIP() << "LINKSPICE_CORPUS is not set";
    }
    const MainStream ours = framed(independent_programme, dp::LinkSettings::of(1.62e9, 2), 1);
    for (const int lane : {0, 1}) {
        EXPECT_EQ(lane_between(ours, lane, dp::blanking_end, dp::blanking_start),
                  lane_between(theirs, lane, dp::blanking_end, dp::blanking_start));
    }
    std::vector<std::uint8_t> bytes;
    for (const dp::LaneSymbols& row : theirs) {
        bytes.insert(bytes.end(), row.begin(), row.begin() + 2);
    }
    const auto holds = [&](const auto& wire) {
        return std::search(bytes.begin(), bytes.end(), wire.begin(), wire.end()) != bytes.end();
    };
    const auto sound = IndependentStream::sound;
    auto attributes = dp::StreamAttributes{{0x3AAAB, 0x80000}, IndependentStream::format}.on_wire(2);
    attributes[31] |= 1; // Their pixel clock is locked to their link's, and says so.
    EXPECT_TRUE(holds(attributes));
    EXPECT_TRUE(holds(dp::audio_time_stamp_packet({4971, 32768}).on_wire(2)));
    EXPECT_TRUE(holds(dp::audio_info_frame().on_wire(2)));
    // From the 40th sample on, their channel status is 0 as ours is.
    EXPECT_TRUE(holds(dp::audio_stream_packet({sound(40), sound(41), sound(42), sound(43)}, 40).on_wire(2)));
}

const dp::Programme small_programme{{{30, 4, 6, 90}, {5, 1, 1, 8}, {}}, 40e6, 768e3};
constexpr std::size_t small_pixels = 150;

TEST(MainStreamFramer, PacksComponentsHighestBitFirstAndPadsWithZeros) {
    const auto line = [](dp::Encoding encoding, int depth, int lanes, int lane) {
        dp::Programme programme{{{3, 1, 1, 90}, {1, 1, 1, 3}, {encoding, depth}}, 40e6};
        programme.picture = [](const dp::VideoFormat& /*format*/, int x, int /*y*/, std::uint64_t /*frame*/) {
            return dp::pixel_word(0xABC + 0x100 * x, 0x123, 0xFC4);
        };
        std::string text;
        const MainStream stream = framed(programme, dp::LinkSettings::of(2.7e9, lanes), 1.5);
        for (const int byte : lane_between(stream, lane, dp::blanking_end, dp::blanking_start)) {
            text += fmt::format("{:02X}", byte);
        }
        return text;
    };
    EXPECT_EQ(line(dp::Encoding::rgb, 8, 1, 0), "AB12FCBB12FCCB12FC");
    EXPECT_EQ(line(dp::Encoding::rgb, 12, 2, 0), "ABC123FC4CBC123FC4");
    EXPECT_EQ(line(dp::Encoding::rgb, 12, 2, 1), "BBC123FC4000000000");
    EXPECT_EQ(line(dp::Encoding::ycbcr444, 10, 4, 2), "CBC48FC4"); // 1100101111 0001001000 1111110001 00
    EXPECT_EQ(line(dp::Encoding::rgb, 6, 4, 0), "A84FC0");         // 101010 000100 111111 000000
    EXPECT_EQ(line(dp::Encoding::ycbcr422, 8, 2, 0), "AB12CB12");
}

TEST(MainStreamFramer, SendsMarkersIdentifiersAndTransferUnitsInTheirPlaces) {
    dp::Programme programme{{{200, 4, 6, 260}, {3, 1, 1, 6}, {}}, 45e6};
    programme.reset_every = 4;
    programme.transfer_unit = 32;
    const MainStream stream = framed(programme, dp::LinkSettings::of(2.7e9, 1, true), 1);
    std::string lines;
    for (std::size_t at = 0; at + 16 < stream.size(); ++at) {
        const auto symbol = [&](std::size_t later) { return stream[at + later][0]; };
        if (dp::starts_blanking(symbol(0)) && symbol(1) == dp::blanking_fill) {
            EXPECT_EQ(std::pair(symbol(2), symbol(3)), std::pair(dp::blanking_fill, symbol(0)));
            EXPECT_EQ(std::pair(symbol(13), symbol(14)), std::pair(symbol(4), symbol(5)));
            EXPECT_EQ(symbol(5), 5461 % 256); // 32768 / 6
            lines += fmt::format("{}{:02X} ", symbol(0) == dp::scrambler_reset ? "SR" : "BS", symbol(4));
        } else if (symbol(0) == dp::blanking_end) {
            lines += "BE ";
            // Three bytes in every six symbols fill half of each unit.
            for (std::size_t unit = 1; unit < 1 + 37 * 32; unit += 32) {
                EXPECT_EQ(std::pair(symbol(unit + 16), symbol(unit + 31)), std::pair(dp::fill_start, dp::fill_end));
            }
        }
    }
    EXPECT_EQ(lines, "SR19 BS11 BS11 BS10 BE SR10 BE BS10 BE BS11 ");
}

TEST(MainStreamFramer, AnyStreamThatFitsComesThrough) {
    expect_property([] {
        const auto from = [](int low, int high) { return *rc::gen::resize(100, rc::gen::inRange(low, high + 1)); };
        const auto link =
            dp::LinkSettings::of(*rc::gen::element(1.62e9, 2.7e9, 5.4e9), 1 << from(0, 2), from(0, 1) == 1);
        const dp::PixelFormat pixel{static_cast<dp::Encoding>(from(0, 2)), 2 * from(3, 6)};
        dp::Programme programme{
            {{from(1, 150), from(0, 3), from(1, 3), 0, from(0, 1) == 1}, {from(1, 4), 1, 1, 6, from(0, 1) == 1}, pixel},
            link.symbol_rate() * link.lanes() * 8 / pixel.bits() * from(200, 1000) / 1000.01};
        programme.transfer_unit = from(32, 64);
        programme.reset_every = from(1, 9);
        // The shortest line that it accepts, and two samples in each.
        programme.sample_rate = 1;
        for (int& total = programme.format.h.total = programme.format.h.active + 6; !programme.misfit(link).empty();) {
            ++total;
        }
        programme.sample_rate = 2 * programme.pixel_rate / programme.format.h.total;
        const dp::Session session = link.enhanced() && from(0, 1) == 1 ? dp::Session{123, 456} : dp::Session{};
        Deframed got;
        got.read(framed(programme, link, 3.1, session), link, session);
        RC_ASSERT(got.deframer.format == programme.format);
        for (const std::size_t frame : {1, 2, 3}) {
            RC_ASSERT(got.right(programme, frame) ==
                      static_cast<std::size_t>(programme.format.h.active * programme.format.v.active));
        }
        RC_ASSERT(got.samples.size() >= 28U && got.sounds_right(programme));
    });
}

TEST(MainStreamFramer, ALinkThatComesUpLateBeginsWithAWholeFrame) {
    const auto link = dp::LinkSettings::of(1.62e9, 2);
    const double line = 90 / 40e6;
    for (int late = 0; late < 16; ++late) {
        dp::Framer framer;
        MainStream stream;
        for (int clock = 0; clock < 17 * line * 162e6; ++clock) {
            stream.push_back(framer.next(small_programme, link, {}, (late + 0.5) * line / 2 + clock / 162e6));
        }
        // It needs two lines of the three of blanking to get ready.
        const std::uint64_t frame = late < 4 ? 0 : 1;
        const std::vector<dp::PixelWord> first = Deframed().read(stream, link).frames.at(1);
        ASSERT_EQ(first.size(), small_pixels) << late;
        EXPECT_EQ(first[0], dp::test_card(small_programme.format, 0, 0, frame)) << late;
    }
}

TEST(MainStreamFramer, SaysWhyAStreamDoesNotFit) {
    dp::Programme programme = small_programme;
    programme.pixel_rate = 60e6;
    EXPECT_THAT(programme.misfit(dp::LinkSettings::of(1.62e9, 1)), HasSubstr("need 111.1% of 1 lane at 1.62 Gb/s"));
    programme.format.h.total = 40;
    EXPECT_THAT(programme.misfit(dp::LinkSettings::of(1.62e9, 2)), HasSubstr("raise h_total by 5"));
    programme.format.h.total = 45;
    EXPECT_EQ(programme.misfit(dp::LinkSettings::of(1.62e9, 2)), "");
}

TEST(MainStreamFramer, CountsMAndTheSinkFollowsItsLowestByte) {
    // The link is 2% slow, which moves M by more than a byte can tell in one line.
    dp::Programme programme{{{30, 4, 6, 400}, {200, 1, 1, 203}, {}}, 160e6, 48e3};
    const auto link = dp::LinkSettings::of(1.62e9, 4);
    Deframed got;
    got.read(framed(programme, link, 0.6, {}, -0.02), link);
    EXPECT_NEAR(got.deframer.video_stamp.scaled_m(), 32768 * 160 / (0.98 * 162), 1);
    EXPECT_NEAR(got.deframer.audio.stamp.scaled_m(), 32768 * 512 * 48e3 / (0.98 * 162e6), 1);
}

TEST(MainStreamDeframer, NeedsTheSourcesFramingAndKeys) {
    const auto right = [](bool sent_enhanced, const dp::Session& sent, bool enhanced, const dp::Session& session) {
        const MainStream stream = framed(small_programme, dp::LinkSettings::of(1.62e9, 1, sent_enhanced), 1, sent);
        return Deframed().read(stream, dp::LinkSettings::of(1.62e9, 1, enhanced), session).right(small_programme, 1);
    };
    EXPECT_EQ(right(true, {1, 2}, true, {1, 2}), small_pixels);
    EXPECT_EQ(right(true, {}, true, {1, 2}), small_pixels);
    EXPECT_EQ(right(true, {1, 2}, true, {}), 0);
    EXPECT_EQ(right(true, {1, 2}, true, {3, 2}), 0);
    EXPECT_EQ(right(true, {}, false, {}), 0);
    EXPECT_EQ(right(false, {}, true, {}), 0);
}

TEST(MainStreamDeframer, OneWrongSymbolOnFourLanesCostsAPixelAtMost) {
    const auto link = dp::LinkSettings::of(1.62e9, 4, true);
    const MainStream clean = framed(small_programme, link, 3);
    const std::size_t samples = Deframed().read(clean, link).samples.size();
    for (std::size_t at = clean.size() / 3; at < 2 * clean.size() / 3; at += clean[at] == dp::LaneSymbols{} ? 41 : 1) {
        MainStream stream = clean;
        stream[at][at % 4] = at % 3 == 0 ? dp::blanking_start : (stream[at][at % 4] ^ 0x24) & 0xFF;
        Deframed got;
        got.read(stream, link);
        ASSERT_GE(got.right(small_programme, 2) + got.right(small_programme, 3), 2 * small_pixels - 1) << at;
        ASSERT_TRUE(got.samples.size() == samples && got.sounds_right(small_programme)) << at;
    }
}

TEST(MainStreamDeframer, RecoversFromAnyNoise) {
    expect_property([] {
        const auto link = dp::LinkSettings::of(1.62e9, *rc::gen::element(1, 2, 4), *rc::gen::arbitrary<bool>());
        MainStream noise;
        for (const std::uint16_t draw : *rc::gen::container<std::vector<std::uint16_t>>(
                 100, rc::gen::resize(100, rc::gen::arbitrary<std::uint16_t>()))) {
            constexpr std::array controls{dp::blanking_start,  dp::blanking_end, dp::blanking_fill,
                                          dp::fill_start,      dp::fill_end,     dp::secondary_start,
                                          dp::secondary_start, dp::secondary_end};
            const models::Symbol symbol = draw < 0x2000 ? controls[draw % 8] : draw & 0xFF;
            noise.push_back({symbol, symbol, symbol, symbol});
        }
        const MainStream stream = framed(small_programme, link, 1);
        Deframed got;
        got.read(stream, link).read(noise, link).read(stream, link);
        RC_ASSERT(got.frames.back() == Deframed().read(stream, link).frames.at(1));
    });
}

/// Lines of 10 pixels in 12 clocks. A pixel is its own number, and each reaches the FIFO at its time times `lateness`.
std::vector<dp::PixelWord> through_line_fifo(dp::VideoOutput& output, double lateness, int lines) {
    dp::FifoMemory memory;
    output.start_frame({{10, 0, 1, 12}, {lines, 1, 1, lines + 2}, {}}, 0);
    std::vector<dp::PixelWord> shown;
    for (int clock = 0, written = 0; static_cast<int>(shown.size()) < 10 * lines; ++clock) {
        for (; written < 10 * lines && (written + 2 * std::floor(written / 10.0)) * lateness <= clock; ++written) {
            output.write(memory, written);
        }
        if (const auto signals = output.read(memory); signals.enable) {
            shown.push_back(signals.pixel);
        }
    }
    return shown;
}

TEST(LineFifoAndTiming, AReaderOutOfStepShowsTheLineBeforeOrAfter) {
    for (const double lateness : {1.0, 1.02, 0.98}) {
        dp::VideoOutput output;
        const std::vector<dp::PixelWord> shown = through_line_fifo(output, lateness, 45);
        // A slip of 2% is 3.6 clocks by line 15, which the FIFO takes up, and 9.6 by line 40.
        EXPECT_EQ(shown[155], 155);
        EXPECT_EQ(shown[405], lateness > 1 ? 395 : lateness < 1 ? 415 : 405);
        EXPECT_EQ(output.underflows > 0, lateness > 1);
        EXPECT_EQ(output.overflows > 0, lateness < 1);
    }
}

TEST(AudioFifo, StartsHalfFullDropsWhenFullAndIsSilentWhenEmpty) {
    dp::FifoMemory memory;
    dp::AudioOutput fifo;
    std::vector<int> played;
    dp::SoundWord next = 1;
    for (const int arriving : {1, 1, 0, 0, 1, 5, 0, 0, 0, 0}) {
        for (int count = 0; count < arriving; ++count) {
            fifo.write(memory, next++, 4);
        }
        const auto sample = fifo.read(memory, 4);
        played.push_back(sample ? static_cast<int>(*sample) : -1);
    }
    EXPECT_THAT(played, ElementsAre(-1, 1, 2, 0, 0, 3, 4, 5, 6, 0));
    EXPECT_EQ(fifo.slips, 3 + 2);
}

TEST(TestCard, LooksAlikeInEachEncoding) {
    for (const dp::Encoding encoding : {dp::Encoding::rgb, dp::Encoding::ycbcr422, dp::Encoding::ycbcr444}) {
        const dp::VideoFormat format{{128}, {48}, {encoding, 12}};
        for (const int x : {20, 21}) {
            // The second bar is yellow: 75% of red and green, and 10% of blue.
            const std::uint32_t colour =
                colour_of(encoding, test_card(format, x, 0, 0), test_card(format, x ^ 1, 0, 0), x == 21);
            EXPECT_NEAR(colour >> 16U, 192, 2);
            EXPECT_NEAR(colour >> 8U & 255U, 192, 2);
            EXPECT_NEAR(colour & 255U, 25, 2);
        }
    }
    // ITU-R BT.601 puts white at 235 and no colour at 128.
    EXPECT_EQ(colour_of(dp::Encoding::ycbcr444, dp::pixel_word(128 * 16, 235 * 16, 128 * 16), 0, false), 0xFFFFFF);
}

} // namespace
} // namespace linkspice::test
