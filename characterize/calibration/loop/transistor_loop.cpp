// A stretch of the whole loop in transistors, beside the same in models. A divider wakes in any state, so each loop is
// first run with its filter held, which shows when its feedback rises. The reference is then made to start just there.
#include "linkspice/analysis/lock/phase_error.hpp"
#include "linkspice/characterize/calibration/loop/loop.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace linkspice::characterize {
namespace {

/// The models are not asked for more, since the static error is a small difference of large charges.
constexpr double loop_tolerance = 0.1;

struct LoopBench {
    Workbench on;
    std::string circuit; ///< With the nodes ref, fb and ctrl.
    std::string pumped;
    double step = 0;
    double settled_at = 0; ///< Its VCO.
};

/// For each reference cycle.
struct LoopCourse {
    std::vector<double> errors;
    std::vector<double> controls; ///< Just before the next comparison.
    double v_start = 0;
};

std::string transistor_feedback(const ClosedLoop& closed, double period) {
    const bool single = closed.vco->block.subject.has("out");
    const double edge = closed.pfd->block.options.number("edge");
    const std::string lines = single ? "eoutn outn 0 vdd out 1\n" : "";
    if (closed.divider == nullptr) {
        const double load = closed.vco->block.options.number("load");
        return fmt::format(
            "cloadp {0} 0 {1}\ncloadn {2} 0 {1}\nasense {0} {3} linkspice_clock sense_clock\n"
            ".model sense_clock ls_schmitt(hysteresis=0 offset={4})\n"
            "adivider linkspice_clock linkspice_fb ideal_divider\n.model ideal_divider ls_divider(n={5} fraction={6})\n"
            "adrive linkspice_fb vdd fb drive_fb\n.model drive_fb ls_to_analog(edge={7})\n",
            single ? "out" : "outp", load, single ? "vss" : "outn", single ? "0" : "outn",
            closed.vco->fit.start.threshold, std::floor(closed.loop.n), closed.loop.n - std::floor(closed.loop.n),
            edge);
    }
    return lines + switching_source("reset", 1, 0, {closed.vco->fit.start.settled_at / 2}, period / 1000) +
           "breset reset_high 0 v=v(reset)*v(vdd)\nereset_b reset_b 0 vdd reset_high 1\n" +
           placed_with_bias(closed.divider->block, "divider",
                            {{"in", single ? "out" : "outp"},
                             {"inp", single ? "out" : "outp"},
                             {"inn", "outn"},
                             {"out", "fb"},
                             {"reset", "reset_high"}});
}

LoopBench transistor_bench(const Workbench& filter, const ClosedLoop& closed) {
    Workbench on = filter.beside(closed.vco->block).beside(closed.pfd->block).beside(closed.pump->block);
    const std::string pumped = filter.has("ctrl") ? "ctrl" : "pumped";
    const std::string circuit =
        placed_detector(closed.pfd->block, closed.pump->block, closed.pump->fit.detector_is_swapped) +
        placed_with_bias(closed.pump->block, "pump", {{"out", pumped}}) +
        placed_with_bias(filter.block(), "filter", {{"in", pumped}, {"out", "ctrl"}}) +
        placed_with_bias(closed.vco->block, "vco", {}) + closed.vco->fit.start.lines +
        (closed.vco->fit.start.has_active_loads ? placed_active_loads(closed.vco->block, closed.divider == nullptr)
                                                : "") +
        transistor_feedback(closed, 1 / closed.loop.fref);
    return {closed.divider != nullptr ? on.beside(closed.divider->block) : on, circuit, pumped,
            0.01 / closed.loop.fout(), closed.vco->fit.start.settled_at};
}

LoopBench model_bench(const Workbench& filter, const ClosedLoop& closed) {
    const bool third = closed.loop.filter.c3 > 0;
    const Workbench on = filter.with_model({"ref_v", "fb_v", "ctrl", "pumped", "vdd"},
                                           mixed_loop_lines(closed) + "a1 ref_v vdd ref sense\na2 fb vdd fb_v drive");
    return {on, on.place("loop", {{"ref_v", "ref"}, {"fb_v", "fb"}, {"pumped", third ? "pumped" : "0"}}),
            third ? "pumped" : "ctrl", 0.01 / closed.loop.fref, 0};
}

class LoopRunner {
public:
    LoopRunner(LoopBench bench, const ClosedLoop& closed)
        : bench_(std::move(bench)), closed_(closed), period_(1 / closed.loop.fref), v_start_(closed.v_lock) {}

    /// Trims the held voltage until the feedback has the reference's frequency. False if there is no feedback.
    bool find_start() {
        constexpr int passes = 3;
        for (int pass = 0; pass < passes; ++pass) {
            const double stop = bench_.settled_at + 2.2 * period_;
            const Reading rises = bench_.on.run(
                {trial({}, 2 * stop, stop, [&](const Recording& recording) { return rises_of(recording, "fb"); })})[0];
            if (rises.size() < 2) {
                return false;
            }
            const double own = rises.back() - rises[rises.size() - 2];
            const double miss = closed_.loop.n != std::floor(closed_.loop.n) ? 0 : own / period_ - 1;
            if (std::abs(miss) > 0.2) {
                return false;
            }
            // The last pass starts just as the loop will, since a divider's first state may turn on the least change.
            next_rise_ = rises.back() + own;
            if (std::abs(miss) < 2e-5 || pass == passes - 1) {
                break;
            }
            v_start_ += miss * closed_.loop.fout() / closed_.loop.kvco;
        }
        return true;
    }

