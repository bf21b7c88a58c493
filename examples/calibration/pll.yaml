# For `linkspice calibrate`: the blocks of pll_transistor.cir. Their pins are named for their roles, so none needs a map.
netlist: blocks.cir
blocks:
  ring: {kind: vco, subckt: ls_mos_vco, params: {load: 147f}, load: 6f, from: 0.25, to: 0.7}
  pump: {kind: pump, subckt: ls_mos_charge_pump, params: {icp: 25u}}
  detector: {kind: pfd, subckt: ls_mos_pfd, load: 3f}
  divider: {kind: divider, subckt: ls_mos_divide_by_8, load: 5f}
loop:
  fref: 25M
  n: 8
  filter: {subckt: ls_loop_filter, params: {r1: 6k, c1: 77.78p, c2: 3.68p}}
