// A study loads ngspice's own code models only if it may need them. ngspice also makes them of cards that name none.
#include "support/command.hpp"
#include "support/files.hpp"
#include "support/ngspice.hpp"

#include <gtest/gtest.h>

namespace linkspice::test {
namespace {

TEST(StockModels, EveryWayToUseOneWorksInAStudy) {
    // Each makes 4 V of 2 V.
    const std::array circuits{
        "E1 out 0 poly(1) in 0 0 0 1\n",
        "G1 0 out poly(1) in 0 0 0 1m\nR1 out 0 1k\n",
        "Vsense in x 0\nR1 x 0 1\nH1 out 0 poly(1) vsense 0 0 1\n",
        "Vsense in x 0\nR1 x 0 1\nF1 0 out poly(1) vsense 0 0 1\nR2 out 0 1\n",
        "E1 out 0 table {v(in)} = (0,0) (1,2) (3,6) (4,8)\n",
        "A1 in out twice\n.MODEL twice GAIN (gain=2)\n",
        ".subckt ls_own a b\nA1 a b twice\n.model twice gain gain=2\n.ends\nX1 in out ls_own\n",
        ".param high=1\n.if (high)\nA1 in out twice\n.model twice gain(gain=2)\n.endif\n",
        "A1 [in] [logic] up\n.model up adc_bridge\nA2 [logic] [out] down\n.model down dac_bridge(out_high=4)\n",
        // These need none, or only the bridges that ngspice inserts.
        "B1 out 0 v=pwl(v(in), 0,0, 3,6)\n",
        "I1 0 out 1m\nR1 out 0 r={2k*v(in)}\nC1 out 0 c={1f*v(in)}\n",
        ".param vcc=4\nV2 high 0 4\nA1 high out buffer\n.model buffer ls_buffer\nR1 out 0 1k\n",
    };
    for (const std::vector<std::string>& release : {std::vector<std::string>(), other_release_environment()}) {
        for (const std::string circuit : circuits) {
            const ScratchFolder folder;
            folder.write("a.cir", "Title\nV1 in 0 2\n" + circuit + ".tran 1n 20n\n.end\n");
            folder.write("a.yaml", "netlist: a.cir\nmeasure: {out: {kind: level, signal: v(out)}}\n");
            const sim::Outcome outcome = linkspice({"run", "a.yaml", "--json"}, folder.path(), release);
            ASSERT_EQ(outcome.status, 0) << circuit << outcome.errors;
            EXPECT_NEAR(json_of(outcome)["runs"][0]["measures"]["out"]["final"].number(), 4, 1e-3) << circuit;
        }
    }
}

} // namespace
} // namespace linkspice::test
