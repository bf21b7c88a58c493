#include "linkspice/core/installation.hpp"
#include "linkspice/core/whole_file.hpp"
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <sstream>

namespace linkspice::test {
namespace {

using testing::HasSubstr;

class Symbols : public testing::Test {
protected:
    sim::Outcome tool(std::vector<std::string> command) {
        // xschem 3 takes its folder from PWD, which a shell would set.
        const std::string place = folder.path().string();
        return sim::run_program({std::move(command), folder.path(), {"HOME=" + place, "PWD=" + place}});
    }

    /// With single blanks between the words of each line.
    std::string netlist_in(const std::string& name) {
        std::istringstream lines(read_whole_file(folder.path() / name));
        std::string netlist;
        for (std::string line; std::getline(lines, line);) {
            std::istringstream words(line);
            for (std::string word, gap = "\n"; words >> word; gap = " ") {
                netlist += gap + word;
            }
        }
        return netlist + '\n';
    }

    ScratchFolder folder;
};

class InXschem : public Symbols {
protected:
    void SetUp() override {
        if (tool({"xschem", "--version"}).status == 127) {
            GTEST_SKIP() << "xschem is not installed";
        }
        ASSERT_EQ(linkspice({"init", "--template", "xschem"}, folder.path()).status, 0);
    }

