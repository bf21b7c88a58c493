#include "linkspice/core/error.hpp"
#include "linkspice/study/results/runs.hpp"
#include "linkspice/study/study.hpp"
#include "study_folder.hpp"
#include "support/ngspice.hpp"

namespace linkspice::test {
namespace {

using testing::HasSubstr;
using SingleRun = InStudyFolder;
using BadStudy = InStudyFolder;

TEST_F(SingleRun, WritesItsResultsAndOneSettingMovesEverything) {
    const Value results = results_of(
        "params: {x: 2k}\ntran: {stop: '{y/1M}', step: 0.1}\nspec:\n  v.final: {min: '{0.99*sum}', max: {sum*1.01}}\n",
        {"--set", "Y=1M", "--waveforms"});
    EXPECT_EQ(results["format"].number(), 1);
    EXPECT_TRUE(results["passed"].truth());
    EXPECT_EQ(results["runs"][0]["status"].text(), "ok");
    EXPECT_EQ(results["runs"][0]["params"]["y"].number(), 1e6);
    EXPECT_NEAR(results["summary"]["v.final"]["mean"].number(), 1'002'000, 1e-6);
    EXPECT_NEAR(results["specs"][0]["max"].number(), 1'012'020, 1e-6);
    EXPECT_EQ(parse_json(file("s-results/results.json"), ""), results);
    EXPECT_THAT(file("s-results/results.csv"), HasSubstr("v.final"));
    EXPECT_THAT(file("s-results/waveforms.vcd"), HasSubstr("#1000000000000000"));
}

TEST(FigureTexts, APureNumberHasAnExponentAndOneOfUnknownUnitAPrefix) {
    EXPECT_EQ(study::figure_text("eye.link_ber", 5e-17, ""), "5e-17");
    EXPECT_EQ(study::figure_text("eye.link_ber.mean", 1e-12, ""), "1e-12");
    EXPECT_EQ(study::figure_text("eye.width_s", 1e-12, "s"), "1 ps");
    EXPECT_EQ(study::figure_text("meas.charge", 5e-17, ""), "50a");
    EXPECT_EQ(study::figure_text("search.limit", 2e-9, ""), "2n");
    EXPECT_EQ(study::figure_text("c1", 49e-15, ""), "49f");
}

TEST_F(SingleRun, ExitStatusTellsWhatHappened) {
    write_study("spec: {v.final: {equals: 1}}\n");
    EXPECT_EQ(run().status, 0);
    EXPECT_EQ(run({"--set", "x=2"}).status, 1);
    EXPECT_EQ(run({"--set", "x=2", "--set", "spec.v.final.equals=2"}).status, 0);
    EXPECT_EQ(run({"--set", "measure.v.skip=1"}).status, 1) << "what is not measured fails its spec";
    EXPECT_EQ(run({"--set", "measure.v.signal=oot"}).status, 2);
    EXPECT_EQ(run({}, {"LINKSPICE_LIBNGSPICE=absent.so"}).status, 3);
    folder.write("a.cir", "t\nv1 out 0 1\nb1 a 0 v=sqrt(5n-time)\n.tran 1n 10n\n");
    const sim::Outcome stopped = run();
    EXPECT_EQ(stopped.status, 3);
    EXPECT_THAT(stopped.errors, HasSubstr("Timestep too small"));
    EXPECT_FALSE(json_of(stopped)["passed"].truth());
    EXPECT_FALSE(parse_json(file("s-results/results.json"), "")["passed"].truth());
}

TEST_F(SingleRun, AMeasurementsOwnCheckFailsTheRunAndSpecsTakeTruthsAndText) {
    folder.write("a.cir", "t\n.param f=100meg\na1 ref one\na2 fb two\n.model one ls_clock(freq=100meg)\n"
                          ".model two ls_clock(freq={f})\n.tran 10n 2u\n");
    folder.write("s.yaml", "netlist: a.cir\nmeasure: {pll: {kind: lock, ref: ref, feedback: fb}}\n");
    EXPECT_EQ(run({"--set", "spec.pll.locked=true", "--set", "spec.pll.cause.equals=locked"}).status, 0);
    EXPECT_EQ(run({"--set", "spec.pll.locked.equals=false"}).status, 1);
    EXPECT_EQ(run({"--set", "f=90M"}).status, 1);
}

TEST_F(SingleRun, NetlistsOfSchematicEditorsRunUnchangedOnBothReleases) {
    folder.write("my parts/half.inc", ".subckt half a b\r\nR1 a b 1k\r\nR2 b GND 1k\r\n.ends\r\n");
    const std::vector<std::string> netlists{
        "** sch_path: a.sch\n**.subckt a\nV1 net1 GND 2\nx1 net1 out half\n**** begin user architecture code\n"
        ".include \"my parts/half.inc\"\n.control\nsave all\nop\nwrite a.raw\ntran 1n 20n\nplot "
        "out\n.endc\n**.ends\n.GLOBAL GND\n.end\n",
        "\xEF\xBB\xBF.title KiCad schematic\r\n.include \"my parts/half.inc\"\r\n.save all\r\n.probe alli\r\n.probe "
        "p(V1)\r\n"
        ".tran 1n 20n\r\nV1 Net-_V1-Pad1_ GND DC 2\r\nXU1 Net-_V1-Pad1_ /mid half\r\nR3 /mid OUT 1\r\n.end\r\n",
        "* Qucs 24.1.0  a.sch\n.INCLUDE \"my parts/half.inc\"\n.PARAM Vin = 2\nV1 _net0 0 DC {VIN}\nXSUB1 _net0 out "
        "half\n\n.control\n\n"
        "let step = 1n\ntran $&step 2e-08 0 \nwrite spice4qucs.tr1.plot v(out)\ndestroy "
        "all\nreset\n\nexit\n.endc\n.END\n"};
    write_study("");
    for (const std::string& netlist : netlists) {
        folder.write("a.cir", netlist);
        EXPECT_THAT(column(json_of(run())), near({1})) << netlist;
        EXPECT_THAT(column(json_of(run({}, other_release_environment()))), near({1})) << netlist;
        EXPECT_EQ(linkspice({"run", "a.cir"}, folder.path()).status, 0);
        EXPECT_THAT(file("a-results/waveforms.raw"), HasSubstr("out"));
    }
}

TEST_F(SingleRun, SetsNgspiceVariablesBeforeTheNetlistIsRead) {
    folder.write("a.cir", "t\nv1 out 0 {pwrs(3,1)}\n.tran 1n 2n\n"); // pwrs is a function of PSpice alone.
    write_study("");
    EXPECT_EQ(run().status, 2);
    EXPECT_THAT(column(json_of(run({"--set", "ngspice.ngbehavior=ps"}))), near({3}));
    folder.write(".spiceinit", "set ngbehavior=psa\n");
    EXPECT_THAT(column(json_of(run())), near({3}));
}

TEST_F(SingleRun, ReadsUtf16NetlistsAndPastedBlanks) {
    std::string wide = "\xFF\xFE";
    for (const char c : file("a.cir")) {
        wide += {c, '\0'};
    }
    folder.write("a.cir", wide);
    EXPECT_THAT(column(results_of("params:\u00A0{x: 4}\n")), near({4}));
}

TEST_F(SingleRun, TakesTheSky130Kit) {
    if (corpus_folder().empty()) {
        GTEST_SKIP() << "LINKSPICE_CORPUS is not set";
    }
    folder.write("s.yaml",
                 "netlist: " + (corpus_folder() / "sky130" / "ring5.cir").string() +
                     "\nngspice: {ngbehavior: hsa}\ntran: {stop: 1n}\nmeasure: {ring: {kind: level, signal: n1}}\n");
    // The ring starts with this node at 0 V, so it must have oscillated to reach the 1.8 V rail and be low again later.
    const Value results = json_of(run({"--set", "measure.ring.skip=0.5n"}));
    EXPECT_GT(column(results, "ring", "max").at(0), 1.7);
    EXPECT_LT(column(results, "ring", "min").at(0), 0.1);
}

TEST_F(SingleRun, WarnsOfAnAutomaticBridge) {
    folder.write("a.cir", "t\na1 out m\n.model m ls_clock(freq=100meg)\nr1 out 0 1k\n.tran 1n 20n\n");
    EXPECT_THAT(to_json(results_of("")["warnings"]), HasSubstr("its own bridge"));
}

TEST_F(SingleRun, MemoryDoesNotGrowWithTheSimulatedTime) {
#ifdef __SANITIZE_ADDRESS__
    GTEST_SKIP() << "AddressSanitizer holds on to freed memory";
#endif
    folder.write("a.cir", "t\n.include ls_pll.lib\naref ref reference\n.model reference ls_clock(freq=25meg rj=10p)\n"
                          "xpll ref fb out clk ls_pll_event\n.tran 1u 1u\n");
    write_study("");
    const long short_run = run({"--set", "tran.stop=1m"}).peak_kilobytes;
    // The longer run has another 2 million events, which ngspice would keep in 190 MB.
    EXPECT_LT(run({"--set", "tran.stop=5m"}).peak_kilobytes, short_run + 8000);
}

TEST_F(BadStudy, IsRefusedWithItsLineAndASuggestion) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"swep: {x: [1]}", "s.yaml:4: unknown key \"swep\" in the study; did you mean \"sweep\"?"},
        {"params: {summ: 1}", "s.yaml:4: the netlist has no parameter \"summ\"; did you mean \"sum\"?"},
        {"params:\n  x: 1\n  x: 2", "s.yaml:6: duplicate key \"x\"; the first is at"},
        {"params: {x: 1, X: 2}", "duplicate key \"X\""},
        {"params: {x: fast}", "x must be a number"},
        {"params: {x: '{1}\n\n.end {2}'}", "cannot stand in the expression"},
        {"params: [1]", "params must be a map"},
        {"tran: {stop: '{2/rate}'}", "no parameter \"rate\""},
        {"tran: {stop:1u}", "put a blank after the colon"},
        {"tran: {stop: -1}", "stop must be above 0"},
        {"  w: {kind: levle}", "did you mean \"level\"?"},
        {"  w: {kind: level}", "w needs \"signal\""},
        {"  w: {kind: level, signal: out, skipp: 1}", "did you mean \"skip\"?"},
        {"spec: {w.final: {max: 1}}", "no measure \"w\""},
        {"spec: {v.finl: {max: 1}}", "did you mean \"final\"?"},
        {"spec: {v.final.sigm: {max: 1}}", "did you mean \"sigma\"?"},
        {"spec: {v.final: {min: 2, max: 1}}", "above its max"},
        {"spec: {v.final: }", "needs min, max or equals"},
        {"spec: {yield: {min: 95}}", "a yield is a fraction"},
        {"monte_carlo: {runs: 2.5}", "runs must be a whole number"},
        {"monte_carlo: {runs: 1e12}", "the study is too large"},
        {"monte_carlo: {runs: 9, vary: {x: {norml: 1}}}", "did you mean \"normal\"?"},
        {"sweep: {x: {from: 0, to: 1, step: 1e-15}}", "the study is too large"},
        {"sweep: {x: {from: 0, to: 1, points: 1k}, y: {from: 0, to: 1, points: 1k}}", "the study is too large"},
        {"sweep: {x: {from: 0, to: 1, points: 3, scale: log}}", "both ends above 0"},
        {"corners: {slow: {lib: ss}}", "s.yaml:4: "},
        {"search: {param: x, from: 0, to: [1, 2]}", "one below and one above"},
        {"params: {x: [1}", "s.yaml:4: bad YAML"},
        {"title: &a [*a]", "an alias cannot stand inside"},
        {"title: " + std::string(5000, '['), "s.yaml:4: "},
        {"---\nnetlist: b.cir", "a second document"}};
    for (const auto& [text, message] : cases) {
        write_study(text + "\n");
        EXPECT_THAT([&] { study::read_study(folder.path() / "s.yaml"); },
                    testing::ThrowsMessage<InputError>(HasSubstr(message)))
            << text;
    }
}

