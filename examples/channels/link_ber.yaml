# The error ratio of a whole link, far below what can be counted: a step's statistical eye, sampled where the simulated
# clock samples. With --set noise=40m there are errors to count, and the two agree.
netlist: link_ber.cir
measure:
  eye:
    kind: ber
    signal: v(stepp,stepn)
    until: 400n
    rate: "{rate}"
    noise: "{noise}"
    dfe_taps: ["{tap1}", "{tap2}"]
    clock: clk
    edge: both
    data: rx
    latency: 40p
    settle: "{settle}"
  counted: {kind: errors, signal: decided, clock: clk, edge: both, prbs: 23, skip: "{settle}"}
spec:
  eye.link_ber: {max: 1e-12}
  counted.errors: {max: 0}
