#include "generated_bench.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "plain_ngspice.hpp"

#include <fmt/core.h>

#include <set>

namespace linkspice::test {
namespace {

namespace fs = std::filesystem;
using Kind = Comparison::Kind;

class AgainstPlainNgspice : public testing::TestWithParam<Release> {
protected:
    static void compare_generated(std::uint32_t first, std::uint32_t count) {
        std::map<Kind, int> counts;
        for (std::uint32_t seed = first; seed < first + count; ++seed) {
            const ScratchFolder folder;
            const std::vector<std::string> environment = write_generated_bench(folder, seed);
            const Comparison found = compare_with_plain_ngspice(folder.path() / "t.cir", GetParam(), environment);
            ++counts[found.kind];
            EXPECT_TRUE(found.kind != Kind::differs && found.kind != Kind::refused && found.kind != Kind::random)
                << "seed " << seed << ": " << found.detail << '\n'
                << read_whole_file(folder.path() / "t.cir");
        }
        fmt::print("{} generated netlists: {}\n", count, counts_text(counts));
        EXPECT_GT(counts[Kind::same], count / 2) << "most forms must be ones that plain ngspice runs";
    }
};

TEST_P(AgainstPlainNgspice, GeneratedNetlistsGiveTheSameWaveforms) {
    compare_generated(1, 60);
}

TEST_P(AgainstPlainNgspice, AContinuationLineInATranslatedFileIsLeftToNgspice) {
    const ScratchFolder folder;
    folder.write(".spiceinit", "set ngbehavior=ps\n");
    folder.write("doubled.inc", "+ m=2\n");
    const fs::path netlist =
        folder.write("t.cir", "t\nv1 in 0 1\nr1 in out 1k\nr2 out 0 1k\n.include doubled.inc\n.tran 1n 5n\n.end\n");
    EXPECT_EQ(compare_with_plain_ngspice(netlist, GetParam()).kind, Kind::same);
}

TEST_P(AgainstPlainNgspice, AnUnfinishedOptranAfterAnOpLineIsWarnedOf) {
    const ScratchFolder folder;
    const fs::path netlist = folder.write("t.cir", "t\nv1 in 0 1\nr1 in out 1k\nc1 out 0 1p\n.op\n.tran 1n 5n\n"
                                                   ".control\noptran 0 0 0 0.1n 1n 0\nrun\n.endc\n.end\n");
    EXPECT_EQ(compare_with_plain_ngspice(netlist, GetParam()).kind, Kind::warned);
}

TEST_P(AgainstPlainNgspice, TheComparisonSeesAnotherCircuit) {
    const ScratchFolder folder;
    const fs::path netlist = folder.write("t.cir", "t\nv1 in 0 1\nr1 in out 1k\nr2 out 0 1k\n.control\n"
                                                   "if $?sharedmode\nalter r2 1.001k\nend\ntran 1n 5n\n.endc\n.end\n");
    EXPECT_EQ(compare_with_plain_ngspice(netlist, GetParam()).kind, Kind::differs);
}

constexpr std::string_view tristate_buffer =
    "t\nvd d 0 pulse(0 1 10n 1n 1n 19n 40n)\nve e 0 pulse(1 0 25n 1n 1n 34n 100n)\nain [d e] [data enable] sense\n"
    ".model sense adc_bridge(in_low=0.5 in_high=0.5)\nabuffer data enable bus buffer\n.model buffer d_tristate\n"
    ".tran 0.1n 80n\n";

TEST_P(AgainstPlainNgspice, AFloatingNodeKeepsItsLastDrivenLevel) {
    const ScratchFolder folder;
    const fs::path netlist = folder.write("t.cir", fmt::format("{}.end\n", tristate_buffer));
    const Comparison found = compare_with_plain_ngspice(netlist, GetParam());
    EXPECT_EQ(found.kind, Kind::same) << found.detail;
    EXPECT_NE(read_whole_file(folder.path() / "own/results.json").find("floating (z) or unknown on bus (from 27"),
              std::string::npos);
}

TEST_P(AgainstPlainNgspice, EventNodesAddNoPointBeforeTheFirstOfARunWithUic) {
    const ScratchFolder folder;
    const fs::path netlist = folder.write(
        "t.cir", "t\nv1 a 0 pulse(0 1 10n 1n 1n 19n 40n)\nr1 a b 1k\nc1 b 0 1p ic=0.2\nain [b] [data] sense\n"
                 ".model sense adc_bridge(in_low=0.5 in_high=0.5)\n.tran 0.1n 80n uic\n.end\n");
    const Comparison found = compare_with_plain_ngspice(netlist, GetParam());
    EXPECT_EQ(found.kind, Kind::same) << found.detail;
}

TEST_P(AgainstPlainNgspice, TheComparisonSeesOtherEvents) {
    const ScratchFolder folder;
    const fs::path netlist = folder.write(
        "t.cir", fmt::format("{}.control\nif $?sharedmode\naltermod buffer delay=1.01n\nend\nrun\n.endc\n.end\n",
                             tristate_buffer));
    const Comparison found = compare_with_plain_ngspice(netlist, GetParam());
    EXPECT_NE(found.detail.find("bus does not become"), std::string::npos) << found.detail;
}

INSTANTIATE_TEST_SUITE_P(, AgainstPlainNgspice, testing::ValuesIn(releases()), release_name);

using SlowAgainstPlainNgspice = AgainstPlainNgspice;

TEST_P(SlowAgainstPlainNgspice, GeneratedNetlists) {
    compare_generated(1001, 1000);
}

bool has_transient(const fs::path& file) {
    const std::string text = lower_case(read_whole_file(file));
    for (std::size_t at = text.find("tran"); at != std::string::npos; at = text.find("tran", at + 1)) {
        const std::size_t line = text.rfind('\n', at) + 1;
        const std::string_view before = trimmed(std::string_view(text).substr(line, at - line));
        if ((before.empty() || before == ".") && std::isspace(static_cast<unsigned char>(text[at + 4])) != 0) {
            return true;
        }
    }
    return false;
}

TEST_P(SlowAgainstPlainNgspice, TheExamplesOfTheNgspicePackage) {
    const char* other = std::getenv("LINKSPICE_OTHER_NGSPICE");
    const fs::path examples = fs::path(other != nullptr ? other : "/") / "usr/share/doc/ngspice/examples";
    if (!fs::is_directory(examples)) {
        GTEST_SKIP() << "no " << examples;
    }
    const ScratchFolder folder;
    fs::copy(examples, folder.path(), fs::copy_options::recursive);
    std::set<fs::path> netlists;
    for (const auto& entry : fs::recursive_directory_iterator(folder.path())) {
        const std::set<fs::path> others{".txt", ".sh", ".pdf", ".lib", ".mod", ".out", ".md", ""};
        if (entry.is_regular_file() && !others.contains(entry.path().extension()) && has_transient(entry.path())) {
            netlists.insert(entry.path());
        }
    }
    std::map<Kind, int> counts;
    for (const fs::path& netlist : netlists) {
        const Comparison found = compare_with_plain_ngspice(netlist, GetParam());
        const std::string name = fs::relative(netlist, folder.path());
        ++counts[found.kind];
        EXPECT_NE(found.kind, Kind::differs) << name << ": " << found.detail;
        if (found.kind != Kind::same && found.kind != Kind::differs) {
            fmt::print("{}: {}\n", name, found.detail);
        }
    }
    fmt::print("{} examples: {}\n", netlists.size(), counts_text(counts));
    EXPECT_GT(counts[Kind::same], 100);
}

INSTANTIATE_TEST_SUITE_P(, SlowAgainstPlainNgspice, testing::ValuesIn(releases()), release_name);

} // namespace
} // namespace linkspice::test
