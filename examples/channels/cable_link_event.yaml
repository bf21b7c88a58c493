# The lane of cable_link.yaml, solved between events. Try --set bits=1M.
netlist: cable_link.cir
levels: {ls_lvds_cable_lane: event}
tran: {step: 100n, max_step: 100n}
measure:
  jitter: {kind: jitter, signal: rx, skip: "{flight + 50/rate}"}
  data: {kind: errors, signal: rx, clock: clk, prbs: 7, skip: "{flight + 50/rate}"}
spec:
  jitter.tj_s: {max: "{0.3/rate}"}
  data.bits: {min: "{0.99*bits}"}
  data.errors: {max: 0}