    std::string netlisted(const std::string& name) {
        tool({"xschem", "-x", "-r", "-q", "-n", "-s", name + ".sch"});
        return netlist_in(name + ".spice");
    }
};

TEST_F(InXschem, TheDrawnPllLocksAndDoesNotWithUpAndDownSwapped) {
    EXPECT_THAT(netlisted("pll"), HasSubstr("\navco ctrl [ clk ] model_avco\n"));
    const Value lock = json_of(linkspice({"run", "pll.yaml", "--json"}, folder.path()))["runs"][0]["measures"]["pll"];
    EXPECT_TRUE(lock["locked"].truth());
    EXPECT_NEAR(lock["frequency_hz"].number(), 25e6, 25e3); // the lock criterion is tighter than 0.1%

    std::string drawing = read_whole_file(data_folder() / "templates/xschem/pll.sch");
    const std::string straight = "N 340 -200 400 -200 {}\nN 340 -180 400 -180 {}\n";
    drawing.replace(drawing.find(straight), straight.size(),
                    "C {devices/lab_pin.sym} 340 -200 0 0 {name=l20 lab=a}\n"
                    "C {devices/lab_pin.sym} 400 -180 0 0 {name=l21 lab=a}\n"
                    "C {devices/lab_pin.sym} 340 -180 0 0 {name=l22 lab=b}\n"
                    "C {devices/lab_pin.sym} 400 -200 0 0 {name=l23 lab=b}\n");
    folder.write("pll.sch", drawing);
    EXPECT_THAT(netlisted("pll"), HasSubstr("\napump b a ctrl "));
    EXPECT_EQ(linkspice({"run", "pll.yaml"}, folder.path()).status, 1);
}

TEST_F(InXschem, AWiderBusAndNoParametersMakeAWholeLine) {
    ASSERT_EQ(linkspice({"symbols", "ls_vco", "--wires", "phases=2"}, folder.path()).status, 0);
    folder.write("wide.sch", "G {}\nV {}\nS {}\nC {linkspice/ls_vco_phases2.sym} 0 0 0 0 {name=a1}\n"
                             "C {devices/lab_pin.sym} -70 0 0 0 {name=l1 lab=v}\n"
                             "C {devices/lab_pin.sym} 70 0 0 0 {name=l2 lab=p}\n"
                             "C {devices/lab_pin.sym} 70 20 0 0 {name=l3 lab=q}\n");
    EXPECT_THAT(netlisted("wide"), HasSubstr("\na1 v [ p q ] model_a1\n.model model_a1 ls_vco\n"));
}

TEST_F(InXschem, ASubcircuitOfTheLibraryHasItsInputsOnTheLeft) {
    ASSERT_EQ(linkspice({"symbols", "ls_pll_pfd"}, folder.path()).status, 0);
    folder.write("block.sch",
                 "G {}\nV {}\nS {}\nC {linkspice/ls_pll_pfd.sym} 0 0 0 0 {name=x1 params=\"reset_delay=1n\"}\n"
                 "C {devices/lab_pin.sym} -60 0 0 0 {name=l1 lab=r}\n"
                 "C {devices/lab_pin.sym} -60 20 0 0 {name=l2 lab=f}\n"
                 "C {devices/lab_pin.sym} 60 0 0 0 {name=l3 lab=u}\n"
                 "C {devices/lab_pin.sym} 60 20 0 0 {name=l4 lab=d}\n");
    EXPECT_THAT(netlisted("block"), HasSubstr("\nx1 r f u d ls_pll_pfd reset_delay=1n\n"));
}

TEST_F(Symbols, AreMadeForTheSubcircuitsAndDevicesOfAFile) {
    folder.write("mine.lib", ".include ls_pll.lib\n.subckt half in out\nX1 in out ls_pll_divider n=2\n.ends\n");
    succeeded(linkspice({"symbols", "half", "--from", "mine.lib"}, folder.path()));
    EXPECT_THAT(read_whole_file(folder.path() / "symbols/linkspice/half.sym"), HasSubstr("{name=out dir=out}"));
    succeeded(linkspice({"symbols", "ls_vco", "--from", plugin_path()}, folder.path()));
    EXPECT_EQ(read_whole_file(folder.path() / "symbols/linkspice/ls_vco.sym"),
              read_whole_file(data_folder() / "symbols/linkspice/ls_vco.sym"));
    folder.write("text.cm", "no library");
    EXPECT_EQ(linkspice({"symbols", "--from", "text.cm"}, folder.path()).status, 2);
}

TEST_F(Symbols, KicadNetlistsABus) {
    if (std::atoi(tool({"kicad-cli", "--version"}).output.c_str()) < 9) {
        GTEST_SKIP() << "KiCad 9 is not installed";
    }
    ASSERT_EQ(linkspice({"symbols", "ls_vco", "--wires", "phases=2"}, folder.path()).status, 0);
    // A schematic holds a copy of the library's symbol, and a placed one with the same properties.
    const std::string library = read_whole_file(folder.path() / "symbols/ls_vco_phases2.kicad_sym");
    const std::size_t first = library.find("(property");
    std::string properties = library.substr(first, library.find("(symbol", first) - first);
    properties.replace(properties.find("\"A\""), 3, "\"A1\"");
    folder.write("wide.kicad_sch",
                 fmt::format("(kicad_sch (version 20230121) (generator eeschema) (lib_symbols {}\n"
                             "(global_label \"v\" (at -12.7 0 0)) (global_label \"p\" (at 12.7 0 0))\n"
                             "(global_label \"q\" (at 12.7 2.54 0))\n"
                             "(symbol (lib_id \"ls_vco_phases2\") (at 0 0 0) (unit 1) {}))\n",
                             library.substr(library.find("(symbol ")), properties));
    tool({"kicad-cli", "sch", "export", "netlist", "--format", "spice", "-o", "wide.cir", "wide.kicad_sch"});
    EXPECT_THAT(netlist_in("wide.cir"), HasSubstr("\nA1 v [ p q ] vco\n"));
    EXPECT_EQ(tool({"kicad-cli", "sym", "export", "svg", data_folder() / "symbols/linkspice.kicad_sym"}).status, 0);
}

TEST_F(Symbols, TheKicadLibraryIsBalancedAndHasEveryDevice) {
    const std::string library = read_whole_file(data_folder() / "symbols/linkspice.kicad_sym");
    int depth = 0;
    bool in_text = false;
    for (std::size_t i = 0; i < library.size(); i += library[i] == '\\' ? 2 : 1) {
        in_text = in_text != (library[i] == '"');
        depth += in_text ? 0 : static_cast<int>(library[i] == '(') - static_cast<int>(library[i] == ')');
        ASSERT_TRUE(depth > 0 || i + 2 >= library.size()) << i;
    }
    EXPECT_EQ(depth, 0);
    for (const auto& file : std::filesystem::directory_iterator(data_folder() / "symbols/linkspice")) {
        EXPECT_THAT(library, HasSubstr("(symbol \"" + file.path().stem().string() + "\""));
    }
    EXPECT_THAT(library, HasSubstr("\"Sim.NodesFormat\" \"? [ ? ] [ ? ] ? ?\"")); // ls_voter
}

TEST_F(Symbols, SaysWhatIsWrongWithARequest) {
    const auto complaint = [&](std::vector<std::string> arguments) {
        arguments.insert(arguments.begin(), "symbols");
        const sim::Outcome outcome = linkspice(arguments, folder.path());
        EXPECT_EQ(outcome.status, 2);
        return outcome.errors;
    };
    EXPECT_THAT(complaint({"ls_vc0"}), HasSubstr("did you mean \"ls_vco\""));
    EXPECT_THAT(complaint({"ls_vco", "--wires", "phase=2"}), HasSubstr("did you mean \"phases\""));
    EXPECT_THAT(complaint({"--wires", "phases=2"}), HasSubstr("needs a device"));
    for (const char* width : {"phases", "phases=", "phases=0", "phases=2x", "phases=99999999999"}) {
        EXPECT_THAT(complaint({"ls_vco", "--wires", width}), HasSubstr("N from 1 to 256"));
    }
    EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

} // namespace
} // namespace linkspice::test
