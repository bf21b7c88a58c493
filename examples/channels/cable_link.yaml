# The jitter that a cable adds to sliced data, with the cable in SPICE parts. cable_link_event.yaml is the fast twin.
# Try --set preemphasis=0.5 for less ISI, or --set length=14 to close the eye.
netlist: cable_link.cir
measure:
  jitter: {kind: jitter, signal: rx, skip: "{flight + 50/rate}"}
  data: {kind: errors, signal: rx, clock: clk, prbs: 7, skip: "{flight + 50/rate}"}
spec:
  jitter.tj_s: {max: "{0.3/rate}"}
  data.bits: {min: "{0.99*bits}"}
  data.errors: {max: 0}
