// The netlist of a predicted loop.

#include "linkspice/core/quantity.hpp"
#include "linkspice/design/loop/prediction.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::design {
namespace {

using analysis::Detector;

constexpr std::string_view vco_settings =
    "f0={f0} v0={v0} kvco={kvco} f_min={f_min} f_max={f_max} jitter={jitter} flicker_corner={flicker_corner}";

std::string detector_parameters(const LoopRequest& request, const analysis::BlockNoise& noise) {
    const analysis::Loop& loop = request.loop;
    if (loop.detector == Detector::pump) {
        return fmt::format("* Pump: current (A), leakage (A), noise (A/sqrt(Hz)); the detector's reset delay (s)\n"
                           ".param icp={:.6g} leakage=0 pump_noise={:.6g} reset_delay={:.6g}\n",
                           loop.icp, noise.pump_noise,
                           std::max(request.start.reset_delay, std::min(1e-12, 1e-4 / loop.fref)));
    }
    return loop.detector == Detector::mixer ? fmt::format("* Mixer: gain (V/rad)\n.param kd={:.6g}\n", loop.swing)
                                            : fmt::format("* Detector: supply (V)\n.param vdd={:.6g}\n", loop.swing);
}

std::string filter_parameters(const LoopRequest& request) {
    const analysis::Loop& loop = request.loop;
    const analysis::LoopFilter& filter = loop.filter;
    std::string text = "* Loop filter (ohm, F) and the control voltage at the start (V)\n.param";
    for (const auto& [name, part] : analysis::filter_parts) {
        if (filter.*part > 0 || name == "r1" || name == "c2") {
            text += fmt::format(" {}={:.6g}", name, filter.*part);
        }
    }
    text += fmt::format(" v_start={:.9g}\n", request.v_lock + (request.start.frequency - loop.fout()) / loop.kvco);
    if (filter.active) {
        const bool has_supply = loop.swing > 0 && loop.detector != Detector::mixer;
        text += fmt::format("* Op-amp: gain-bandwidth (Hz), and the voltage at its inputs (V)\n"
                            ".param gbw={:.6g} v_bias={:.6g}\n",
                            filter.gain_bandwidth > 0 ? filter.gain_bandwidth : 1000 * loop.fref,
                            has_supply ? loop.swing / 2 : request.v_lock);
    }
    return text;
}

std::string loop_parameters(const LoopRequest& request, double hop_time) {
    const analysis::Loop& loop = request.loop;
    const analysis::BlockNoise noise = request.noise.value_or(analysis::BlockNoise{});
    const std::optional<analysis::Hop>& hop = request.start.hop;
    const bool hops_to_fraction = hop && hop->n != std::floor(hop->n) && request.modulator_order == 0;
    std::string text = fmt::format(
        "* Reference: frequency (Hz), rms jitter (s), sinusoidal jitter (s peak to peak) and its frequency (Hz)\n"
        ".param fref={:.12g} rj={:.6g} sj=0 sj_freq=1e6\n"
        "* Divider: n + fraction, the order of its modulator, rms jitter (s)\n"
        ".param n={:.0f} fraction={:.12g} order={} divider_jitter={:.6g}\n{}"
        "* VCO: frequency (Hz) at v0 (V), gain (Hz/V), limits (Hz), rms period jitter (s), flicker corner (Hz)\n"
        ".param f0={:.12g} v0={:.6g} kvco={:.6g} f_min={:.9g} f_max={:.9g} jitter={:.6g} flicker_corner={:.6g}\n{}",
        loop.fref, noise.reference_jitter, std::floor(loop.n), loop.n - std::floor(loop.n),
        hops_to_fraction ? std::min(3, 1 + std::ilogb(hop->n)) : std::max(request.modulator_order, 1),
        noise.divider_jitter, detector_parameters(request, noise), loop.fout(), request.v_lock, loop.kvco,
        request.start.f_min, std::min(request.start.f_max, 1000 * loop.fout()), noise.vco_jitter,
        noise.vco_flicker_corner, filter_parameters(request));
    if (loop.delay > 0) {
        text += fmt::format("* Delay around the loop (s)\n.param loop_delay={:.6g}\n", loop.delay);
    }
    if (hop) {
        text += fmt::format("* Hop: time (s), and the ratio and the reference (Hz) from then on\n"
                            ".param hop_time={:.12g} hop_n={:.12g} hop_fref={:.12g}\n",
                            hop_time, hop->n, hop->fref);
    }
    return text;
}

/// From the node `in` to `ctrl`.
std::string filter_lines(const analysis::LoopFilter& filter, const std::string& in) {
    if (!filter.active) {
        const std::string order = filter.c4 > 0 ? "4" : filter.c3 > 0 ? "3" : "";
        return fmt::format("Xfilter {} ls_loop_filter{} r1={{r1}} c1={{c1}} c2={{c2}}{}{} v_start={{v_start}}\n",
                           order.empty() ? "ctrl" : in + " ctrl", order, order.empty() ? "" : " r3={r3} c3={c3}",
                           order == "4" ? " r4={r4} c4={c4}" : "");
    }
    std::string text;
    if (filter.c0 > 0) {
        text = fmt::format("C0 {0} 0 {{c0}} ic={{v_bias}}\nR0 {0} summing {{r0}}\n.ic v({0})={{v_bias}}\n", in);
    }
    std::string node = filter.c3 > 0 ? "amplified" : "ctrl";
    text += fmt::format("Xfilter {} {} ls_active_filter r1={{r1}} c1={{c1}} c2={{c2}} gbw={{gbw}} v_bias={{v_bias}} "
                        "v_start={{v_start}}\n",
                        filter.c0 > 0 ? "summing" : in, node);
    for (int rung = 3; node != "ctrl"; ++rung) {
        const std::string next = rung == 3 && filter.c4 > 0 ? "third" : "ctrl";
        text += fmt::format("R{0} {1} {2} {{r{0}}}\nC{0} {2} 0 {{c{0}}} ic={{v_start}}\n.ic v({2})={{v_start}}\n", rung,
                            node, next);
        node = next;
    }
    return text;
}

/// From `ref` and `fb` to `ctrl` and `clk`.
std::string forward_lines(const analysis::Loop& loop) {
    const analysis::LoopFilter& filter = loop.filter;
    const std::string in = filter.active || filter.c3 > 0 ? "pumped" : "ctrl";
    const std::string path = fmt::format("{}Xvco ctrl {} ls_pll_vco {}\n", filter_lines(filter, in),
                                         loop.detector == Detector::pump ? "out" : "clk", vco_settings);
    const bool swapped = (loop.kvco < 0) != filter.active;
    const std::string reason = !swapped        ? ""
                               : filter.active ? "* The filter inverts, so up and dn are swapped.\n"
                                               : "* The VCO's gain is negative, so up and dn are swapped.\n";
    const std::string edge = "edge={1e-4/fref}";
    switch (loop.detector) {
    case Detector::voltage:
        return fmt::format("{}Xdetector {} {} ls_pll_voltage_pfd vdd={{vdd}} rout={{r0}}\n{}", reason,
                           swapped ? "fb ref" : "ref fb", in, path);
    case Detector::exclusive_or:
        return fmt::format("Xdetector ref fb {} ls_pll_xor vdd={{vdd}} rout={{r0}} {}\n{}", in, edge, path);
    case Detector::mixer:
        return fmt::format("Xdetector ref fb {} ls_pll_mixer v_bias={{{}}} rout={{r0}} {}\n{}", in,
                           filter.active ? "v_bias" : "v0", edge, path);
    default:
        break;
    }
    std::string text = fmt::format("Xpfd ref fb up dn ls_pll_pfd reset_delay={{reset_delay}}\n"
                                   "{}Xforward {} ctrl clk forward_path\n\n"
                                   "* The pump, the filter and the VCO\n.subckt forward_path up dn ctrl out\n"
                                   "Xpump up dn {} ls_pll_pump icp={{icp}} leakage={{leakage}} noise={{pump_noise}}\n"
                                   "{}.ends\n",
                                   reason, swapped ? "dn up" : "up dn", in, path);
    if (has_event_level(loop)) {
        text += fmt::format("\n* The same, solved between events\n.subckt forward_path_event up dn ctrl out\n"
                            "Acore up dn ctrl [out] core\n"
                            ".model core ls_pll_core(i_up={{icp}} leakage={{leakage}} noise={{pump_noise}} r1={{r1}} "
                            "c1={{c1}} c2={{c2}}{} v_start={{v_start}}\n+ {})\n.ends\n",
                            filter.c3 > 0 ? " r3={r3} c3={c3}" : "", vco_settings);
    }
    return text;
}

} // namespace

