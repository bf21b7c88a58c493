// The codes and the ciphers of DisplayPort's link layer, and what travels over AUX.
#include "support/property.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/models/parts/displayport/audio_packets.hpp"
#include "linkspice/models/parts/displayport/fallback.hpp"
#include "linkspice/models/parts/displayport/hdcp_exchange.hpp"
#include "linkspice/models/parts/displayport/hex_digits.hpp"
#include "linkspice/models/parts/displayport/i2c_over_aux.hpp"
#include "linkspice/models/parts/displayport/m_filter.hpp"
#include "linkspice/models/parts/displayport/reed_solomon.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>
#include <span>

namespace linkspice::test {
namespace {

namespace dp = models::displayport;
using testing::ElementsAre;
using testing::HasSubstr;
using ByteList = std::vector<std::uint8_t>;

ByteList with_parity(ByteList data) {
    data.push_back(dp::parity_of(data));
    return data;
}

void spoil_nibble(std::span<std::uint8_t> bytes, std::size_t nibble, unsigned error) {
    bytes[nibble / 2] ^= static_cast<std::uint8_t>(error << 4 * (nibble % 2));
}

TEST(ReedSolomon, GivesThePublishedParities) {
    // The three examples of DisplayPort 1.1a, as edanuff/DisplayPort_Verilog quotes them. The lower nibble comes first.
    EXPECT_EQ(with_parity({0xEF, 0xCD, 0xAB, 0x89}).back(), 0x22);
    EXPECT_EQ(with_parity({0x89, 0x23, 0x71, 0x45}).back(), 0xF8);
    EXPECT_EQ(with_parity({0x67, 0x95, 0x18, 0x23}).back(), 0x27);
}

TEST(ReedSolomon, CorrectsEverySingleNibble) {
    const auto corrects_all = [](const ByteList& word) {
        ByteList received = word;
        bool all = dp::correct(received) == dp::Correction::none;
        for (std::size_t nibble = 0; nibble < 2 * word.size(); ++nibble) {
            for (unsigned error = 1; error < 16; ++error) {
                spoil_nibble(received, nibble, error);
                all = all && dp::correct(received) == dp::Correction::corrected && received == word;
            }
        }
        return all;
    };
    for (unsigned byte = 0; byte < 256; ++byte) {
        EXPECT_TRUE(corrects_all(with_parity({static_cast<std::uint8_t>(byte)}))) << byte;
    }
    expect_property([&](std::array<std::uint8_t, 4> data) {
        RC_ASSERT(corrects_all(with_parity({data.begin(), data.end()})));
    });
}

TEST(ReedSolomon, NeverTakesTwoWrongNibblesForNone) {
    int found = 0;
    int tried = 0;
    for (std::size_t pair = 0; pair < 100; ++pair) {
        for (unsigned errors = 0; errors < 225 && pair / 10 < pair % 10; ++errors) {
            ByteList word = with_parity({1, 2, 3, 4});
            spoil_nibble(word, pair / 10, 1 + errors / 15);
            spoil_nibble(word, pair % 10, 1 + errors % 15);
            const dp::Correction outcome = dp::correct(word);
            ASSERT_NE(outcome, dp::Correction::none);
            found += outcome == dp::Correction::failed ? 1 : 0;
            ++tried;
        }
    }
    // Any three places hold 15 code words, so 8 x 15 of a pair's 225 errors look like one error elsewhere.
    EXPECT_EQ(found * 225, tried * (225 - 8 * 15));
}

dp::SecondaryPacket counting_packet() {
    dp::SecondaryPacket packet{{0x10, 0x32, 0x54, 0x76}};
    std::generate(packet.payload.begin(), packet.payload.end(), [n = 0]() mutable { return 0x1F + 0x35 * n++; });
    return packet;
}

/// The payload that comes out.
ByteList read_packet(dp::PacketReader& reader, const dp::SecondaryPacket::Wire& wire, int lanes) {
    ByteList payload;
    reader.begin();
    for (std::size_t at = 0; at < wire.size(); at += lanes) {
        dp::LaneSymbols symbols{};
        std::copy_n(&wire[at], lanes, symbols.begin());
        if (reader.take(symbols, lanes)) {
            payload.insert(payload.end(), reader.block.begin(), reader.block.end());
        }
    }
    return payload;
}

TEST(SecondaryPackets, InterleaveTheirNibblesAsOtherDesignsDo) {
    // One lane as in edanuff's source, and four as in Parretto's sink. The payload begins 1F 54 89 BE F3 28.
    const auto one = counting_packet().on_wire(1);
    EXPECT_THAT((ByteList{one[0], one[2], one[4], one[6]}), ElementsAre(0x20, 0x13, 0x64, 0x57));
    EXPECT_THAT((ByteList{one[8], one[9], one[13], one[14]}), ElementsAre(0x3F, 0x84, 0x1F, 0x52));
    const auto four = counting_packet().on_wire(4);
    EXPECT_THAT(std::span(four).first(4), ElementsAre(0x30, 0x12, 0x74, 0x56));
    EXPECT_THAT((ByteList{four[8], four[9], four[12], four[13]}), ElementsAre(0xFF, 0x13, 0x24, 0x58));
}

TEST(SecondaryPackets, SurviveAnyWrongByteOnTheLink) {
    const dp::SecondaryPacket packet = counting_packet();
    for (const int lanes : {1, 2, 4}) {
        for (std::size_t error = 0; error < 48 * 255; ++error) {
            auto wire = packet.on_wire(lanes);
            const auto bits = static_cast<std::uint8_t>(1 + error % 255);
            wire[error / 255] ^= bits;
            dp::PacketReader reader;
            ASSERT_TRUE(std::ranges::equal(read_packet(reader, wire, lanes), packet.payload)) << lanes << ' ' << error;
            ASSERT_EQ(reader.header, packet.header);
            ASSERT_EQ(reader.corrected, bits > 15 && bits % 16 != 0 ? 2 : 1);
            ASSERT_EQ(reader.uncorrectable, 0);
        }
    }
}

TEST(SecondaryPackets, AWordBeyondRepairIsSilenceAndABadHeaderNoPacket) {
    const auto sent = dp::audio_stream_packet({dp::sound_word(1, 2), dp::sound_word(3, 4), 0, dp::sound_word(7, 8)}, 0);
    // The same error in two nibbles of a word is always found out.
    auto wire = sent.on_wire(1);
    wire[28] ^= 1;
    wire[29] ^= 1;
    dp::PacketReader reader;
    dp::AudioReader audio;
    read_packet(reader, wire, 1);
    ASSERT_EQ(audio.take(reader), 2);
    EXPECT_THAT(audio.samples, ElementsAre(0, dp::sound_word(7, 8)));
    EXPECT_EQ(reader.uncorrectable, 1);
    wire[0] ^= 1;
    wire[1] ^= 1;
    EXPECT_TRUE(read_packet(reader, wire, 1).empty());
    EXPECT_EQ(reader.uncorrectable, 3);
}

/// Tables of the HDCP specification, as R. Johnson and M. Rubnich's implementation quotes them.
struct HdcpVector {
    dp::TestKeys transmitter;
    dp::TestKeys receiver;
    std::uint64_t km;
    std::uint64_t an;
    struct Outcome {
        std::uint64_t ks;
        std::uint64_t m0;
        std::uint16_t r0;
        std::uint64_t k1;
        std::uint64_t m1;
        std::array<std::uint32_t, 16> stream; ///< Eight pixels of each of two lines.
    };
    std::array<Outcome, 2> by_repeater;
};

std::vector<HdcpVector> hdcp_vectors() {
    using enum dp::TestKeys;
    return {
        {a1,
         b1,
         0x5309C7D22FCECC,
         0x34271C130C070403,
         {{{0x54294B7C040E35,
            0xA02BC815E73D001C,
            0x8AE0,
            0xD692B7EE1D40E8,
            0x1DBF44E50F523E56,
            {0x59C03E, 0x9EE5FE, 0x9AF919, 0x5B5D6C, 0x55DCDE, 0xE58763, 0xBEFCC7, 0xA1B565, 0x126B14, 0x064A73,
             0xF8BB15, 0xCCE621, 0x879578, 0xD203F7, 0x628144, 0x80D875}},
           {0xBC607B21D48E97,
            0x372D3DCE38BBE78F,
            0x6485,
            0x98B281E1876A9A,
            0x016F9561E001F80D,
            {0x334E55, 0xD2374E, 0x0E22F5, 0xC1318F, 0xDCA1A7, 0x27E7C3, 0x563EC9, 0x10DC2F, 0x730322, 0x690136,
             0x3D2753, 0xFE4150, 0xA8188D, 0x1A0291, 0x8C29CE, 0x89CDBF}}}}},
        {a1,
         b2,
         0xF6AEE46089C923,
         0x445E62A53AD10FE5,
         {{{0x4E60D941D0E8B1,
            0xE7D28B9B2F46C49D,
            0xFB65,
            0xE46F51311A959A,
            0x445B5C6EEBF657FF,
            {0x56BF8A, 0x2C2603, 0x8843DC, 0x1DDBBD, 0xE63213, 0x363424, 0x48828F, 0x99B9DB, 0x9CAC7B, 0x4011D0,
             0xAA3CE6, 0xE6E9AC, 0x7AD52E, 0x941F35, 0xA78564, 0xF74516}},
           {0xB7894F1754CAAA,
            0x43D609C682C956E1,
            0x3F68,
            0xFFBFEA4BC7FD2C,
            0x2A067368042FA1AA,
            {0xBC9CA4, 0x4319DF, 0xB1E012, 0x27D05A, 0xD8AA3D, 0x3F2A64, 0x2E000A, 0xF24763, 0xE497F1, 0xDF150E,
             0x2F447B, 0x0C9BAE, 0x93DBDA, 0xA7F901, 0x1A399A, 0x4B5400}}}}},
        {a2,
         b1,
         0x4AFE34DBEC1205,
         0x83BEC2BB01C66E07,
         {{{0x2C9BEF71DF792E,
            0x8E1E91F6D8AE4C25,
            0x3435,
            0xF3E27849D067C1,
            0x23D89127A5EE6C26,
            {0x1107D2, 0xB18F7F, 0x3CFB8C, 0xA3970C, 0x38943E, 0xAC84DA, 0xB8A473, 0x2FC5C0, 0x6C64C7, 0xBA058D,
             0x6217FF, 0xF1E5DF, 0xC2E692, 0x47A494, 0x59B7A1, 0x9D96EA}},
           {0xFE3717C12F3BB1,
            0x536DEE1E44A58BF4,
            0xDD9B,
            0xA1EC276B2DDAF0,
            0xB365F8813C45DB0B,
            {0x4AC7D3, 0x30A7EC, 0x2D6E36, 0xE175B6, 0x94FFFB, 0x11AAC1, 0x5C7166, 0xBE336F, 0x0BA7EC, 0x4F101E,
             0xFE1616, 0x52E635, 0xDB8DB7, 0x18F0D9, 0xF59A63, 0xD4ACAA}}}}},
        {a2,
         b2,
         0xA423D78B8676A7,
         0x0351F7175406A74D,
         {{{0x1963DEB799EE82,
            0xD05D8C26378A126E,
            0x4FD5,
            0x65F793E160EC27,
            0x68BE984885AAFEF7,
            {0xB82C9C, 0x9B34E3, 0x1CFAD7, 0x00A008, 0xCEC3F4, 0xF43627, 0xB636F7, 0x24BD8B, 0x739F2E, 0xF61E16,
             0xE28C59, 0xD98A86, 0xC5EB96, 0xC0B3CE, 0xEB26F3, 0xF49EE1}},
           {0xAAC4147081A2D0,
            0x38B57AD3CDD1B266,
            0x7930,
            0x0F0B83888E3209,
            0x06471E358F601CE4,
            {0xC2C884, 0x2F7C68, 0x900BE5, 0x9EDE54, 0x78CD8C, 0x38A5B8, 0x32FF1E, 0xE4D90C, 0x620F61, 0x337352,
             0xCD96FD, 0x53EAD5, 0x33A931, 0xCC3486, 0x6EE0BB, 0xD2FC4B}}}}},
    };
}

TEST(Hdcp, TheCipherGivesTheSpecificationsVectors) {
    for (const HdcpVector& vector : hdcp_vectors()) {
        const dp::DeviceKeys& a = dp::test_keys(vector.transmitter);
        const dp::DeviceKeys& b = dp::test_keys(vector.receiver);
        EXPECT_EQ(a.shared_key(b.vector), vector.km);
        EXPECT_EQ(b.shared_key(a.vector), vector.km);
        for (const bool repeater : {false, true}) {
            const HdcpVector::Outcome& expected = vector.by_repeater[repeater ? 1 : 0];
            dp::HdcpCipher cipher;
            const auto session = cipher.start(vector.km, vector.an, repeater);
            EXPECT_EQ(std::tie(session.k, session.m, session.r), std::tie(expected.ks, expected.m0, expected.r0));
            const auto frame = cipher.start(session.k, session.m, repeater);
            EXPECT_EQ(std::tie(frame.k, frame.m), std::tie(expected.k1, expected.m1));
            for (std::size_t pixel = 0; pixel < expected.stream.size(); ++pixel) {
                if (pixel == 8) {
                    cipher.rekey();
                }
                EXPECT_EQ(cipher.next(), expected.stream[pixel]) << pixel;
            }
        }
    }
}

dp::Progress exchange_keys(dp::HdcpTransmitter& source, const dp::DeviceKeys& a, dp::HdcpReceiver& sink,
                           const dp::DeviceKeys& b) {
    dp::Progress progress = dp::Progress::goes_on;
    while (progress == dp::Progress::goes_on) {
        const models::AuxMessage request = source.request(a);
        progress = source.take(sink.answer(dp::AuxRequest(request), b), a);
    }
    return progress;
}

TEST(Hdcp, TheExchangeGivesBothEndsThePublishedSession) {
    for (const HdcpVector& vector : hdcp_vectors()) {
        dp::HdcpTransmitter source(vector.an);
        dp::HdcpReceiver sink;
        EXPECT_EQ(exchange_keys(source, dp::test_keys(vector.transmitter), sink, dp::test_keys(vector.receiver)),
                  dp::Progress::done);
        const dp::Session expected{vector.by_repeater[0].ks, vector.by_repeater[0].m0};
        EXPECT_EQ(source.session(), expected);
        EXPECT_EQ(dp::Session::from_words(sink.session().words()), expected);
    }
}

TEST(Hdcp, AWrongKeyOrVectorGivesNoSession) {
    for (const bool in_vector : {false, true}) {
        dp::DeviceKeys b = dp::test_keys(dp::TestKeys::b1);
        (in_vector ? b.vector : b.keys[2]) ^= 1; // A1's vector selects key 2.
        dp::HdcpTransmitter source(1);
        dp::HdcpReceiver sink;
        EXPECT_EQ(exchange_keys(source, dp::test_keys(dp::TestKeys::a1), sink, b), dp::Progress::failed);
        EXPECT_EQ(source.session(), dp::Session{});
    }
}

std::string refusal_of_keys(const std::string& text) {
    try {
        dp::DeviceKeys::parse(text);
    } catch (const InputError& error) {
        return error.what();
    }
    return "";
}

TEST(Hdcp, ReadsKeysAndNamesWhatIsWrong) {
    const dp::DeviceKeys& keys = dp::test_keys(dp::TestKeys::b2);
    for (const std::string gap : {"", ":"}) {
        std::string text = fmt::format("{:010X}", keys.vector);
        for (const std::uint64_t key : keys.keys) {
            text += fmt::format("{}{:014x}", gap, key);
        }
        EXPECT_EQ(dp::DeviceKeys::parse(text).vector, keys.vector);
        EXPECT_EQ(dp::DeviceKeys::parse(text).keys, keys.keys);
        EXPECT_THAT(refusal_of_keys(text + "00"), HasSubstr("570 hexadecimal digits"));
        EXPECT_THAT(refusal_of_keys("F" + text.substr(1)), HasSubstr("20 ones"));
    }
    EXPECT_THAT(refusal_of_keys("12:3g"), HasSubstr("byte 2 must be two hexadecimal digits, not \"3g\""));
    expect_property([](const std::string& text) { RC_ASSERT(!refusal_of_keys(text).empty()); });
    expect_property([](const ByteList& bytes) {
        std::string text;
        for (const std::uint8_t byte : bytes) {
            text += fmt::format("{:02x}:", byte);
        }
        RC_ASSERT(dp::bytes_in_hex("edid", text, bytes.size(), "") == bytes);
    });
}

const dp::PreferredMode full_hd{148.5e6, {1920, 88, 44, 2200}, {1080, 4, 5, 1125}};

TEST(Edid, HoldsTheUsualDescriptorOf1080p) {
    dp::Edid edid = edid_of(full_hd);
    EXPECT_THAT(std::span(edid).subspan(54, 12),
                ElementsAre(0x02, 0x3A, 0x80, 0x18, 0x71, 0x38, 0x2D, 0x40, 0x58, 0x2C, 0x45, 0));
    EXPECT_EQ(edid[71], 0x1E);
    EXPECT_EQ(std::accumulate(edid.begin(), edid.end(), 0) % 256, 0);
    ++edid[100];
    EXPECT_FALSE(dp::preferred_mode(edid));
    --edid[1];
    EXPECT_FALSE(dp::preferred_mode(edid));
}

TEST(Edid, AnyModeThatFitsReadsBack) {
    expect_property([] {
        const auto sweep = [](int widest) {
            const auto up_to = [](int most) { return *rc::gen::resize(100, rc::gen::inRange(1, most + 1)); };
            const int active = up_to(4095);
            return dp::Sweep{active, up_to(widest), up_to(widest), active + up_to(4095), *rc::gen::arbitrary<bool>()};
        };
        const dp::PreferredMode mode{1e4 * *rc::gen::inRange(1, 65536), sweep(1023), sweep(63)};
        const dp::PreferredMode back = dp::preferred_mode(edid_of(mode)).value_or(dp::PreferredMode{});
        RC_ASSERT(mode.fits_edid() && back.pixel_rate == mode.pixel_rate && back.h == mode.h && back.v == mode.v);
    });
    EXPECT_FALSE((dp::PreferredMode{1e8, {4096, 1, 1, 4200}, full_hd.v}.fits_edid()));
}

TEST(I2cOverAux, DefersUntilTheBusHasHadItsTime) {
    const dp::Edid edid = edid_of(full_hd);
    for (const auto& [rate, expected] : {std::pair{100e3, 2 + 8 * 15 + 1}, {1e9, 0}}) {
        dp::EdidBridge bridge;
        dp::EdidReader reader;
        int defers = 0;
        dp::Progress progress = dp::Progress::goes_on;
        // At 100 kHz the offset takes 180 us, 16 bytes take 1530 and the stop 90.
        for (int request = 0; progress == dp::Progress::goes_on; ++request) {
            const double now = request * 105e-6;
            const models::AuxMessage reply = bridge.answer(reader.request(), edid, now, now + 10e-6, rate);
            const bool deferred = reply.bytes[0] == 0x80;
            defers += deferred ? 1 : 0;
            progress = deferred ? progress : reader.take(reply);
        }
        EXPECT_EQ(progress, dp::Progress::done);
        EXPECT_EQ(reader.edid, edid);
        EXPECT_EQ(defers, expected);
    }
}

TEST(I2cOverAux, RequestsAreThoseOfOtherSourcesAndStrangersGetANack) {
    dp::EdidReader reader;
    const auto next_request = [&] {
        const models::AuxMessage request = reader.request();
        return ByteList(request.bytes.begin(), request.bytes.begin() + request.size);
    };
    EXPECT_THAT(next_request(), ElementsAre(0x40, 0, 0x50, 0, 0));
    reader.take(dp::aux_reply(dp::aux::ack));
    EXPECT_THAT(next_request(), ElementsAre(0x50, 0, 0x50, 15));
    EXPECT_EQ(dp::EdidBridge().answer(dp::aux_request(dp::aux::i2c_read, 0x37, 1), {}, 0, 1, 1e5).bytes[0], 0x40);
    EXPECT_EQ(dp::EdidBridge().answer(dp::aux_request(dp::aux::i2c_read, 0x50, 17), {}, 0, 1, 1e5).bytes[0], 0x10);
}

TEST(Fallback, LowersTheRateAndThenTheLanesWhileThePixelsFit) {
    const auto order = [](double payload) {
        std::string tried;
        for (std::optional choice = dp::LinkChoice{5.4e9, 4}; choice; choice = fall_back(*choice, 5.4e9, payload)) {
            tried += fmt::format("{}x{} ", choice->lanes, choice->rate / 1e9);
        }
        return tried;
    };
    EXPECT_EQ(order(0), "4x5.4 4x2.7 4x1.62 2x5.4 2x2.7 2x1.62 1x5.4 1x2.7 1x1.62 ");
    EXPECT_EQ(order(148.5e6 * 24), "4x5.4 4x2.7 4x1.62 2x5.4 2x2.7 1x5.4 ");
}

TEST(MFilter, AveragesPassesOverAJumpAndFollowsANewClock) {
    dp::MFilter filter;
    std::vector<double> means;
    for (const double m : {1000, 1004, 1004, 1500, 700, 1004, 1004, 2000, 2000, 2000}) {
        filter.take(m, {.average = 4, .tolerance = 0.01, .patience = 3});
        means.push_back(filter.mean());
    }
    EXPECT_THAT(means, ElementsAre(1000, 1001, 1002, 1002, 1002, 1003, 1004, 1004, 1004, 2000));
}

} // namespace
} // namespace linkspice::test
