// `linkspice phase-noise` on oscillators in sky130 (BSIM4), beside one transient of 20 cycles at 100 points each: rings
// of inverters, and a Maneatis VCO of 200 transistors.
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>

#include <cmath>

namespace {

using namespace linkspice;

std::string inverter_ring(int stages) {
    std::string text = ".ic v(p0)=0\n";
    for (int i = 0; i < stages; ++i) {
        text += fmt::format("x{0} p{0} p{1} vdd 0 ls_mos_inverter\n", i, (i + 1) % stages);
    }
    return text;
}

/// The bias has 19 transistors, and each stage with its converter 20.
std::string maneatis_ring(int stages) {
    std::string text = "vc ctrl 0 0.45\nxbias ctrl vbp vbn vdd 0 ls_mos_bias\n.ic v(n0)=1.8 v(p0)=1\n";
    for (int i = 0; i < stages; ++i) {
        text += fmt::format("x{0} {2}{0} {3}{0} p{1} n{1} out{0} vbp vbn vdd 0 ls_mos_stage\n", i, (i + 1) % stages,
                            i == 0 ? 'n' : 'p', i == 0 ? 'p' : 'n');
    }
    return text;
}

double timed_noise(const std::string& title, const std::string& circuit, const std::string& signal) {
    const test::ScratchFolder folder;
    folder.write("osc.cir",
                 fmt::format("sky130\n.include \"{}\"\n.include ls_sky130.lib\n.include ls_mos.lib\nvdd vdd 0 1.8\n{}",
                             (test::corpus_folder() / "sky130" / "sky130_tt.spice").string(), circuit));
    const sim::Outcome noise =
        test::succeeded(test::linkspice({"phase-noise", "osc.cir", "--signal", signal, "--json"}, folder.path()));
    const double period = 1 / test::json_of(noise)["frequency_hz"].number();
    const double transient =
        test::succeeded(test::study_outcome(folder.path() / "osc.cir", {fmt::format("tran.stop={}", 20 * period),
                                                                        fmt::format("tran.step={}", period / 100)}))
            .seconds;
    fmt::print("{}: {:.1f} s, {:.1f} times as long as the transient\n", title, noise.seconds,
               noise.seconds / transient);
    return noise.seconds;
}

} // namespace

int main() try {
    if (test::corpus_folder().empty()) {
        fmt::print("set LINKSPICE_CORPUS to run this\n");
        return 0;
    }
    const double small = timed_noise("a ring of 5 inverters (target 5 s)", inverter_ring(5), "p0");
    timed_noise("a ring of 11", inverter_ring(11), "p0");
    const double large = timed_noise("a ring of 21", inverter_ring(21), "p0");
    fmt::print("the time grows as the nodes to the power of {:.1f}\n", std::log(large / small) / std::log(21.0 / 5));
    timed_noise("a Maneatis VCO of 9 stages, with converters (target 120 s)", maneatis_ring(9), "out0");
} catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
}
