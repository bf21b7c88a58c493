# How often mismatch makes a delay line too slow, by importance sampling. Seven cells spread by 3 ps * sqrt(7), so the
# limit lies 4.5 sigmas out, and 3.4 lines in a million miss it. Plain sampling would need ten million runs.
netlist: delay_line_tail.cir
measure:
  line: {kind: delay, from: p0, to: p7}
spec:
  line.mean_s: {max: 735.72p}
  yield_low: {min: 99.999%}
monte_carlo: {runs: 100, importance: 1900, seed: 1}