bool has_event_level(const analysis::Loop& loop) {
    return loop.detector == Detector::pump && !loop.filter.active && loop.filter.c4 == 0;
}

std::string loop_netlist(const LoopRequest& request, double hop_time, double stop) {
    const analysis::Loop& loop = request.loop;
    const bool hops = request.start.hop.has_value();
    const std::string reference =
        loop.detector == Detector::mixer
            ? "Vref ref 0 sin(0 {kd*1.5707963268} {fref} 0 0 180)\n"
            : fmt::format("Aref ref reference\n.model reference ls_clock(freq={{fref}} rj={{rj}} sj={{sj}} "
                          "sj_freq={{sj_freq}}{})\n",
                          hops ? " hop_time={hop_time} hop_freq={hop_fref}" : "");
    // A detector that drives all the time leaves a ripple that the solver must follow.
    const double steps = loop.multiplies() ? 400 : has_event_level(loop) && !hops ? 2 : 20;
    return fmt::format("{} PLL from a {} reference\n.include ls_pll.lib\n\n{}\n{}"
                       "Xdivider clk {} ls_pll_divider n={{n}} fraction={{fraction}} order={{order}} "
                       "jitter={{divider_jitter}}\n{}{}{}\n"
                       ".tran {:.3g} {:.3g}\n.end\n",
                       format_quantity(loop.fout(), "Hz", 6), format_quantity(loop.fref, "Hz", 6),
                       loop_parameters(request, hop_time), reference, loop.delay > 0 ? "divided" : "fb",
                       hops ? "+ hop_time={hop_time} hop_n={hop_n}\n" : "",
                       loop.delay > 0 ? "Adelay divided fb late\n.model late ls_buffer(delay={loop_delay})\n" : "",
                       forward_lines(loop), 1 / (steps * loop.fref), stop);
}

} // namespace linkspice::design
