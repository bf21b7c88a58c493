// `linkspice calibrate` on the library's VCO in sky130, on one core. If LINKSPICE_EARLIER names another build of the
// program, the two are compared.
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>

int main() try {
    using namespace linkspice;
    if (test::corpus_folder().empty()) {
        fmt::print("set LINKSPICE_CORPUS to run this\n");
        return 0;
    }
    const test::ScratchFolder folder;
    folder.write("vco.cir", fmt::format("sky130\n.include \"{}\"\n.include ls_sky130.lib\n.include ls_mos.lib\n",
                                        (test::corpus_folder() / "sky130" / "sky130_tt.spice").string()));
    folder.write("vco.yaml",
                 "netlist: vco.cir\nblocks: {ring: {kind: vco, subckt: ls_mos_vco, from: 0.3, to: 0.65}}\n");
    const double own =
        test::succeeded(test::linkspice({"calibrate", "vco.yaml", "-j", "1", "-o", "own"}, folder.path())).seconds;
    fmt::print("the VCO calibrates in {:.1f} s\n", own);
    if (const char* earlier = std::getenv("LINKSPICE_EARLIER")) {
        const double other =
            test::succeeded(
                sim::run_program({{earlier, "calibrate", "vco.yaml", "-j", "1", "-o", "other"}, folder.path()}))
                .seconds;
        fmt::print("the earlier program takes {:.1f} s: {:.1f} times as long (target 3)\n", other, other / own);
    }
} catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
}
