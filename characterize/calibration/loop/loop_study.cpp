// The subcircuits, the netlist and the studies of a calibrated loop.
#include "linkspice/characterize/calibration/calibrate.hpp"
#include "linkspice/characterize/calibration/loop/loop.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {
namespace {

/// The subcircuits' parameter `noise` is 0 for none, 1 for all, and 2, 3 and 4 for the VCO, the pump or the resistor
/// alone.
std::string noise_if(int contributor, double value) {
    return fmt::format("{{(noise==1||noise=={})*{:.6g}}}", contributor, value);
}

/// With what the VCO's pin draws as leakage.
ModelCard loop_pump(const ClosedLoop& closed, bool noisy) {
    ModelCard pump = closed.pump->fit.model->named("loop_pump").remove("noise");
    pump.set("leakage", pump.numbers("leakage").at(0) + closed.vco->fit.result.values["input_current_a"].number());
    return noisy ? pump.set("noise", noise_if(3, closed.noise.value().pump_noise)) : pump;
}

/// With the noise that it has in lock.
ModelCard loop_vco(const ClosedLoop& closed, bool noisy) {
    ModelCard vco = closed.vco->fit.model->named("loop_vco");
    vco.remove("noise_f").remove("noise_jitter").remove("noise_corner").remove("jitter").remove("flicker_corner");
    return noisy ? vco.set("jitter", noise_if(2, closed.noise.value().vco_jitter))
                       .set("flicker_corner", closed.noise.value().vco_flicker_corner)
                 : vco;
}

std::string detector_and_divider(const ClosedLoop& closed) {
    const double n = closed.loop.n;
    ModelCard divider = closed.divider != nullptr ? closed.divider->fit.model->named("loop_divider")
                                                  : ModelCard("loop_divider", "ls_divider").set("n", std::floor(n));
    if (n != std::floor(n)) {
        divider.set("fraction", format_exact(n - std::floor(n)));
    }
    const bool falling =
        closed.divider != nullptr && closed.divider->fit.result.values["clock_edge"].text() == "falling";
    return fmt::format("apfd ref fb up dn loop_pfd\n{}adivider {}out fb loop_divider\n{}",
                       closed.pfd->fit.model->named("loop_pfd").text(), falling ? "~" : "", divider.text());
}

std::string loop_heading(const ClosedLoop& closed, const std::string& name) {
    return fmt::format(".subckt {} ref fb ctrl out params: v_start={:.6g}{}\n", name, closed.v_start,
                       closed.noise ? " noise=1" : "");
}

std::string mixed_lines(const ClosedLoop& closed, bool noisy) {
    const analysis::LoopFilter& filter = closed.loop.filter;
    const std::string pumped = filter.c3 > 0 ? "pumped" : "ctrl";
    std::string text = detector_and_divider(closed);
    text += fmt::format("apump {} {} loop_pump\n{}", closed.crossed ? "dn up" : "up dn", pumped,
                        loop_pump(closed, noisy).text());
    text += fmt::format("r1 {0} zero {1:.6g}\nc1 zero {4} {2:.6g}\nc2 {0} 0 {3:.6g}\n", pumped, filter.r1, filter.c1,
                        filter.c2, noisy ? "thermal" : "0");
    if (noisy) {
        constexpr double boltzmann = 1.380649e-23;
        text += "athermal thermal loop_thermal\n" +
                ModelCard("loop_thermal", "ls_noise_source")
                    .set("density", noise_if(4, std::sqrt(4 * boltzmann * closed.kelvin * filter.r1)))
                    .set("interval", 0.25 / closed.loop.fref)
                    .text();
    }
    text += filter.c3 > 0 ? fmt::format("r3 pumped ctrl {:.6g}\nc3 ctrl 0 {:.6g}\n", filter.r3, filter.c3) : "";
    return text + "avco ctrl [out] loop_vco\n" + loop_vco(closed, noisy).text();
}

/// Some 600 independent samples of the jitter give its rms to 3%.
std::string jitter_study(const std::vector<ClosedLoop>& loops, double locked_at, const std::string& corners) {
    const ClosedLoop& first = loops.front();
    const auto jitter = [&](std::size_t k) { return format_quantity(first.jitter[k], "s", 3); };
    return fmt::format(
        "# The output's jitter with the noise of all (1), and of the VCO (2), the pump (3) and r1 (4) alone.\n"
        "# Predicted{}: {}, {}, {} and {}.\nnetlist: loop.cir\nlevels: {{calibrated_loop: event}}\n{}"
        "tran: {{stop: {:.3g}}}\nsweep: {{noise: [1, 2, 3, 4]}}\nmeasure:\n  out: {{kind: jitter, signal: clk, clock: "
        "true, skip: {:.3g}}}\n",
        first.corner.empty() ? "" : " at " + first.corner, jitter(0), jitter(1), jitter(2), jitter(3), corners,
        locked_at + 300 / std::ranges::min(loops, {}, &ClosedLoop::bandwidth).bandwidth, locked_at);
}

} // namespace