TEST_F(BadStudy, AnAliasBombIsRefused) {
    std::string text = "a0: &a0 [1, 1]\n";
    for (int i = 1; i < 15; ++i) {
        const std::string before = "*a" + std::to_string(i - 1) + ", ";
        text += "a" + std::to_string(i) + ": &a" + std::to_string(i) + " [" + before + before + before + before +
                before + "1]\n";
    }
    EXPECT_THAT([&] { formats::parse_document(text, "s.yaml"); },
                testing::ThrowsMessage<InputError>(HasSubstr("too large")));
}

TEST_F(BadStudy, ABadSettingOrSignalStopsItBeforeAnythingRuns) {
    write_study("monte_carlo: {runs: 100k}\n");
    for (const auto& [setting, message] :
         {std::pair{"idle=1", "nothing uses the parameter \"idle\""},
          {"z=1", "--set z=1: the netlist has no parameter \"z\""},
          {"tran.stp=1u", "did you mean \"stop\"?"},
          {"x", "write NAME=VALUE"},
          {"measure.v.signal=v(out,hoot)", "no signal \"hoot\"; did you mean \"hot\"?"}}) {
        const sim::Outcome outcome = run({"--set", setting, "-o", "out"});
        EXPECT_EQ(outcome.status, 2);
        EXPECT_THAT(outcome.errors, HasSubstr(message));
        EXPECT_FALSE(std::filesystem::exists(folder.path() / "out"));
    }
}

TEST(StudyDocument, AStrayCommaIsNamedAndAnEmptyLastDocumentLosesNothing) {
    EXPECT_THAT([] { formats::parse_document("{a: 1}\n, b: 2", "s.yaml"); },
                testing::ThrowsMessage<InputError>(HasSubstr("s.yaml:2: bad YAML: a comma")));
    EXPECT_EQ(formats::parse_document("---\n---\na: 1\n---\n", "s.yaml").at("a").number(), 1);
}

TEST(StudyDocument, ReadsWhatPeopleTypeWithoutQuotes) {
    const formats::Entry entry = formats::parse_document(
        "\n{a: &a {signal: v(p,n), stop: {6000/rate}, all: [v(a,b), c]}, b: {<<: *a, stop: 5%}}", "s");
    EXPECT_EQ(entry.at("a").at("stop").text(), "{6000/rate}");
    EXPECT_EQ(entry.at("a").at("all").items().size(), 2U);
    EXPECT_EQ(entry.at("b").at("signal").text(), "v(p,n)");
    EXPECT_EQ(entry.at("b").at("stop").number(), 0.05);
}

} // namespace
} // namespace linkspice::test
