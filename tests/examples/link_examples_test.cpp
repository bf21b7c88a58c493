// Channels at the event level, the error ratio of a whole link, and rare failures.
#include "linkspice/core/whole_file.hpp"
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

namespace linkspice::test {
namespace {

Value measures_of_example(const std::string& name, const std::vector<std::string>& settings) {
    return run_example(name, settings)["runs"][0]["measures"];
}

TEST(CableLink, BothLevelsGiveOneEyeAndOneIsi) {
    const std::vector<std::string> settings{"bits=1500", "measure.eye={kind: eye, signal: \"v(rxp,rxn)\", skip: 60n}"};
    const Value mixed = measures_of_example("cable_link", settings);
    const Value event = measures_of_example("cable_link_event", settings);
    EXPECT_GT(mixed["jitter"]["isi_pp_s"].number(), 20e-12);
    for (const auto& [measure, key] : {std::pair{"jitter", "isi_pp_s"}, {"eye", "height_v"}, {"eye", "width_s"}}) {
        EXPECT_NEAR(event[measure][key].number() / mixed[measure][key].number(), 1, 0.01) << key;
    }
}

TEST(CableLink, ACableNarrowsTheReceiversJitterTolerance) {
    const auto limit = [](const std::string& length) {
        return measures_of_example("lvds_jitter_tolerance",
                                   {"length=" + length, "sweep.sj_freq=[50M]"})["search"]["limit"]
            .number();
    };
    EXPECT_LT(limit("5"), limit("0") - 50e-12);
}

TEST(CableLink, ADisplayPortLaneFeelsItsLossUnlessItsChannelIsIdeal) {
    const std::vector<std::string> lossy{"loss=40", "top=0"};
    EXPECT_EQ(example_outcome("displayport_lane", lossy).status, 1);
    const ScratchFolder folder;
    std::string netlist = read_whole_file(example_file("displayport_lane.cir"));
    std::string study = read_whole_file(example_file("displayport_lane.yaml"));
    const std::string level = "ls_dp_channel: event, ";
    folder.write("displayport_lane.cir", netlist.insert(netlist.find("ls_dp_channel ") + 6, "ideal_"));
    EXPECT_EQ(study_outcome(folder.write("ideal.yaml", study.erase(study.find(level), level.size())), lossy).status, 0);
}

void expect_fitted_levels_agree(const std::filesystem::path& file) {
    const ScratchFolder folder;
    succeeded(
        linkspice({"channel", file, "--impedance", "50", "-o", "channel.lib", "--lanes", "lanes.lib"}, folder.path()));
    folder.write("both.cir",
                 "Both\n.include ls_displayport.lib\n.include channel.lib\n.include lanes.lib\n"
                 "Adata tx source\n.model source ls_pattern(rate=1.62e9)\nXmixed tx null one null p1 n1 channel_lane\n"
                 "Xevent tx null other null p2 n2 channel_lane_event\n.tran 2p 70n 0 2p\n.end\n");
    const auto study = folder.write(
        "both.yaml",
        "netlist: both.cir\nmeasure: {apart: {kind: delay, from: one, to: other, edge: both, pairing: nearest}}\n");
    const Value apart = json_of(study_outcome(study))["runs"][0]["measures"]["apart"];
    const double worst = std::max(apart["max_s"].number(), -apart["min_s"].number());
    fmt::print("{}: {} edges differ by up to {:.2f} ps\n", file.filename().string(), apart["count"].number(),
               worst * 1e12);
    EXPECT_GT(apart["count"].number(), 30);
    EXPECT_LT(worst, 1e-12) << file;
}

TEST(CableLink, AFittedChannelHasTheSameEdgesAtBothLevels) {
    expect_fitted_levels_agree(example_file("trace.s2p"));
}

TEST(SlowCableLink, SoHaveThePublicChannels) {
    if (corpus_folder().empty()) {
        GTEST_SKIP() << "LINKSPICE_CORPUS is not set";
    }
    for (const auto& entry : std::filesystem::recursive_directory_iterator(corpus_folder())) {
        const bool is_channel = entry.path().extension() == ".s2p" || entry.path().extension() == ".s4p";
        if (is_channel &&
            linkspice({"channel", entry.path(), "--impedance", "50", "-o", "tried.lib"}, ScratchFolder().path())
                    .status == 0) {
            expect_fitted_levels_agree(entry.path());
        }
    }
}

/// Returns the counted errors, which must lie within three sigmas of those that are worked out.
double expect_counted_errors_agree(const std::string& noise, const std::string& bits) {
    const Value measures = measures_of_example("link_ber", {"noise=" + noise, "bits=" + bits});
    const double expected = measures["eye"]["link_ber"].number() * measures["counted"]["bits"].number();
    const double counted = measures["counted"]["errors"].number();
    fmt::print("at {:.2g}, {:.1f} errors are expected and {} counted; at the best point it would be {:.2g}\n",
               measures["eye"]["link_ber"].number(), expected, counted, measures["eye"]["ber"].number());
    EXPECT_NEAR(counted, expected, 3 * std::sqrt(expected));
    return counted;
}

TEST(LinkBer, IsWhatASimulatedLinkCounts) {
    EXPECT_GT(expect_counted_errors_agree("45m", "400k"), 30);
}

/// A clean lane at 5 Gb/s, whose clock and data each pass an `ls_dropout`.
Value link_with_fixed_clock(const std::vector<std::string>& settings) {
    const ScratchFolder folder;
    folder.write("link.cir", R"(Link
.include ls_link.lib
.param rate=5e9 phase=10p clock_gap=0 data_gap=0
Adata sent source
.model source ls_pattern(rate={rate} prbs=15)
Adata_gap sent tx data_gap
.model data_gap ls_dropout(start=200n duration={data_gap})
Xdata tx clk rx decided eqp eqn ls_equalized_lane_event loss=5
Aclock steady clock
.model clock ls_clock(freq={rate} delay={phase})
Aclock_gap steady clk clock_gap
.model clock_gap ls_dropout(start=200n duration={clock_gap})
Astep step once
.model once ls_clock(freq=1 delay=1n)
Xstep step null step_out null stepp stepn ls_equalized_lane_event loss=5
.tran 100n 500n
.end
)");
    const auto study = folder.write("link.yaml", R"yaml(netlist: link.cir
measure:
  eye: {kind: ber, signal: "v(stepp,stepn)", until: 50n, rate: 5G, noise: 2m, clock: clk, data: rx, latency: 40p, settle: 20n}
  counted: {kind: errors, signal: decided, clock: clk, prbs: 15, skip: 20n}
)yaml");
    return json_of(study_outcome(study, settings))["runs"][0]["measures"];
}

TEST(LinkBer, AClockWithinTheSlicersLatencyOfACrossingSamplesTheNewBit) {
    const Value measures = link_with_fixed_clock({"phase=155p"});
    EXPECT_EQ(measures["counted"]["errors"].number(), 0);
    EXPECT_LT(measures["eye"]["link_ber"].number(), 1e-12);
}

TEST(LinkBer, IsNotGivenForAClockOrDataThatLapses) {
    EXPECT_EQ(link_with_fixed_clock({})["eye"]["link_ber"], Value(0));
    for (const char* fault : {"clock_gap=1", "clock_gap=200p", "data_gap=1", "data_gap=100n", "rate=2.5e9"}) {
        EXPECT_TRUE(link_with_fixed_clock({fault})["eye"]["link_ber"].is_null()) << fault;
    }
}

TEST(SlowLinkBer, DownToOneErrorInAMillion) {
    expect_counted_errors_agree("36m", "4meg");
    EXPECT_GT(expect_counted_errors_agree("30m", "20meg"), 5);
}

TEST(DelayLineTail, IsItsClosedFormAndSurvivesResumingAndReporting) {
    const ScratchFolder folder;
    const std::vector<std::string> command{"run", example_file("delay_line_tail.yaml"), "-o", "out", "--json"};
    const Value result = json_of(succeeded(linkspice(command, folder.path())));
    const double found = result["importance"][0]["probability"].number();
    fmt::print("{:.3g}, against 3.398e-06\n", found);
    EXPECT_NEAR(found / 3.398e-6, 1, 0.3);
    EXPECT_NEAR(result["yield"].number(), 1 - found, 1e-15);
    EXPECT_EQ(json_of(linkspice(command, folder.path()))["importance"], result["importance"]);
    EXPECT_EQ(json_of(linkspice({"report", "out", "--json"}, folder.path()))["yield"], result["yield"]);
}

TEST(DelayLineTail, CorrelatedParametersAreSteeredAndNgspicesOwnDrawsAreNot) {
    const ScratchFolder folder;
    const auto result_of = [&](const std::string& level, const std::string& vary) {
        folder.write("sum.cir", "Sum\n.param a=0 b=0\nV1 out 0 {" + level + "}\n.tran 1n 2n\n.end\n");
        return study_outcome(folder.write("sum.yaml", "netlist: sum.cir\nmeasure: {out: {kind: level, signal: out}}\n"
                                                      "spec: {out.final: {min: -7.794, max: 7.794}, yield: {min: "
                                                      "99.9999%}}\nmonte_carlo: {runs: 2, importance: 1000" +
                                                          vary + "}\n"));
    };
    // The sum's sigma is sqrt(3), so the limits lie 4.5 sigmas out.
    const sim::Outcome steered = result_of("a+b", ", vary: {a: {normal: 1}, b: {normal: 1}}, correlate: [[a, b, 0.5]]");
    EXPECT_NEAR(json_of(steered)["importance"][0]["probability"].number() / 6.8e-6, 1, 0.3);
    EXPECT_EQ(steered.status, 1);
    const sim::Outcome unsteered = result_of("agauss(0,1.732,1)", "");
    EXPECT_THAT(unsteered.output, testing::HasSubstr("nothing can be steered"));
    EXPECT_EQ(unsteered.status, 1);
    // ngspice's draw fails at 3.9 sigmas, 14 times as often as `a` does, and no steering leads there.
    const sim::Outcome hidden = result_of("abs(a)>4 ? 1.732*a : agauss(0,2,1)", ", vary: {a: {normal: 1}}");
    EXPECT_THAT(hidden.output, testing::HasSubstr("what cannot be steered"));
    EXPECT_TRUE(json_of(hidden)["yield"].is_null());
}

TEST(DelayLineTail, EachPointOfASweepHasItsSteeredYield) {
    const ScratchFolder folder;
    folder.write("gain.cir", "Gain\n.param a=0 gain=1 offset=0\nV1 out 0 {gain*a+offset}\n.tran 1n 2n\n.end\n");
    const auto points = [&](const std::string& sweep) {
        const auto study = folder.write(
            "gain.yaml",
            "netlist: gain.cir\nmeasure: {out: {kind: level, signal: out}}\nspec: "
            "{out.final: {max: 4}}\nmonte_carlo: {runs: 2, importance: 300, vary: {a: {normal: 1}}}\nsweep: " +
                sweep);
        return json_of(study_outcome(study))["points"];
    };
    const Value by_gain = points("{gain: [1, 0]}");
    EXPECT_NEAR((1 - by_gain[0]["yield"].number()) / 3.167e-5, 1, 0.5);
    EXPECT_LT(by_gain[0]["yield_interval"]["high"].number(), 1);
    EXPECT_TRUE(by_gain[1]["yield"].is_null());
    const Value by_offset = points("{offset: [5, 100]}");
    EXPECT_NEAR(by_offset[0]["yield"].number(), 0.1587, 0.1);
    EXPECT_EQ(by_offset[1]["yield"].number(), 0);
}

} // namespace
} // namespace linkspice::test
