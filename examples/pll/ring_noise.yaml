# The phase noise of a transistor ring. Its bias gives most of it, until larger mirrors leave that of the inverters.
netlist: ring_noise.cir
sweep: {length: [2, 8]}
measure:
  noise: {kind: phase_noise, signal: out, offsets: [1M, 100k, 10M]}
spec:
  noise.phase_noise[0].level_dbc_hz: {max: -81}
