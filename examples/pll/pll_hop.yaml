# Settling to 1 kHz after a hop of 80 MHz. hop_n may be a fraction, whose noise then takes a longer run to average.
netlist: pll_hop.cir
levels: {ls_pll: event}
measure:
  hop: {kind: lock, ref: ref, feedback: fb, control: ctrl, clock: clk, skip: "{hop_time}", output_tolerance: 1k}
spec:
  hop.settling_time_s: {max: 15u}
  hop.output_frequency_hz: {min: "{hop_n*fref-100}", max: "{hop_n*fref+100}"}
