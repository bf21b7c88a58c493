# A cable of 38 dB at 2.7 GHz is too much for 5.4 Gb/s, whatever the levels and the equaliser do. Training falls back to
# 2.7 Gb/s, and the picture arrives. With --set loss=12 the link stays at 5.4 Gb/s.
netlist: displayport_video.cir
params: {rate: 5.4G, lanes: 1, loss: 38, height: 8, v_total: 10, sample_rate: 0, start: 155u}
tran: {stop: "{start + (v_total + 3) * h_total / pixel_rate}", step: 100n, max_step: 100n}
measure:
  rate: {kind: level, signal: link_rate, label: Link rate}
  link: {kind: outages, signal: up}
  levels: {kind: level, signal: levels0, label: Swing + 8 × pre-emphasis}
  picture: {kind: picture, signal: pixel, clock: video_clk, de: de, hsync: hsync, vsync: vsync, sent: lines,
            width: "{width}", height: "{height}", encoding: "{encoding}", depth: "{depth}"}
spec:
  rate.max: {min: "{rate}"}
  rate.final: {min: 2.7G, max: 2.7G}
  link.outages: {max: 0}
  picture.wrong_pixels: {max: 0}
