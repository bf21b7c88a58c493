#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "support/command.hpp"
#include "support/files.hpp"
#include "support/ngspice.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

namespace linkspice::test {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

// A diode that snaps on has the solver reject steps in which events have been worked through.
const std::string snapping_diode = R"(
Bhard hard 0 v=20*tanh(200*sin(2.1e9*time))
Rhard hard clamp 10
Cclamp clamp 0 1p
Dclamp clamp 0 diode
.model diode d
)";

class Verilog : public testing::Test {
protected:
    void SetUp() override {
        if (sim::run_program({{"verilator", "--version"}}).status == 127) {
            GTEST_SKIP() << "Verilator is not installed";
        }
    }

    sim::Outcome compiled(const std::string& top, const std::string& source, std::vector<std::string> more = {}) {
        folder.write(top + ".v", source);
        more.insert(more.begin(), {"verilog", top + ".v", "--top", top, "-o", top + ".cm"});
        return linkspice(more, folder.path());
    }

    [[nodiscard]] std::string loading(const std::string& top) const {
        // ngspice turns this line to lower case.
        const std::string place = lower_case(folder.path().string()) + "-link";
        std::error_code exists;
        std::filesystem::create_directory_symlink(folder.path(), place, exists);
        return fmt::format(".control\npre_codemodel {}/{}.cm\n.endc\n", place, top);
    }

    void TearDown() override { std::filesystem::remove(lower_case(folder.path().string()) + "-link"); }

    ScratchFolder folder;
};

TEST_F(Verilog, ACounterHasExactEdgesAndBusesOfEveryForm) {
    const sim::Outcome outcome =
        succeeded(compiled("counter", R"(
module flop(input c, input r, input d, output reg q);
    always @(posedge c or negedge r) if (!r) q <= 1; else q <= #1 d;
endmodule
module counter #(parameter W = 2) (clk, low, step, bits, sum, half, wide, preset, falls, sampled);
    output reg [W-1:0] bits; input clk; input low; input signed [7:0] step; output reg signed [11:0] sum;
    output real half; output [69:0] wide; output preset; output reg [3:0] falls; output reg sampled;
    flop f(.c(1'b0), .r(low), .d(1'b0), .q(preset));
    assign half = sum / 2.0;
    assign wide = {bits[0], 69'b0};
    always @(posedge clk) begin bits <= bits + 1; sum <= sum + step; sampled <= step[0]; end
    always @(negedge clk) falls <= falls + 1;
endmodule
)",
                           {"--set", "W=3", "--number", "step", "--number", "sum", "--number", "falls"}));
    EXPECT_THAT(outcome.errors, HasSubstr("counter.v:3:"));
    EXPECT_THAT(outcome.errors, HasSubstr("# delay is left out"));
    std::string wide;
    for (int bit = 0; bit < 70; ++bit) {
        wide += fmt::format(" w{}", bit);
    }
    // The step is -2, and -1 from the very instant of the third clock.
    const auto circuit = [&](const std::string& bits) {
        return loading("counter") + fmt::format(R"(Aclock clk mc
Alate late ml
Alow [clk clk] low xor
Ahigh low high not
Astep [late high] step word
A1 clk low step [{}] sum half [{}] preset falls sampled dut
.model mc ls_clock(freq=1g)
.model ml ls_clock(freq=1meg delay=2n)
.model xor ls_xor
.model not ls_not
.model word ls_word(code="signed" delay=0.5n)
.model dut counter(delay=37p)
)",
                                                bits, wide);
    };
    for (const NgspiceHost& host : ngspice_hosts()) {
        for (const char* step : {"5n", "10p"}) {
            const Simulated run = simulate(host, circuit("b0 b1 b2"), fmt::format("tran {0} 9.9n 0 {0}", step),
                                           {"b0", "b2", "sum", "half", "w69", "preset", "falls"});
            EXPECT_THAT(run["b2"].edges().time, Pointwise(DoubleNear(1e-17), {3.537e-9, 7.537e-9})) << host.name;
            EXPECT_EQ(run["w69"].edges().time, run["b0"].edges().time);
            EXPECT_EQ(run["sum"].held_at(2e-9), -4);
            EXPECT_EQ(run["half"].held_at(2e-9), -2);
            EXPECT_EQ(run["preset"].held_at(0.1e-9), 1);
            EXPECT_EQ(run["falls"].held_at(9.9e-9), 9);
        }
        EXPECT_THAT(run_circuit(host, circuit("b0 b1"), "tran 1n 5n").output,
                    HasSubstr("bits has 3 bits, but 2 nodes"));
    }
    succeeded(linkspice({"symbols", "--from", "counter.cm"}, folder.path()));
    EXPECT_THAT(read_whole_file(folder.path() / "symbols/linkspice/counter.sym"),
                HasSubstr("@@step [ @@bits0 @@bits1 @@bits2 ] @@sum"));
    EXPECT_THAT(read_whole_file(folder.path() / "symbols/counter.kicad_sym"), HasSubstr("(name \"wide69\""));
}

