# A TDC, a digital filter that shifts gear, and a DCO. ls_adpll in ls_adpll.lib is the same loop as one block.
netlist: adpll.cir
measure:
  pll: {kind: lock, ref: ref, feedback: fb, clock: clk, n: "{n+fraction}"}
  code: {kind: level, signal: code, label: Tuning word}
  out: {kind: jitter, signal: clk, clock: true, skip: 50u}
spec:
  pll.lock_time_s: {max: 10u}
  out.tie_rms_s: {max: 15p}