    /// Empty if the feedback stops.
    [[nodiscard]] std::optional<LoopCourse> run(double first_error, std::size_t cycles) const {
        // The feedback has set the detector, and one early edge of the reference clears it.
        const double first = next_rise_ - first_error;
        std::vector<double> edges{next_rise_ - 0.6 * period_, next_rise_ - 0.4 * period_};
        for (std::size_t half = 0; half < 2 * cycles; ++half) {
            edges.push_back(first + static_cast<double>(half) * period_ / 2);
        }
        const auto read = [&](const Recording& recording) {
            analysis::LoopEdges loop{{}, rises_of(recording, "fb"), recording.find("fb")->stop()};
            std::vector<double> looks;
            for (std::size_t cycle = 0; cycle < cycles; ++cycle) {
                looks.push_back(loop.reference.emplace_back(edges[2 + 2 * cycle]) + 0.7 * period_);
            }
            Reading all = loop.feedback.size() < cycles ? Reading{} : analysis::phase_errors(loop);
            const std::vector<double> controls = values_at(*recording.find("ctrl"), looks);
            all.insert(all.end(), controls.begin(), controls.end());
            return all;
        };
        const Reading all = bench_.on.run({trial(edges, next_rise_ - 0.25 * period_,
                                                 first + (static_cast<double>(cycles) - 0.25) * period_, read)})[0];
        const auto middle = all.begin() + static_cast<std::ptrdiff_t>(all.size() / 2);
        return all.size() == 2 * cycles
                   ? std::optional(LoopCourse{{all.begin(), middle}, {middle, all.end()}, v_start_})
                   : std::nullopt;
    }

private:
    [[nodiscard]] std::vector<double> rises_of(const Recording& recording, const std::string& signal) const {
        return edges_of(recording, signal, bench_.on.corner().supply / 2).rising();
    }

    [[nodiscard]] Trial trial(const std::vector<double>& reference, double release, double stop,
                              const std::function<Reading(const Recording&)>& read) const {
        return {.circuit = bench_.circuit +
                           switching_source("ref", 0, bench_.on.corner().supply, reference,
                                            closed_.pfd->block.options.number("edge")) +
                           source_at("linkspice_start", v_start_) +
                           switching_source("linkspice_hold", 1, 0, {release}, period_ / 100) +
                           fmt::format("bhold {0} 0 i=10*v(linkspice_hold)*v({0},linkspice_start)\n", bench_.pumped),
                .stop = stop,
                .step = bench_.step,
                .signals = {"fb", "ctrl"},
                .read = read};
    }

    LoopBench bench_;
    const ClosedLoop& closed_;
    double period_;
    double v_start_;
    double next_rise_ = 0;
};

double mean_of_last_quarter(const std::vector<double>& values) {
    const std::size_t count = std::max<std::size_t>(values.size() / 4, 1);
    return std::accumulate(values.end() - static_cast<std::ptrdiff_t>(count), values.end(), 0.0) /
           static_cast<double>(count);
}

} // namespace

void compare_with_transistor_loop(Fit& fit, const Workbench& filter, const ClosedLoop& closed,
                                  std::optional<double> time) {
    const double period = 1 / closed.loop.fref;
    const double usual = std::clamp(5 / (2 * std::numbers::pi * closed.bandwidth), 16 * period, 400 * period);
    const auto cycles = static_cast<std::size_t>(std::round(time.value_or(usual) / period));
    const Value& predicted = fit.result.values["phase_error_s"];
    const double static_error = predicted.is_null() ? 0 : predicted.number();
    // Off the static error by enough to show how the loop comes back.
    const double first_error =
        static_error + std::copysign(std::max(std::abs(static_error) / 2, 0.002 * period), static_error);
    LoopRunner transistors(transistor_bench(filter, closed), closed);
    const std::optional<LoopCourse> truth =
        transistors.find_start() ? transistors.run(first_error, cycles) : std::nullopt;
    LoopRunner models(model_bench(filter, closed), closed);
    const std::optional<LoopCourse> own =
        truth && models.find_start() ? models.run(truth->errors.front(), cycles) : std::nullopt;
    if (!own) {
        fit.failure = fmt::format("gives no feedback near {} in {}, with its control at {}",
                                  format_quantity(closed.loop.fref, "Hz"), truth ? "models" : "transistors",
                                  format_quantity(closed.v_lock, "V"));
        return;
    }
    std::vector<double> times;
    for (std::size_t cycle = 0; cycle < cycles; ++cycle) {
        times.push_back(static_cast<double>(cycle) * period);
    }
    const auto [least, most] = std::ranges::minmax(truth->errors);
    fit.comparisons.push_back({.title = "The transistor loop's phase error",
                               .x = {"Time", "s"},
                               .y = {"Phase error", "s"},
                               .settings = times,
                               .transistors = truth->errors,
                               .model = own->errors,
                               .floor = std::max({most, -least, 0.002 * period}),
                               .tolerance = loop_tolerance});
    fit.result.plots.push_back(
        {"The transistor loop's control",
         {"Time", "s"},
         {"Control", "V"},
         {{"model", times, own->controls}, {"transistors", times, truth->controls, Series::Style::points}}});
    fit.result.set("transistor_control_v", truth->v_start);
    fit.result.set("transistor_end_phase_error_s", mean_of_last_quarter(truth->errors));
    fit.result.set("model_end_phase_error_s", mean_of_last_quarter(own->errors));
    if (const double miss = (truth->v_start - closed.v_lock) * closed.loop.kvco / closed.loop.fout();
        std::abs(miss) > filter.tolerance() / 4) {
        fit.result.warnings.push_back(
            fmt::format("in the loop the VCO runs {:.1f}% {} than on its bench; give it the `load` that it has there",
                        100 * std::abs(miss), miss > 0 ? "slower" : "faster"));
    }
}

} // namespace linkspice::characterize
