#include "linkspice/formats/waveform_writers.hpp"
#include "support/files.hpp"
#include "support/property.hpp"
#include "waveform_checks.hpp"

#include <fmt/core.h>

#include <cmath>

namespace linkspice::formats {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pair;

std::string raw_heading(std::string_view flags, std::string_view points, std::string_view more = "") {
    return fmt::format(
        "Title: rc\nDate: today\nPlotname: Transient Analysis\nFlags: {}\nNo. Variables: 3\nNo. Points: {}\n{}"
        "Variables:\n\t0\ttime\ttime\n\t1\tv(out)\tvoltage\n\t2\ti(v1)\tcurrent\n",
        flags, points, more);
}

const Numbers three_points{0, 1, -1, 1e-9, 2, -2, 3e-9, 4, -4};
const std::string binary_raw = raw_heading("real", "3") + "Binary:\n" + packed(three_points);
const std::string ascii_raw =
    raw_heading("real", "3") + "Values:\n 0\t0\n\t1\n\t-1\n\n 1\t1e-9\n\t2\n\t-2\n\n 2\t3e-9\n\t4\n\t-4\n";

std::string ltspice_raw(std::string_view flags, const std::string& numbers, std::string_view offset = "0") {
    const std::string more = fmt::format("Offset: {}\nCommand: Analog Devices Inc. LTspice\n", offset);
    return as_utf16(raw_heading(flags, "3", more) + "Binary:\n") + numbers;
}

const std::string ltspice_rows = packed<double>({0}) + packed<float>({1, -1}) + packed<double>({-1e-9}) +
                                 packed<float>({2, -2}) + packed<double>({3e-9}) + packed<float>({4, -4});
const std::string ltspice_columns = packed<double>({0, 1e-9, 3e-9}) + packed<float>({1, 2, 4, -1, -2, -4});

std::string hspice_heading(std::string_view start, std::string_view parameter = "") {
    return fmt::format(
        "{:<88}{:<88}{:>10}{:70}1       1       8     TIME            v(out           i(v1            {:<16}$&%#    ",
        start, "01/01/2025      12:00:00 Copyright", 0, "", parameter);
}

/// In records that are too short to hold a row.
std::string hspice_binary(const std::string& heading, const std::string& numbers, bool big_endian = false) {
    const auto record = [&](const std::string& payload) {
        const auto size = static_cast<std::int32_t>(payload.size());
        return packed<std::int32_t>({4, size / 4, 4, size}, big_endian) + payload +
               packed<std::int32_t>({size}, big_endian);
    };
    std::string bytes = record(heading);
    for (std::size_t at = 0; at < numbers.size(); at += 16) {
        bytes += record(numbers.substr(at, 16));
    }
    return bytes;
}

const std::string hspice_2001 =
    hspice_binary(hspice_heading("000300000000000000002001* rc"), packed(three_points) + packed<double>({1e30}));
const std::string hspice_ascii =
    "00030000000000009601    * rc\n01/01/2025 12:00:00 Copyright\n 0\n  1       1       8     TIME"
    "            v(out           i(v1\n        $&%#\n"
    "0.00000E+000.10000E+01-.10000E+010.10000E-080.20000E+01-.20000E+010.30000E-08\n"
    "0.40000E+01-.40000E+010.10000E+31\n";

const std::string small_vcd =
    "$date today $end\n$timescale\n 10ps\n$end\n$scope module top $end\n$var wire 1 ! clk $end\n"
    "$var reg 4 # count [3:0] $end\n$var real 64 $ ctrl $end\n$var wire 1 a q $end\n"
    "$scope module inner $end $var wire 1 ! clk $end $var wire 1 b q $end $upscope $end\n"
    "$upscope $end\n$enddefinitions $end\n#0\n$dumpvars 0! bx # r0.5 $ 1a zb $end\n"
    "#100\n1!\nb101 #\n$comment 0! $end\n#150\nx!\n0b\n#200\n0!\nb110 #\nr0.75 $\n#300\n";

TEST(SimulatorFiles, EveryDialectGivesTheSamePoints) {
    const std::vector<float> narrow(three_points.begin(), three_points.end());
    const std::vector<std::pair<std::string, std::string>> files{
        {"SPICE raw (binary)", binary_raw},
        {"SPICE raw (ASCII)", ascii_raw},
        {"SPICE raw (ASCII)", as_utf16(ascii_raw)},
        {"SPICE raw (binary)", raw_heading("real", "3") + "Binary:\n" + packed(three_points, true)},
        {"QSPICE raw (binary)",
         raw_heading("real", "3", "Command: QSPICE64\n.param a=1\n") + "Binary:\n" + packed(three_points)},
        {"LTspice raw (binary)", ltspice_raw("real forward", ltspice_rows)},
        {"LTspice raw (binary)", ltspice_raw("real forward fastaccess", ltspice_columns)},
        {"LTspice raw (binary)", ltspice_raw("real forward double", packed(three_points))},
        {"LTspice raw (binary)", ltspice_raw("real forward", packed(three_points))},
        {"HSPICE 2001 (binary)", hspice_2001},
        {"HSPICE 9601 (binary)", hspice_binary(hspice_heading("00020001000000009601    * rc"),
                                               packed(narrow, true) + packed<float>({1e30F}, true), true)},
        {"HSPICE 2013 (binary)",
         hspice_binary(hspice_heading("000300000000000000002013* rc"),
                       packed<double>({0}) + packed<float>({1, -1}) + packed<double>({1e-9}) + packed<float>({2, -2}) +
                           packed<double>({3e-9}) + packed<float>({4, -4}) + packed<double>({1e30}))},
        {"HSPICE 9601 (ASCII)", hspice_ascii}};
    for (const auto& [format, content] : files) {
        SCOPED_TRACE(format);
        const WaveformFile file = parse_waveform(content, "wave");
        EXPECT_EQ(file.format, format);
        EXPECT_THAT(file.warnings, IsEmpty());
        ASSERT_EQ(file.runs.size(), 1U);
        EXPECT_THAT(listed_names(file.runs[0]), ElementsAre("v(out)", "i(v1)"));
        EXPECT_EQ(file.runs[0].recording.find("i(v1)")->info().unit, "A");
        // Single precision
        EXPECT_THAT(whole_signal(file.runs[0], "OUT").time,
                    testing::Pointwise(testing::DoubleNear(1e-15), Numbers{0, 1e-9, 3e-9}));
        EXPECT_EQ(whole_signal(file.runs[0], "OUT").value, (Numbers{1, 2, 4}));
        EXPECT_EQ(whole_signal(file.runs[0], "i(v1)").value, (Numbers{-1, -2, -4}));
    }
}

TEST(SimulatorFiles, LtspiceCountsTimeFromItsOffset) {
    const WaveformRun run = parse_waveform(ltspice_raw("real forward", ltspice_rows, "1e-6"), "wave").runs[0];
    EXPECT_THAT(whole_signal(run, "out").time, same_numbers({1e-6, 1.001e-6, 1.003e-6}));
}

TEST(SimulatorFiles, StepsAndPlotsAreRuns) {
    const std::string ac =
        "Title: rc\nPlotname: AC Analysis\nFlags: complex\nNo. Variables: 2\nNo. Points: 2\nVariables:\n"
        "\t0\tfrequency\tfrequency grid=3\n\t1\tv(out)\tvoltage\nBinary:\n" +
        packed<double>({10, 0, 1, 1, 100, 0, 2, 2});
    const std::string stepped =
        raw_heading("real stepped", "4") + "Binary:\n" + packed<double>({0, 1, 0, 1, 2, 0, 0, 3, 0, 2, 4, 0});
    const WaveformFile file = parse_waveform(ac + stepped + ascii_raw + binary_raw, "wave");
    ASSERT_EQ(file.runs.size(), 5U);
    EXPECT_THAT(file.warnings, IsEmpty());
    EXPECT_EQ(file.runs[0].axis, "frequency");
    EXPECT_EQ(file.runs[0].stop, 100);
    EXPECT_EQ(whole_signal(file.runs[1], "out").value, (Numbers{1, 2}));
    EXPECT_EQ(whole_signal(file.runs[2], "out").value, (Numbers{3, 4}));
    EXPECT_EQ(whole_signal(file.runs[4], "out").value, (Numbers{1, 2, 4}));
}

TEST(SimulatorFiles, HspiceSweepsCarryTheirParameter) {
    const WaveformFile file = parse_waveform(
        hspice_binary(hspice_heading("00030000000100009601    * rc", "r1"),
                      packed<float>({1000, 0, 1, 0, 1, 2, 0, 1e30F, 2000, 0, 3, 0, 1, 4, 0, 2, 5, 0, 1e30F})),
        "wave");
    ASSERT_EQ(file.runs.size(), 2U);
    EXPECT_THAT(file.runs[1].parameters, ElementsAre(Pair("r1", 2000)));
    EXPECT_EQ(whole_signal(file.runs[1], "out").value, (Numbers{3, 4, 5}));
}

TEST(SimulatorFiles, AnEventNodeInARawFileHasItsOwnTimes) {
    const auto with_axes = [](std::string_view first, std::string_view second) {
        return parse_waveform(
            fmt::format("Title: t\nPlotname: Transient Analysis\nNo. Points: 3\nVariables:\n\t0\ttime\ttime\n\t1\t{}\n"
                        "\t2\t{}\n\t3\tv(a)\tvoltage dims=2\n\t4\tv(b)\tvoltage dims=2\nBinary:\n",
                        first, second) +
                packed<double>({0, 0, 0, 0, 1, 1, 2.5, 1.5, 1, 0, 3, 0, 0, 0, 0}),
            "wave");
    };
    const WaveformRun run = with_axes("b_steps\ttime dims=2", "a_steps\ttime dims=2").runs[0];
    EXPECT_THAT(listed_names(run), testing::UnorderedElementsAre("v(a)", "v(b)"));
    EXPECT_EQ(whole_signal(run, "a").time, (Numbers{0, 1.5}));
    EXPECT_EQ(whole_signal(run, "b").time, (Numbers{0, 2.5}));

    const WaveformFile of_release_39 = with_axes("step\ttime dims=2", "v(in)\tvoltage");
    EXPECT_EQ(whole_signal(of_release_39.runs[0], "in").time, (Numbers{0, 1, 3}));
    EXPECT_EQ(whole_signal(of_release_39.runs[0], "a").time, (Numbers{0, 2.5}));
    EXPECT_THAT(of_release_39.warnings, ElementsAre(HasSubstr("v(b) is left out")));
}

TEST(SimulatorFiles, AHeaderThatClaimsTooMuchOrNothingIsNotBelieved) {
    for (const std::string_view points : {"999999999999999999", "1e300", "0"}) {
        const WaveformFile file =
            parse_waveform(raw_heading("real", points) + "Binary:\n" + packed(three_points), "wave");
        EXPECT_EQ(file.runs[0].points, 3U);
        EXPECT_THAT(file.warnings, ElementsAre(HasSubstr("holds 3")));
    }
    std::string many = binary_raw;
    many.replace(many.find("Variables: 3"), 12, "Variables: 4000000000");
    EXPECT_THAT(refusal_of(many), HasSubstr("claims 4000000000 variables but lists 3"));
    EXPECT_THAT(refusal_of(raw_heading("real", "-3") + "Binary:\n"),
                HasSubstr("wave:6: \"No. Points\" must be a count"));
}

// However a file is cut, it is refused or gives a part of the true samples, and says so if it lost any.
TEST(SimulatorFiles, ACutOffFileIsReadAsFarAsItGoes) {
    for (const std::string& content :
         {binary_raw, ascii_raw, ltspice_raw("real forward", ltspice_rows),
          ltspice_raw("real forward fastaccess", ltspice_columns), hspice_2001, hspice_ascii}) {
        std::size_t partial = 0;
        for (std::size_t size = 0; size < content.size(); ++size) {
            const std::string cut = content.substr(0, size);
            if (!refusal_of(cut).empty()) {
                continue;
            }
            const WaveformFile file = parse_waveform(cut, "wave");
            const Numbers value = whole_signal(file.runs[0], "out").value;
            ASSERT_TRUE(std::equal(value.begin(), value.end(), Numbers{1, 2, 4}.begin())) << cut;
            ASSERT_TRUE(value.size() == 3 || !file.warnings.empty()) << cut;
            partial += value.size() < 3 ? 1 : 0;
        }
        EXPECT_GT(partial, 0U) << content;
    }
}

TEST(SimulatorFiles, DamageIsNamed) {
    const std::string heading = raw_heading("real", "3") + "Binary:\n";
    EXPECT_THAT(refusal_of(heading + packed<double>({0, 0, 0, 2, 0, 0, 1, 0, 0})),
                HasSubstr("time goes back from 2 s to 1 s at point 3"));
    EXPECT_THAT(refusal_of(heading + packed<double>({0, 0, 0, NAN, 0, 0, 1, 0, 0})),
                HasSubstr("the time of point 2 is nan"));
    EXPECT_THAT(refusal_of(raw_heading("real", "3") + "Values:\n0 0\n1\n1\n1 1e-9\noops\n"),
                HasSubstr("wave:16: expected a number"));
    const WaveformFile file = parse_waveform(heading + packed<double>({0, 0, 0, 1, NAN, 0, 2, 0, 0}), "wave");
    EXPECT_THAT([&] { whole_signal(file.runs[0], "out"); },
                testing::ThrowsMessage<InputError>(HasSubstr("wave: v(out) is nan at point 2")));
}

TEST(SimulatorFiles, EmptyAndForeignFilesAreNamed) {
    EXPECT_EQ(refusal_of(""), "wave: the file is empty");
    EXPECT_EQ(refusal_of("\xEF\xBB\xBF\r\n"), "wave: the file is empty");
    EXPECT_THAT(refusal_of("PK\x03\x04 and so on"), HasSubstr("workbook"));
    EXPECT_THAT(refusal_of("! cable\n# GHz S RI R 50\n1 0 0\n"), HasSubstr("Touchstone"));
    EXPECT_THAT(refusal_of("rc\nr1 in out 1k\nc1 out 0 1p\n.tran 1n 1u\n.end\n"), HasSubstr("it is text, but not"));
    std::vector<std::uint32_t> noise{1};
    while (noise.size() < 2000) {
        noise.push_back(noise.back() * 1664525U + 1013904223U);
    }
    EXPECT_THAT(refusal_of(packed(noise), {1e-9}), HasSubstr("binary file of no known kind"));
    Numbers doubles;
    while (doubles.size() < 1000) {
        doubles.push_back(std::sin(doubles.size()));
    }
    EXPECT_THAT(refusal_of(packed(doubles), {1e-9}), HasSubstr("binary file of no known kind"));
}

TEST(SimulatorFiles, FloatsNeedASamplePeriod) {
    // The bytes of 0.7 are the text "333?".
    for (const std::vector<float>& samples : {std::vector<float>{0.5, -0.25, 0, 1}, std::vector<float>(100, 0.7F)}) {
        EXPECT_THAT(refusal_of(packed(samples)), HasSubstr("--sample-period"));
        const WaveformFile file = parse_waveform(packed(samples) + "\1", "wave", {0.5});
        EXPECT_THAT(file.warnings, ElementsAre(HasSubstr("cut off")));
        EXPECT_EQ(whole_signal(file.runs[0], "").value, Numbers(samples.begin(), samples.end()));
        EXPECT_EQ(whole_signal(file.runs[0], "").time[3], 1.5);
    }
}

TEST(SimulatorFiles, VcdGivesWiresBusesAndReals) {
    const WaveformRun run = parse_waveform(small_vcd, "wave").runs[0];
    EXPECT_THAT(listed_names(run), ElementsAre("clk", "count", "ctrl", "top.q", "top.inner.q"));
    EXPECT_THAT(whole_signal(run, "CLK").time, same_numbers({0, 1e-9, 1e-9, 2e-9, 2e-9, 3e-9}));
    EXPECT_EQ(whole_signal(run, "top.inner.clk").value, (Numbers{0, 0, 1, 1, 0, 0}));
    EXPECT_EQ(whole_signal(run, "count").value, (Numbers{5, 5, 6, 6}));
    EXPECT_EQ(whole_signal(run, "count[1]").value, (Numbers{0, 0, 1, 1}));
    EXPECT_EQ(whole_signal(run, "ctrl").value, (Numbers{0.5, 0.5, 0.75, 0.75}));
    EXPECT_THAT(parse_waveform(small_vcd + "#4", "wave").warnings, ElementsAre(HasSubstr("cut off")));
    EXPECT_THAT(refusal_of(small_vcd + "#4\n"), HasSubstr("wave:27: expected a time that is not before the last"));
    EXPECT_THAT(refusal_of(small_vcd + "1?\n"), HasSubstr("no $var declares"));
    EXPECT_THAT(refusal_of("$var wire 1 ! a $end $enddefinitions $end #0 1!\n"), HasSubstr("no $timescale"));
}

TEST(SimulatorFiles, WrittenFilesKeepTheTimesOfEvents) {
    const double edge = 1.234567e-9;
    const Recording recording{"pll.cir",
                              {make_signal({"ctrl"}, {0, 2e-9, 4e-9}, {0, 1, 0.5}),
                               make_signal({"clk", "", SignalKind::logic}, {0, edge, edge, 4e-9}, {0, 0, 1, 1})}};
    const test::ScratchFolder folder;
    write_raw(recording, folder.path() / "new" / "a.raw");
    const WaveformRun raw = read_waveform_file(folder.path() / "new" / "a.raw").runs[0];
    EXPECT_EQ(whole_signal(raw, "clk").time, (Numbers{0, edge, edge, 2e-9, 4e-9}));
    EXPECT_EQ(whole_signal(raw, "clk").value, (Numbers{0, 0, 1, 1, 1}));
    EXPECT_THAT(whole_signal(raw, "ctrl").value, same_numbers({0, edge / 2e-9, edge / 2e-9, 1, 0.5}));

    write_vcd(recording, folder.path() / "a.vcd");
    const WaveformRun vcd = read_waveform_file(folder.path() / "a.vcd").runs[0];
    EXPECT_THAT(whole_signal(vcd, "clk").time, same_numbers({0, edge, edge, 4e-9}));
    EXPECT_EQ(whole_signal(vcd, "ctrl").value.back(), 0.5);
    EXPECT_THROW(write_raw(recording, folder.path() / "a.vcd" / "b.raw"), InputError);
}

TEST(SimulatorFiles, ARawFileStartsWithItsAnalogSignalsUnlessAnEventComesFirst) {
    const auto times_with_edge_at = [](double edge) {
        const test::ScratchFolder folder;
        write_raw({"uic.cir",
                   {make_signal({"ctrl"}, {2, 4}, {0, 1}),
                    make_signal({"clk", "", SignalKind::logic}, {0, edge, edge, 4}, {0, 0, 1, 1})}},
                  folder.path() / "a.raw");
        return whole_signal(read_waveform_file(folder.path() / "a.raw").runs[0], "clk").time;
    };
    EXPECT_EQ(times_with_edge_at(3), (Numbers{2, 3, 3, 4}));
    EXPECT_EQ(times_with_edge_at(2), (Numbers{2, 2, 4}));
    EXPECT_EQ(times_with_edge_at(1), (Numbers{0, 1, 1, 2, 4}));
}

TEST(SimulatorFiles, AnyDamageGivesAnErrorOrOrderedFiniteSamples) {
    const std::vector<std::string> seeds{
        binary_raw,  ascii_raw,    ltspice_raw("real forward fastaccess", ltspice_columns),
        hspice_2001, hspice_ascii, small_vcd};
    test::expect_property([&](unsigned seed, const std::vector<std::pair<unsigned, char>>& changes) {
        std::string content = seeds[seed % seeds.size()];
        for (std::size_t i = 0; i < std::min<std::size_t>(changes.size(), 3); ++i) {
            content[changes[i].first % content.size()] = changes[i].second;
        }
        try {
            for (const WaveformRun& run : parse_waveform(content, "wave").runs) {
                for (const SignalPointer& signal : run.recording.signals) {
                    for_each_block(*signal, [](Samples samples) {
                        RC_ASSERT(std::is_sorted(samples.time.begin(), samples.time.end()));
                        RC_ASSERT(std::ranges::all_of(samples.value, [](double v) { return std::isfinite(v); }));
                    });
                }
            }
        } catch (const InputError& error) {
            RC_ASSERT(std::string_view(error.what()).starts_with("wave:"));
        }
    });
}

} // namespace
} // namespace linkspice::formats
