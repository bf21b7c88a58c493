#include "support/files.hpp"
#include "support/property.hpp"
#include "support/statistics.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/options.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/random.hpp"
#include "linkspice/core/recording.hpp"
#include "linkspice/core/result.hpp"
#include "linkspice/core/spooled_signal.hpp"
#include "linkspice/core/whole_file.hpp"

#include <gmock/gmock.h>

#include <bit>

namespace linkspice {
namespace {

auto refused_with(const std::string& words) {
    return testing::ThrowsMessage<InputError>(testing::HasSubstr(words));
}

TEST(Quantity, ReadsWhatEngineersType) {
    const std::vector<std::pair<std::string, double>> cases{
        {"50u", 50e-6},       {"1.155G", 1.155e9},  {"25MHz", 25e6},       {"280Meg", 280e6}, {"4k7", 4700},
        {"1e-9", 1e-9},       {"5m", 5e-3},         {"3.68 pF", 3.68e-12}, {"2F", 2},         {"2f", 2e-15},
        {"50fF", 50e-15},     {"-200ps", -200e-12}, {"+.5", 0.5},          {"6kΩ", 6000},     {"280MHz/V", 280e6},
        {"1.25Gb/s", 1.25e9}, {"10µs", 10e-6},      {"66deg", 66},         {"2e3k", 2e6},     {"100mV", 0.1}};
    for (const auto& [text, value] : cases) {
        EXPECT_EQ(parse_quantity(text), value) << text;
    }
}

TEST(Quantity, RefusesWhatIsNoNumber) {
    for (const char* text :
         {"", "k", "1x", "1,5", "1.2.3", "nan", "inf", "1e999", "1e308G", "1.5k7", "5%", "0x10", "+-1", "1 2"}) {
        EXPECT_EQ(parse_quantity(text), std::nullopt) << text;
    }
}

TEST(Quantity, WhatIsPrintedReadsBack) {
    test::expect_property([] {
        const double value = *rc::gen::inRange(-999999, 999999) * std::pow(10.0, *rc::gen::inRange(-14, 8));
        RC_ASSERT(parse_quantity(format_exact(value)).value() == value);
        RC_ASSERT(std::abs(parse_quantity(format_quantity(value, "Hz")).value() - value) <= 5.1e-4 * std::abs(value));
    });
    EXPECT_EQ(format_quantity(999.99e-12, "s"), "1 ns");
    EXPECT_EQ(format_quantity(1500, "dB"), "1500 dB");
}

TEST(RandomDraws, AreNormalAndIndependentBetweenNames) {
    const RandomStream a(1, "a");
    const RandomStream b = a.branch("b");
    std::vector<double> draws;
    std::vector<double> products;
    for (int i = 0; i < 40000; ++i) {
        draws.push_back(a.normal(i));
        products.push_back(draws.back() * b.normal(i));
    }
    // Four standard errors.
    EXPECT_NEAR(test::mean_of(draws), 0, 0.02);
    EXPECT_NEAR(test::sigma_of(draws), 1, 0.014);
    EXPECT_NEAR(test::mean_of(products), 0, 0.02);
    EXPECT_NEAR(std::count_if(draws.begin(), draws.end(), [](double z) { return z > 2; }), 910, 120);
    EXPECT_EQ(a.normal(7), RandomStream(1, "a").normal(7));
    EXPECT_NE(a.normal(7), RandomStream(2, "a").normal(7));
}

TEST(Signals, ASpoolReadsBackAcrossItsFile) {
    SpooledSignal signal({"ramp"});
    for (int i = 0; i < 200000; ++i) {
        signal.append(i, 2.0 * i);
    }
    EXPECT_THAT(values_at(signal, std::vector{-1.0, 65535.5, 196607.5, 1e9}),
                testing::ElementsAre(0, 131071, 393215, 399998));
    EXPECT_EQ(signal.index_at(70000.5), 70001);
    EXPECT_THAT(thinned(signal, 100).y,
                testing::AllOf(testing::SizeIs(testing::Le(102)), testing::Contains(0), testing::Contains(399998)));
}

TEST(Signals, SpooledStepsReadAsTwoSamplesAtEachChange) {
    SpooledSteps steps({"word"});
    SpooledSignal pairs({"word"});
    EXPECT_EQ(steps.size(), 0);
    for (int i = 0; i < 70000; ++i) {
        steps.append(i, i % 7);
        pairs.append_step(i, i % 7);
    }
    steps.hold_until(1e6);
    pairs.hold_until(1e6);
    ASSERT_EQ(steps.size(), pairs.size());
    const auto read = [](const Signal& signal, std::size_t first, std::size_t count) {
        std::pair samples{std::vector<double>(count), std::vector<double>(count)};
        signal.read(first, samples.first, samples.second);
        return samples;
    };
    // At the start, across the end of the file, and at the end.
    for (const std::size_t place : {std::size_t{0}, std::size_t{131066}, pairs.size() - 9}) {
        for (std::size_t first = place; first <= place + 9; ++first) {
            for (std::size_t count = 0; first + count <= place + 9; ++count) {
                ASSERT_EQ(read(steps, first, count), read(pairs, first, count)) << first << " " << count;
            }
        }
    }
}

TEST(Signals, ATimeIsFoundAmongEvenUnevenAndRepeatedSteps) {
    const RandomStream random(1, "steps");
    for (const double unevenness : {0.0, 1.0}) {
        std::vector<double> times{0};
        for (std::size_t i = 0; i < 6000; ++i) {
            times.push_back(times.back() + (random.uniform(i) < unevenness / 2 ? 0 : 1 + unevenness * (i % 900)));
        }
        const SignalPointer signal = make_signal({"x"}, times, times);
        for (const double sample : times) {
            for (const double time : {sample - 0.5, sample, sample + 0.5}) {
                ASSERT_EQ(signal->index_at(time), std::lower_bound(times.begin(), times.end(), time) - times.begin());
            }
        }
        EXPECT_EQ(signal->index_at(from_the_start), 0);
    }
}

TEST(Signals, AreFoundByNodeOrPairInAnyCase) {
    const Recording recording{"x.raw",
                              {make_signal({"V(P)"}, {0, 2}, {1, 3}), make_signal({"n"}, {0, 1, 2}, {0, 2, 0}),
                               make_signal({"v1#branch"}, {0}, {7})}};
    for (const char* pair : {"v(p,n)", "V( P , N )", "v(p)-v(n)", "v(p) - v(n)"}) {
        EXPECT_THAT(values_at(*recording.find(pair), std::vector{0.0, 1.0, 2.0}), testing::ElementsAre(1, 0, 3))
            << pair;
    }
    EXPECT_EQ(recording.find("p"), recording.find("v(p,0)"));
    EXPECT_EQ(recording.find("I(V1)"), recording.signals[2]);
    EXPECT_THAT([&] { return recording.find("v(pp)"); }, refused_with("x.raw: no signal \"pp\"; did you mean \"p\"?"));
    EXPECT_THAT([&] { return recording.find(""); }, refused_with("it holds 3 signals"));
}

TEST(DeclaredOptions, AreCheckedAsTheyAreSet) {
    Options options({{.name = "rate", .unit = "Hz", .range = above(0), .required = true},
                     {.name = "edge", .type = OptionType::text, .fallback = "rising", .choices = {"rising", "falling"}},
                     {.name = "runs", .type = OptionType::integer}});
    EXPECT_THAT([&] { options.check_complete("s.yaml:3"); }, refused_with("s.yaml:3: \"rate\" is missing"));
    EXPECT_THAT([&] { options.set("rat", "1", "s.yaml:4"); }, refused_with("did you mean \"rate\"?"));
    EXPECT_THAT([&] { options.set("rate", "-1k", "s.yaml:4"); }, refused_with("rate must be above 0 Hz, not -1 kHz"));
    EXPECT_THAT([&] { options.set("edge", "raising", "s.yaml:5"); }, refused_with("did you mean \"rising\"?"));
    EXPECT_THAT([&] { options.set("runs", "2.5", "s.yaml:6"); }, refused_with("whole number"));
    options.set("rate", "25M", "s.yaml:4");
    EXPECT_EQ(options.number("rate"), 25e6);
    EXPECT_EQ(options.text("edge"), "rising");
}

TEST(Results, SurviveStorageAndShowNoMadeUpNumber) {
    Result result{.title = "a \"title\"", .passed = false};
    result.set("bits", 5600);
    result.set_or("height_v", std::nan(""), "the eye is closed");
    result.plots.push_back({"plot",
                            {"x", "s", true, 1e-9},
                            {},
                            {{"series", {0.1, 0.2}, {1e-300, std::nan("")}}},
                            Image{"hits", {0, 1}, {0, 1}, {3}}});
    result.sections.push_back({.tables = {{"table", {"a"}, {{Value("text")}}}}});
    EXPECT_EQ(to_json(result.json()),
              R"({"bits":5600,"height_v":null,"warnings":["height_v not measured: the eye is closed"]})");
    EXPECT_TRUE(stored_form(restored_result(parse_json(to_json(stored_form(result)), "stored"))) ==
                stored_form(result));
    EXPECT_THAT([] { return parse_json(std::string(1000, '['), "deep.json"); },
                refused_with("deep.json: the JSON is nested"));
}

/// What a list reads as, or the message that it gets.
std::string reading_of_list(const std::string& text) {
    try {
        return to_json(parse_json(text, "list"));
    } catch (const InputError& error) {
        return error.what();
    }
}

// A list that starts with a word is read by the parser alone.
TEST(Json, AListOfNumbersReadsAsAnyOtherListDoes) {
    const std::array pieces{"0", "7", "12", "-", ".", ",", ",", ",", "e", "e-3", "e999", " ", "0.1234567890123456789"};
    const RandomStream random(1, "lists");
    std::uint64_t draw = 0;
    int valid = 0;
    for (int i = 0; i < 20000; ++i) {
        std::string rest = ",";
        for (int piece = 0; piece <= i % 8; ++piece) {
            rest += pieces.at(static_cast<std::size_t>(random.uniform(draw++) * pieces.size()));
        }
        rest += i % 10 == 0 ? "" : "]";
        std::string expected = reading_of_list("[null,1" + rest);
        if (expected.starts_with("[null")) {
            expected.replace(1, 4, "1234");
            ++valid;
        }
        // The message ends with what was read last.
        const std::size_t compared = expected.find("last read");
        ASSERT_EQ(reading_of_list("[1234,1" + rest).substr(0, compared), expected.substr(0, compared)) << rest;
    }
    EXPECT_GT(valid, 1000);
}

TEST(Json, IsLaidOutAndEscapedAsTheStandardSays) {
    Value record = Value::record();
    record.set("a\"b", Value::list({1, -2.5, 1e-4, 1e-5, 1e300, Value::list(), Value::record()}));
    record.set("c", Value::list({"\\\n\x01µ\xff", true, Value()}));
    EXPECT_EQ(to_json(record), R"({"a\"b":[1,-2.5,0.0001,1e-05,1e+300,[],{}],"c":["\\\n\u0001µ)"
                               "\uFFFD"
                               R"(",true,null]})");
    record.set("a\"b", Value::list());
    record.set("c", Value::list({1, Value::list({2})}));
    EXPECT_EQ(to_json(record, 1), "{\n \"a\\\"b\": [],\n \"c\": [\n  1,\n  [\n   2\n  ]\n ]\n}");
}

TEST(Json, EveryNumberReadsBackToTheLastBit) {
    const RandomStream random(1, "numbers");
    for (std::uint64_t i = 0; i < 30000; ++i) {
        // Any pattern of bits, and the sizes at which the form changes.
        const double number = i % 3 == 0 ? std::bit_cast<double>(random.bits(i))
                                         : std::ldexp(random.normal(i), static_cast<int>(i % 91) - 20);
        const std::string text = to_json(Value(number));
        ASSERT_TRUE(parse_json(text, "number") == Value(number)) << text;
        ASSERT_TRUE(!std::isfinite(number) || std::strtod(text.c_str(), nullptr) == number) << text;
    }
}

TEST(WholeFiles, AFailedWriteIsNamedAndALongFileRefused) {
    const test::ScratchFolder folder;
    const auto file = folder.write("a/b.txt", "twelve bytes");
    EXPECT_EQ(read_whole_file(file), "twelve bytes");
    EXPECT_THAT([&] { return read_whole_file(file, 5); }, refused_with("larger than the limit"));
    EXPECT_THAT([&] { return read_whole_file(folder.path()); }, refused_with("Is a directory"));
    EXPECT_THAT([&] { write_whole_file(file / "below", "x"); }, refused_with("b.txt/below: cannot write it"));
}

} // namespace
} // namespace linkspice