std::string mixed_loop_lines(const ClosedLoop& closed) {
    return mixed_lines(closed, false);
}

std::string loop_subcircuits(const ClosedLoop& closed) {
    const analysis::LoopFilter& filter = closed.loop.filter;
    ModelCard core("loop_core", "ls_pll_core");
    core.set("r1", filter.r1).set("c1", filter.c1).set("c2", filter.c2).set("v_start", "{v_start}");
    if (filter.c3 > 0) {
        core.set("r3", filter.r3).set("c3", filter.c3);
    }
    const bool noisy = closed.noise.has_value();
    if (noisy) {
        core.set("temperature", noise_if(4, closed.kelvin));
    }
    core.add(loop_pump(closed, noisy), "pump_", {"table_v"}).add(loop_vco(closed, noisy));
    return fmt::format(
        "{}{}.ic v(ctrl)={{v_start}} v(zero)={{v_start}}{}\n.ends\n\n{}{}acore {} ctrl [out] loop_core\n{}.ends\n",
        loop_heading(closed, "calibrated_loop"), mixed_lines(closed, noisy),
        filter.c3 > 0 ? " v(pumped)={v_start}" : "", loop_heading(closed, "calibrated_loop_event"),
        detector_and_divider(closed), closed.crossed ? "dn up" : "up dn", core.text());
}

std::map<std::string, std::string> loop_files(const Plan& plan, const std::vector<ClosedLoop>& loops) {
    const analysis::Loop& loop = loops.front().loop;
    // The prediction has the gain at the lock, and the loop has less of it on its way there.
    const double stop = 2 * std::ranges::max(loops, {}, &ClosedLoop::time_to_rest).time_to_rest;
    const std::string& first = loops.front().corner;
    std::string file = plan.file.filename().string();
    std::ranges::replace_if(
        file, [](unsigned char letter) { return letter < ' '; }, ' ');
    const std::string heading = fmt::format("{} from {}. Copy it to edit it.\n", calibration_heading, file);
    std::string corners;
    for (const ClosedLoop& closed : loops) {
        corners += first.empty() ? ""
                                 : fmt::format("{0}  \"{1}\": {{lib: \"{1}\"}}\n", corners.empty() ? "corners:\n" : "",
                                               closed.corner);
    }
    const bool noisy = std::ranges::all_of(loops, [](const ClosedLoop& closed) { return closed.noise.has_value(); });
    std::map<std::string, std::string> files;
    files["loop.cir"] = fmt::format(
        "*{}{}\n\n.param fref={:.12g}{}\nAref ref reference\n.model reference ls_clock(freq={{fref}})\n"
        "* Its parameter v_start is the filter's voltage at the start.\nXloop ref fb ctrl clk calibrated_loop{}\n\n"
        ".tran {:.3g} {:.3g}\n.end\n",
        heading, first.empty() ? ".include models.lib" : ".lib models.lib " + first, loop.fref, noisy ? " noise=1" : "",
        noisy ? " noise={noise}" : "", 0.5 / loop.fref, stop);
    files["loop.yaml"] =
        fmt::format("#{}# --set levels.calibrated_loop=event gives the same result faster.\nnetlist: loop.cir\n"
                    "levels: {{calibrated_loop: mixed}}\n{}measure:\n"
                    "  pll: {{kind: lock, ref: ref, feedback: fb, control: ctrl}}\nspec:\n  pll.locked: {{min: 1}}\n",
                    heading, corners);
    if (noisy) {
        files["loop_jitter.yaml"] = "#" + heading + jitter_study(loops, stop, corners);
    }
    return files;
}

} // namespace linkspice::characterize
