#include "generated_bench.hpp"

#include <algorithm>
#include <random>

namespace linkspice::test {
namespace {

using Forms = std::vector<std::string>;

const Forms titles{"a title",          "* a comment",    ".5 V divider",      "", ".title named", "R9 out 0 1k",
                   ".options temp=80", "*# alter r2 9k", ".include empty.inc"};

const Forms loads{"R2 out 0 1k",
                  "R2 out 0 1k $R_load, doubled below\n+ m=2",
                  "R2 out 0 1k $ m=3",
                  "R2 out 0 1k ; m=3\n+ m=2",
                  "R2 out 0 1k;m=3",
                  "R2 out 0 1k // m=3\n+ m=4",
                  "R2 out 0 1k//m=3",
                  "R2 out 0\n* between\n\n+ 2k",
                  "R2 out 0 1k\n; a comment that takes the next line along\n+ m=2",
                  "R2 out 0 1k\n$ a comment\n+ m=2",
                  "R2 out 0 1k\n# a comment\n+ m=2",
                  "R2 out 0 1k \\\\\nm=2",
                  "  R2\tout\t0\t3k\n\t+ m=2",
                  "R2 out,0,2k",
                  "R2 (out 0) 2k",
                  "R2 out 0 r = 2k",
                  "R2 out 0 1k\n.include doubled.inc",
                  "R2 out 0 1k\n.end\nR7 out 0 5k",
                  "R2 out 0 '2 * 1k' $ it's quoted\n+ m=2",
                  "R2 out gnd 2k\n*R6 out 0 1k"};

const Forms parameters{".param r=1k k=1",
                       ".PARAM R = 2k K = 2",
                       ".param r=2k , k=3",
                       ".param r={k*1k}\n.param k=2 ; r=9k",
                       ".param r=1k k=1\n.param r=4k",
                       ".param r=1k\n+ k=2 $ k=5",
                       ".param k=2\n.if (k == 2)\n.param r=2k\n.else\n.param r=3k\n.endif",
                       ".func twice(x) {2*x}\n.param k=1 r={twice(1k)}"};

const Forms libraries{".param c=1p",
                      ".include kit/top.inc",
                      ".INC \"kit/top.inc\" ; a comment",
                      ".include 'my kit/part.inc'",
                      ".include kit/top.inc $ a comment",
                      ".include kit/deep.inc",
                      ".include kit/deep.inc\n.include kit/sub/far.inc",
                      ".lib kit/corners.lib tt",
                      ".LIB 'kit/corners.lib' FF",
                      ".lib \"kit/corners.lib\" \"ss\"",
                      ".lib kit/corners.lib 'ff' $ fast",
                      ".lib kit/corners.lib ss ; slow",
                      ".lib kit/corners.lib nested",
                      ".lib kit/wrapper.lib ss",
                      ".lib $KIT_ROOT/corners.lib ff",
                      ".include $KIT_ROOT/$PART/far.inc",
                      ".include on_path.inc",
                      ".param c=1p\n.incpslt part.lib\nxp out clamp part\nrp clamp 0 1k",
                      ".param c=1p\n.include part.lib\nxp out clamp part\nrp clamp 0 1k"};

const Forms analyses{".tran 0.1n 8n",
                     ".TRAN 0.1n 8n 2n",
                     ".tran 0.1n,6n",
                     ".tran(0.1n 7n)",
                     ".tran 0.1n 8n 0 0.05n uic",
                     ".tran 0.1n {k*4n}",
                     ".tran 0.1n 'k * 3n' ; 9n",
                     ".tran 0.1n\n+ 9n",
                     ".if (k > 1)\n.tran 0.1n 5n\n.else\n.tran 0.1n 11n\n.endif",
                     ".op\n.tran 0.1n 8n",
                     ".tran 0.1n 8n\n.print tran v(out)\n.save v(out)"};

const Forms settings{"",
                     "",
                     ".options savecurrents",
                     ".temp 80",
                     ".options temp=60 method=gear",
                     ".ic v(out)=0.3",
                     ".meas tran top max v(out)",
                     ".meas tran late find v(out) at=4n\n.options autostop",
                     "*# alter c1 = 3p",
                     "## alter c1 = 4p",
                     ".nodeset v(out)=1\n.global in",
                     ".probe i(r1)"};

const Forms commands{"alter r2 = 3k",
                     "ALTER R2 2k",
                     "alter @r2[resistance] = 4k",
                     "alter r2 m = 3",
                     "alter @v1[pwl] = [ 0 0 1n 2 ]",
                     "alterparam r = 3k\nreset",
                     "alterparam r = 5k",
                     "AlterParam K=2\nRESET",
                     "set x = 6k\nalterparam r = $x\nreset",
                     "let x = 2 * 1.2e3\nalterparam r = $&x\nreset",
                     "alterparam load rl = 2k\nreset",
                     "alter r2 = 7k\nreset",
                     "altermod leak r = 3k",
                     "let heavy = 1\nif heavy = 1\nalter r2 = 3k\nelse\nalter r2 = 500\nendif",
                     "if $?nothing\nalter r2 = 9k\nend",
                     "let n = 0\nwhile n < 3\nlet n = n + 1\nendwhile\nalter r2 = n * 1k",
                     "repeat 2\nlet now = @r2[resistance]\nalter r2 = now * 2\nend",
                     "option TEMP=127",
                     "set temp = 90",
                     "optran 0 0 0 0.1n 1n 0",
                     "op\nalter r2 = v(out) * 1e4 + 100",
                     "source setup.sp",
                     ".include setup.inc",
                     ".param c=5p",
                     ".options temp=70",
                     "* alter r2 = 9k\n; alter r2 = 8k",
                     "alter r2 = 2k ; 9k\nalter c1 = 2p $ 9p",
                     "save all",
                     "goto past\nalter r2 = 9k\nlabel past"};

const Forms runs{"run",
                 "RUN",
                 "tran 0.1n 6n",
                 "TRAN 0.2n 6n 1n UIC",
                 "set stop = 7n\ntran 0.1n $stop",
                 "let stop = 5e-9\ntran 0.1n $&stop",
                 "foreach load 2k 3k\nalter r2 = $load\ntran 0.1n 6n\nend",
                 "let n = 1\ndowhile n < 3\nalterparam k = $&n\nreset\nrun\nlet n = n + 1\nend",
                 "if 0\ntran 0.1n 3n\nelse\ntran 0.1n 9n\nend",
                 "if 0\ntran 0.1n 3n\nend\nalter c1 = 0.5p\nrun",
                 "tran 0.1n 6n\nalter r2 = 9k\ntran 0.1n 12n",
                 "tran 0.1n 6n\nmeas tran peak max v(out)\nquit",
                 "stop when time > 2n\ntran 0.1n 6n\nalter r2 = 200\ndelete all\nresume"};

const Forms startups{"", "set ngbehavior=hsa", "option temp=50"};
const Forms dialects{"set ngbehavior=ps", "set ngbehavior=psa", "set ngbehavior=ltpsa"};

void write_kit(const ScratchFolder& folder) {
    folder.write("empty.inc", "* nothing\n");
    folder.write("doubled.inc", "+ m=2\n");
    folder.write("values.inc", ".param c=2p\n");
    folder.write("kit/values.inc", ".param c=3p\n");
    folder.write("kit/top.inc", "* the file beside the netlist hides this one's neighbour\n.include values.inc\n");
    folder.write("kit/deep.inc", ".include sub/inner.inc\n");
    folder.write("kit/sub/inner.inc", ".include twin.inc\n");
    folder.write("kit/sub/far.inc", ".include twin.inc\n");
    folder.write("kit/twin.inc", ".param c=0.4p\n");
    folder.write("kit/sub/twin.inc", ".param c=0.7p\n");
    folder.write("my kit/part.inc", "* part\r\n.param c=1.5p\r\n.end\r\n");
    folder.write("kit/corners.lib",
                 "* corners\n.LIB TT $ typical\n.param c=1.1p\n.ENDL TT\n.lib ff\n.param c=0.8p\n.endl\n"
                 ".lib 'ss' ; slow\n.include twin.inc\n.endl ss\n"
                 ".lib nested\n.lib corners.lib ff\n.endl\n");
    folder.write("kit/wrapper.lib", "* wrapper\n.include corners.lib\n");
    folder.write("path/on_path.inc", ".param c=2.5p\n");
    folder.write("part.lib", "* part\n.subckt part a b\nE1 b 0 VALUE={pwr(V(a)-0.2,2)}\n.ends\n");
    folder.write("setup.sp", "*ng_script\nalter c1 = 2p\n");
    folder.write("setup.inc", "alter c1 = 0.3p\n");
}

} // namespace

std::vector<std::string> write_generated_bench(const ScratchFolder& folder, std::uint32_t seed) {
    std::mt19937 random(seed);
    const auto one_of = [&](const Forms& forms) { return forms[random() % forms.size()] + '\n'; };
    const auto chance = [&](unsigned one_in) { return random() % one_in == 0; };
    write_kit(folder);
    const bool from_variable = chance(3);
    folder.write(from_variable ? "init/.spiceinit" : ".spiceinit",
                 "* start\nset sourcepath = ( $sourcepath path )\n" + one_of(chance(5) ? dialects : startups));

    std::string circuit = one_of(titles);
    for (const Forms* forms : {&parameters, &libraries, &loads, &analyses, &settings}) {
        circuit += one_of(*forms);
    }
    circuit += "V1 in 0 pwl(0 0.1 1n 1)\nR1 in out {r} tc1=0.01\nC1 out 0 {c}\n.model leak r r=50k\nR3 out 0 leak\n"
               ".subckt load a params: rl=20k\nR1 a 0 {rl}\n.ends\nX1 out load\n";
    std::string script;
    for (unsigned count = random() % 4; count > 0; --count) {
        script += one_of(commands);
    }
    script += one_of(runs);
    script = chance(6) ? "" : (chance(2) ? ".control\n" : ".CONTROL\n") + script + ".endc\n";
    std::string text = circuit + script + ".end\n";
    if (!script.empty() && chance(8)) {
        folder.write("circuit.cir", circuit + ".end\n");
        text = "a script\n" + script.insert(script.find('\n') + 1, "source circuit.cir\n") + ".end\n";
    }
    for (std::size_t at = chance(5) ? text.find('\n') : std::string::npos; at != std::string::npos;) {
        at = text.insert(at, "\r").find('\n', at + 2);
    }
    folder.write("t.cir", text);
    std::vector<std::string> environment{"KIT_ROOT=" + (folder.path() / "kit").string(), "PART=sub"};
    if (from_variable) {
        environment.push_back("SPICE_USERINIT_DIR=" + (folder.path() / "init").string());
    }
    return environment;
}

} // namespace linkspice::test