TEST_F(Verilog, TheReceiverIsTheSameAsWithBuiltInBlocksWhileStepsAreRejected) {
    const std::string source = read_whole_file(example_file("steering.v"));
    succeeded(compiled("voter", source));
    succeeded(compiled("dlpf", source));
    std::string circuit = read_whole_file(example_file("lvds_receiver_verilog.cir"));
    circuit = circuit.substr(circuit.find('\n'), circuit.find(".tran") - circuit.find('\n'));
    circuit.replace(circuit.find("bits=20000"), 10, "bits=1500 ");
    circuit += loading("voter") + loading("dlpf") + snapping_diode +
               "Xown data ctrl p0 p1 p2 p3 p4 p5 clk o0 o1 o2 o3 o4 o5 o6 own_tap ls_lvds_cdr reset_time={reset_time} "
               "window=0\n";
    circuit.replace(circuit.find("setup=20p hold=20p"), 18, "setup=0");
    for (const NgspiceHost& host : ngspice_hosts()) {
        const Simulated run = simulate(host, circuit, "tran 1n 3.3u\nrusage rejected",
                                       {"q0", "q3", "q6", "o0", "o3", "o6", "tap", "own_tap"});
        EXPECT_THAT(run.messages, testing::ContainsRegex("[Rr]ejected timepoints = [1-9][0-9][0-9]+")) << host.name;
        EXPECT_GE(run["tap"].time.size(), 3);
        EXPECT_EQ(run["tap"].value, run["own_tap"].value) << host.name;
        EXPECT_THAT(run["tap"].time, Pointwise(DoubleNear(1e-16), run["own_tap"].time)) << host.name;
        for (const std::string bit : {"0", "3", "6"}) {
            EXPECT_GT(run["q" + bit].time.size(), 200);
            EXPECT_THAT(run["q" + bit].edges().time, Pointwise(DoubleNear(1e-16), run["o" + bit].edges().time))
                << host.name;
        }
    }
}

// Each rejected step takes back several clocks here, and one that counted twice would show in every later edge.
TEST_F(Verilog, ADividerCountsEachEdgeOnceWhileStepsAreRejected) {
    succeeded(compiled("by16", "module by16(input clk, output out);\nreg [3:0] n;\nalways @(posedge clk) n <= n + 1;\n"
                               "assign out = n[3];\nendmodule\n"));
    for (const NgspiceHost& host : ngspice_hosts()) {
        const std::vector<double> edges =
            simulate(host,
                     loading("by16") + snapping_diode +
                         "Aclock clk mc\nA1 clk out dut\n.model mc ls_clock(freq=16g)\n.model dut by16\n",
                     "tran 1n 200n", {"out"})["out"]
                .edges()
                .rising();
        ASSERT_EQ(edges.size(), 200) << host.name;
        EXPECT_NEAR(edges.back(), 199e-9 + 7.5 / 16e9 + 1e-12, 1e-16) << host.name;
    }
}

