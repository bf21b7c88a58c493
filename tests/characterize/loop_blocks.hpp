#pragma once

#include <string>
#include <string_view>

// Blocks of a PLL whose every figure is known.
namespace linkspice::test {

constexpr std::string_view loop_blocks = R"(.model sense ls_to_event
.model drive ls_to_analog(edge=4p)

.subckt pfd ref fb up dn vdd
a1 ref vdd r sense
a2 fb vdd f sense
a3 r f u d core
.model core ls_pfd(delay=100p reset_delay=500p)
a4 u vdd up drive
a5 d vdd dn drive
.ends

* Only the leading input gives a pulse, which is 30 ps short.
.subckt one_sided ref fb up dn vdd
a1 ref vdd r sense
a2 fb vdd f sense
a3 r f u d core
.model core ls_pfd(delay=100p fall_delay=70p reset_delay=0)
a4 u vdd up drive
a5 d vdd dn drive
.ends

* Its down source starts at twice its current, and has a time constant of 0.4 ns.
.subckt pump up dn out vdd params: current=40u
gup vdd out up 0 {current}
r1 dn slow 400 noisy=0
c1 slow 0 1p
bdn out 0 i={current}*v(dn)*(2-v(slow))
cout out 0 0.5p
.ends

.subckt plain_pump up dn out vdd
gup vdd out up 0 40u
gdn out 0 dn 0 44u
cout out 0 0.5p
.ends

.subckt vco ctrl out vdd params: gain=200e6
a1 ctrl [phase] core
.model core ls_vco(f0=200e6 v0=0.5 kvco={gain})
a2 phase vdd out drive
cin ctrl 0 1p
.ends

.subckt counter clk q vdd
a1 clk vdd c sense
a2 ~c d core
.model core ls_divider(n=10 delay=6n f_max=900e6)
a3 d vdd q drive
.ends

.subckt second ctrl
r1 ctrl zero 8k
c1 zero 0 100p
c2 ctrl 0 3.5p
.ends

.subckt third in out
r1 in zero 8k
c1 zero 0 100p
c2 in 0 3.5p
r3 in out 5k
c3 out 0 1p
.ends

.subckt leaky ctrl
x1 ctrl second
r2 ctrl 0 100k
.ends
)";

inline std::string loop_plan(const std::string& vco = "") {
    return "osc: {kind: vco, subckt: vco" + vco +
           "}\n  det: {kind: pfd, subckt: pfd}\n  cp: {kind: pump, subckt: plain_pump}";
}

} // namespace linkspice::test
