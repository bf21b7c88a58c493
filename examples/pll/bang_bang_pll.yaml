# Each decision moves the phase by kp kdco n / f^2 = 3.2 ps, and the loop hunts by a few such steps.
# Latency widens the hunt: try --set latency=3.
netlist: bang_bang_pll.cir
measure:
  pll: {kind: lock, ref: ref, feedback: fb, clock: clk, n: "{n}"}
  code: {kind: level, signal: code, label: Tuning word}
  out: {kind: jitter, signal: clk, clock: true, skip: 40u}
spec:
  pll.locked: {equals: true}
  out.tie_rms_s: {max: 3p}
