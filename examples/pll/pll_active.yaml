# The op-amp holds the pump at 1.5 V while the VCO gets 8 V. --set gbw=100k takes the phase margin away.
netlist: pll_active.cir
measure:
  pll: {kind: lock, ref: ref, feedback: fb, control: ctrl, clock: clk, n: "{n}"}
  pump: {kind: level, signal: pumped, skip: 30u}
spec:
  pll.lock_time_s: {max: 15u}
  pll.control_v: {min: 7.99, max: 8.01}
  pump.mean: {min: 1.49, max: 1.51}
