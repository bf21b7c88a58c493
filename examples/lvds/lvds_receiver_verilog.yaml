# The receiver steered by RTL, while the skew drifts by two taps. It needs Verilator, and compiles on its first run.
netlist: lvds_receiver_verilog.cir
verilog:
  - {files: steering.v, top: voter, set: {MARGIN: 2}}
  - {files: steering.v, top: dlpf, set: {COUNT: 3}}
measure:
  tap: {kind: level, signal: tap, label: Selected tap}
  data:
    kind: errors
    signal: [q0, q1, q2, q3, q4, q5, q6]
    clock: clk
    sent_from: "{first_bit}"
    rate: "{rate}"
    skip: "{settle}"
spec:
  tap.changes: {min: 2}
  data.bits: {min: "{0.99*bits}"}
  data.errors: {max: 0}