TEST_F(Verilog, AStudyRebuildsWhenAnIncludedFileChangesAndStopsAtAnAssertion) {
    folder.write("my rtl/limit.vh", "`define LAST 5\n");
    folder.write("my rtl/ramp.v", R"(`include "limit.vh"
module ramp #(parameter BAD = 99) (input clk, output reg [7:0] count);
    always @(posedge clk) begin
        if (count < `LAST) count <= count + 1;
        assert (count != BAD) else $error("count reached %0d", count);
    end
endmodule
)");
    folder.write("ramp.cir", "ramp\n.param f=1g\nAclock clk mc\nA1 clk count dut\n.model mc ls_clock(freq={f})\n.model "
                             "dut ramp\n.tran 1n 20n\n");
    folder.write("ramp.yaml",
                 "netlist: ramp.cir\nverilog: {files: my rtl/ramp.v, top: ramp, number: count}\nsweep: {f: [1G, 2G]}\n"
                 "measure:\n  count: {kind: level, signal: count}\n");
    const auto run = [&](const std::string& more) {
        return linkspice({"run", "ramp.yaml", "--json", more}, folder.path());
    };
    EXPECT_EQ(json_of(succeeded(run("--jobs=2")))["runs"][1]["measures"]["count"]["final"].number(), 5);
    folder.write("my rtl/limit.vh", "`define LAST 7\n");
    EXPECT_EQ(json_of(succeeded(run("--jobs=2")))["runs"][1]["measures"]["count"]["final"].number(), 7);

    const sim::Outcome stopped = study_outcome(folder.path() / "ramp.yaml", {"verilog.set={BAD: 3}", "sweep=null"});
    EXPECT_GE(stopped.status, 2);
    EXPECT_THAT(stopped.errors, HasSubstr("ramp.v:5: the module stopped"));
    EXPECT_THAT(stopped.errors, HasSubstr("count reached 3"));
}

TEST_F(Verilog, FaultsAreNamedWithTheirLines) {
    const auto complaint = [&](const std::string& top, const std::string& body, std::vector<std::string> more = {}) {
        const sim::Outcome outcome =
            compiled(top, fmt::format("module {}\n{}\nendmodule\n", top, body), std::move(more));
        EXPECT_EQ(outcome.status, 2) << body;
        EXPECT_FALSE(std::filesystem::exists(folder.path() / (top + ".cm")));
        return outcome.errors;
    };
    const std::string plain = "(input a, output y);\nassign y = a;";
    EXPECT_THAT(complaint("m", "(input a, output y);\nassign y = a +;"), HasSubstr("m.v:3:"));
    EXPECT_THAT(complaint("m", "(input a, output reg y);\nalways #5 y = ~y;"), HasSubstr("m.v:3:"));
    EXPECT_THAT(complaint("m", "(input a,\ninout y);"), HasSubstr("m.v:3: the port y must be an input or an output"));
    EXPECT_THAT(complaint("m", "(input a [2], output y);"), HasSubstr("m.v:2: the port a is neither"));
    EXPECT_THAT(complaint("m", plain, {"--set", "W=3"}), HasSubstr("W"));
    EXPECT_THAT(complaint("m", plain, {"--set", "W=3k"}), HasSubstr("Verilog literal"));
    EXPECT_THAT(complaint("m", plain, {"--number", "z"}), HasSubstr("no port \"z\""));
    EXPECT_THAT(complaint("divide", plain), HasSubstr("ngspice has a model \"divide\" already"));
}

TEST(WithoutVerilator, VerilogIsRefusedAndTheRestWorks) {
    const ScratchFolder folder;
    folder.write("m.v", "module m(input a, output y); assign y = a; endmodule\n");
    const sim::Outcome outcome = linkspice({"verilog", "m.v", "--top", "m"}, folder.path(), {"PATH=/nowhere"});
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.errors, HasSubstr("apt install verilator"));
    succeeded(linkspice({"run", example_file("pll_200mhz_event.yaml"), "-o", "out"}, folder.path(), {"PATH=/nowhere"}));
}

} // namespace
} // namespace linkspice::test
