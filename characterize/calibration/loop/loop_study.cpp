// The subcircuits, the netlist and the studies of a calibrated loop.
#include "linkspice/characterize/calibration/calibrate.hpp"
#include "linkspice/characterize/calibration/loop/loop.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {
namespace {

/// With what the VCO's pin draws as leakage.
ModelCard loop_pump(const ClosedLoop& closed) {
    ModelCard pump = closed.pump->fit.model->named("loop_pump");
    return pump.set("leakage",
                    pump.numbers("leakage").at(0) + closed.vco->fit.result.values["input_current_a"].number());
}

ModelCard loop_vco(const ClosedLoop& closed) {
    return closed.vco->fit.model->named("loop_vco");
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
    return fmt::format(".subckt {} ref fb ctrl out params: v_start={:.6g}\n", name, closed.v_start);
}

} // namespace

std::string mixed_loop_lines(const ClosedLoop& closed) {
    const analysis::LoopFilter& filter = closed.loop.filter;
    const std::string pumped = filter.c3 > 0 ? "pumped" : "ctrl";
    std::string text = detector_and_divider(closed);
    text +=
        fmt::format("apump {} {} loop_pump\n{}", closed.crossed ? "dn up" : "up dn", pumped, loop_pump(closed).text());
    text += fmt::format("r1 {0} zero {1:.6g}\nc1 zero 0 {2:.6g}\nc2 {0} 0 {3:.6g}\n", pumped, filter.r1, filter.c1,
                        filter.c2);
    text += filter.c3 > 0 ? fmt::format("r3 pumped ctrl {:.6g}\nc3 ctrl 0 {:.6g}\n", filter.r3, filter.c3) : "";
    return text + "avco ctrl [out] loop_vco\n" + loop_vco(closed).text();
}

std::string loop_subcircuits(const ClosedLoop& closed) {
    const analysis::LoopFilter& filter = closed.loop.filter;
    ModelCard core("loop_core", "ls_pll_core");
    core.set("r1", filter.r1).set("c1", filter.c1).set("c2", filter.c2).set("v_start", "{v_start}");
    if (filter.c3 > 0) {
        core.set("r3", filter.r3).set("c3", filter.c3);
    }
    core.add(loop_pump(closed), "pump_", {"table_v"}).add(loop_vco(closed));
    return fmt::format(
        "{}{}.ic v(ctrl)={{v_start}} v(zero)={{v_start}}{}\n.ends\n\n{}{}acore {} ctrl [out] loop_core\n{}.ends\n",
        loop_heading(closed, "calibrated_loop"), mixed_loop_lines(closed), filter.c3 > 0 ? " v(pumped)={v_start}" : "",
        loop_heading(closed, "calibrated_loop_event"), detector_and_divider(closed), closed.crossed ? "dn up" : "up dn",
        core.text());
}

std::map<std::string, std::string> loop_files(const Plan& plan, const std::vector<ClosedLoop>& loops) {
    const analysis::Loop& loop = loops.front().loop;
    // The prediction has the gain at the lock, and the loop has less of it on its way there.
    const double stop = 2 * std::ranges::max(loops, {}, &ClosedLoop::time_to_rest).time_to_rest;
    const std::string& first = loops.front().corner;
    const std::string heading =
        fmt::format("{} from {}. Copy it to edit it.\n", calibration_heading, plan.file.filename().string());
    std::string corners;
    for (const ClosedLoop& closed : loops) {
        corners += first.empty() ? ""
                                 : fmt::format("{0}  \"{1}\": {{lib: \"{1}\"}}\n", corners.empty() ? "corners:\n" : "",
                                               closed.corner);
    }
    return {
        {"loop.cir",
         fmt::format("*{}{}\n\n.param fref={:.12g}\nAref ref reference\n.model reference ls_clock(freq={{fref}})\n"
                     "* Its v_start is the filter's voltage at the start.\nXloop ref fb ctrl clk calibrated_loop\n\n"
                     ".tran {:.3g} {:.3g}\n.end\n",
                     heading, first.empty() ? ".include models.lib" : ".lib models.lib " + first, loop.fref,
                     0.5 / loop.fref, stop)},
        {"loop.yaml",
         fmt::format("#{}# --set levels.calibrated_loop=event gives the same result faster.\nnetlist: loop.cir\n"
                     "levels: {{calibrated_loop: mixed}}\n{}measure:\n"
                     "  pll: {{kind: lock, ref: ref, feedback: fb, control: ctrl}}\nspec:\n  pll.locked: {{min: 1}}\n",
                     heading, corners)}};
}

} // namespace linkspice::characterize
