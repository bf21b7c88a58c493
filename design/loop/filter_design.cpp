#include "linkspice/analysis/loop/design.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/design/loop/prediction.hpp"

#include <fmt/core.h>

#include <numbers>

namespace linkspice::design {
namespace {

[[noreturn]] void refuse_loop_target(std::string_view cause) {
    throw InputError(fmt::format("loop design: {}", cause));
}

std::string obstacle_to(const analysis::Loop& loop, analysis::Crossover target) {
    if (loop.multiplies() && !loop.filter.active) {
        // A passive filter's gain is at most the cosine of its lag.
        const double most = loop.gain() * loop.filter.r0 / (2 * std::numbers::pi) *
                            std::sin(target.phase_margin * std::numbers::pi / 180);
        if (target.bandwidth > 0.5 * most) {
            return fmt::format("without an amplifier this detector and VCO reach {} at most; lower the bandwidth, or "
                               "use --filter active",
                               format_quantity(most, "Hz", 3));
        }
    }
    return "the delay, the op-amp and r0 lag too much there; lower the bandwidth or the margin";
}

analysis::LoopFilter exact_loop_filter(const analysis::Loop& loop, analysis::Crossover target,
                                       analysis::FilterShape shape) {
    if (target.phase_margin >= 90) {
        refuse_loop_target(
            fmt::format("a phase margin of {}° is impossible: the pump and the VCO each lag by 90°, and the "
                        "filter's one zero gives back less than 90°; ask for 45 to 75",
                        target.phase_margin));
    }
    if (target.phase_margin < 0.1) {
        refuse_loop_target(
            fmt::format("a loop with a phase margin of {}° never settles; ask for 45 to 75", target.phase_margin));
    }
    if (target.bandwidth < 1e-8 * loop.fref) {
        refuse_loop_target(
            fmt::format("a bandwidth of {} is below the limit of 1e-8 of the reference; M is mega and m is milli",
                        format_quantity(target.bandwidth, "Hz")));
    }
    if (!has_event_level(loop) || loop.delay > 0 || shape.order > 3) {
        const std::optional<analysis::LoopFilter> filter = design_around(loop, target, shape);
        if (!filter) {
            refuse_loop_target(fmt::format("no filter gives {}° at {}: {}", target.phase_margin,
                                           format_quantity(target.bandwidth, "Hz"), obstacle_to(loop, target)));
        }
        return *filter;
    }
    const double pole_ratio = shape.order > 2 ? shape.pole_ratio : 0;
    const double highest = highest_stable_bandwidth(loop, target.phase_margin, pole_ratio);
    if (target.bandwidth >= highest) {
        refuse_loop_target(fmt::format(
            "a bandwidth of {} is impossible with a {} reference: the detector compares only once a cycle, which makes "
            "this loop unstable from {} on; stay below {}, a tenth of the reference, or raise the reference",
            format_quantity(target.bandwidth, "Hz"), format_quantity(loop.fref, "Hz"),
            format_quantity(highest, "Hz", 3), format_quantity(loop.fref / 10, "Hz")));
    }
    return design_filter(loop, target, pole_ratio);
}

/// 24 for `e24`; 0 for `none`.
int series_steps(const std::string& name) {
    return name.starts_with('e') ? std::stoi(name.substr(1)) : 0;
}

Table rounding_table(const analysis::Loop& exact, const analysis::Loop& rounded) {
    Table table{"Rounding", {"parts", "r1_ohm", "c1_f", "c2_f", "bandwidth_hz", "phase_margin_deg"}};
    for (const analysis::Loop* loop : {&exact, &rounded}) {
        const analysis::LoopFilter& filter = loop->filter;
        const analysis::Crossover crossover = continuous_crossover(*loop);
        std::vector<Value>& row =
            table.rows.emplace_back(std::vector<Value>{loop == &exact ? "exact" : "rounded", filter.r1, filter.c1,
                                                       filter.c2, crossover.bandwidth, crossover.phase_margin});
        if (filter.c3 > 0) {
            row.insert(row.begin() + 4, {filter.r3, filter.c3});
        }
        if (filter.c4 > 0) {
            row.insert(row.begin() + 6, {filter.r4, filter.c4});
        }
    }
    if (exact.filter.c3 > 0) {
        table.columns.insert(table.columns.begin() + 4, {"r3_ohm", "c3_f"});
    }
    if (exact.filter.c4 > 0) {
        table.columns.insert(table.columns.begin() + 6, {"r4_ohm", "c4_f"});
    }
    return table;
}

} // namespace

Result design_loop(const Options& options, const LoopOutput& output) {
    analysis::Loop loop = loop_blocks(options, "loop design");
    const auto order =
        static_cast<int>(options.given("order") || !options.given("pole_ratio") ? options.integer("order") : 3);
    if (order == 2 && options.given("pole_ratio")) {
        refuse_loop_target("a second-order filter has one pole, so --pole-ratio needs --order 3");
    }
    if (!options.given("bandwidth") && !options.flag("least_jitter")) {
        refuse_loop_target("--bandwidth is required, unless --least-jitter is to find it");
    }
    const analysis::FilterShape shape{order, options.number("pole_ratio")};
    analysis::Crossover target{options.optional_number("bandwidth").value_or(loop.fref / 1e5),
                               options.number("phase_margin")};
    loop.filter = exact_loop_filter(loop, target, shape);

    Result result{.title = "Loop design"};
    if (options.flag("least_jitter")) {
        const auto filter_for = [&](double bandwidth) {
            return design_around(loop, {bandwidth, target.phase_margin}, shape);
        };
        const double best = least_jitter_bandwidth(loop_request(loop, options, "loop design"), options, filter_for,
                                                   "loop design", result);
        target.bandwidth = options.optional_number("bandwidth").value_or(best);
        loop.filter = exact_loop_filter(loop, target, shape);
    }
    const int resistors = series_steps(options.text("series"));
    const int capacitors =
        options.given("capacitor_series") ? series_steps(options.text("capacitor_series")) : resistors;
    if (resistors > 0 || capacitors > 0) {
        const analysis::Loop exact = loop;
        loop.filter = rounded_filter(exact, target, resistors, capacitors);
        result.tables.push_back(rounding_table(exact, loop));
    }
    if (const double last = order > 3 ? loop.filter.c4 : order > 2 ? loop.filter.c3 : loop.filter.c2; last < 50e-15) {
        result.warnings.push_back(fmt::format("c{} is only {}, so the VCO's input and the wiring will add much to it; "
                                              "every capacitor grows in proportion to {}",
                                              order, format_quantity(last, "F", 3), loop.icp > 0 ? "icp" : "1 / r0"));
    }
    return predict_loop(loop_request(loop, options, "loop design"), std::move(result), output);
}

std::vector<OptionSpec> loop_design_options() {
    const std::vector<std::string> series{"none", "e3", "e6", "e12", "e24", "e48", "e96", "e192"};
    const std::vector<OptionSpec> targets{
        {.name = "bandwidth", .meaning = "where the open-loop gain is to be 1", .unit = "Hz", .range = above(0)},
        {.name = "phase_margin", .meaning = "at that frequency", .unit = "deg", .required = true},
        {.name = "order",
         .type = OptionType::integer,
         .meaning = "of the filter",
         .fallback = "2",
         .range = from_to(2, 4)},
        {.name = "pole_ratio",
         .meaning = "each pole of the filter over the next higher; more damps the spurs more, but shrinks c3",
         .fallback = "0.2",
         .range = from_to(0.001, 0.95)},
        {.name = "series",
         .type = OptionType::text,
         .meaning = "standard values to round the parts to",
         .fallback = "none",
         .choices = series},
        {.name = "capacitor_series",
         .type = OptionType::text,
         .meaning = "another series for the capacitors",
         .choices = series}};
    return loop_block_options() + targets + loop_prediction_options();
}

} // namespace linkspice::design
