# The source reads the EDID, trains the link, and sends a test card and two tones with spread spectrum. The report shows
# the received picture. Try --set lanes=4 or --set rj=50p.
# With --set m_error=0.0045 --set frames=3 it is still right, and with --set monitor=0 as well it tears.
netlist: displayport_video.cir
tran: {stop: "{start + (frames * v_total + 3) * h_total / pixel_rate}", step: 100n, max_step: 100n}
measure:
  picture: {kind: picture, signal: pixel, clock: video_clk, de: de, hsync: hsync, vsync: vsync, sent: lines,
            width: "{width}", height: "{height}", encoding: "{encoding}", depth: "{depth}"}
  audio: {kind: audio, signal: sound, clock: strobe, sent: samples}
  link: {kind: outages, signal: up}
  rate: {kind: level, signal: link_rate, label: Link rate}
  lanes: {kind: level, signal: link_lanes, label: Lanes in use}
  edid: {kind: level, signal: edid_width, label: Width in the EDID}
  fifo: {kind: level, signal: offset, label: Pixels above half full}
  corrected: {kind: level, signal: corrected, label: Corrected audio code words}
spec:
  picture.pixels: {min: 5000}
  picture.wrong_pixels: {max: 0}
  picture.h_total: {min: "{h_total}", max: "{h_total}"}
  audio.samples: {min: 20}
  audio.wrong_samples: {max: 0}
  audio.sample_rate_hz: {min: "{0.999 * sample_rate}", max: "{1.001 * sample_rate}"}
  rate.final: {min: "{rate}"}
  lanes.final: {min: "{lanes}"}
  edid.final: {min: "{width}", max: "{width}"}
