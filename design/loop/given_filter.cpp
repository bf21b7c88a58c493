#include "linkspice/design/loop/prediction.hpp"

namespace linkspice::design {

Result analyze_loop(const Options& options, const LoopOutput& output) {
    analysis::Loop loop = loop_blocks(options, "loop analyze");
    refuse_loop_if(options.given("r3") != options.given("c3"), "loop analyze",
                   "a third-order filter needs both --r3 and --c3");
    refuse_loop_if(options.given("r4") != options.given("c4") || (options.given("r4") && !options.given("r3")),
                   "loop analyze", "a fourth-order filter needs --r3, --c3, --r4 and --c4");
    for (const auto& [name, part] : analysis::filter_parts) {
        loop.filter.*part = options.optional_number(name).value_or(loop.filter.*part);
    }
    const LoopRequest request = loop_request(loop, options, "loop analyze");
    Result result{.title = "Loop analysis"};
    if (options.flag("least_jitter")) {
        const analysis::FilterShape shape{.order = loop.filter.c4 > 0 ? 4 : loop.filter.c3 > 0 ? 3 : 2};
        const double margin = continuous_crossover(loop).phase_margin;
        const auto filter_for = [&](double bandwidth) { return design_around(loop, {bandwidth, margin}, shape); };
        least_jitter_bandwidth(request, options, filter_for, "loop analyze", result);
    }
    return predict_loop(request, std::move(result), output);
}

std::vector<OptionSpec> loop_analyze_options() {
    const std::vector<OptionSpec> parts{
        {.name = "r1", .meaning = "in series with c1", .unit = "Ω", .range = from_to(0, 1e12), .required = true},
        {.name = "c1", .meaning = "the main capacitor", .unit = "F", .range = from_to(1e-18, 1), .required = true},
        {.name = "c2", .meaning = "across r1 and c1", .unit = "F", .range = from_to(0, 1), .required = true},
        {.name = "r3",
         .meaning = "of a third-order filter, from there on to the VCO",
         .unit = "Ω",
         .range = from_to(1e-3, 1e12)},
        {.name = "c3", .meaning = "from the end of r3 to ground", .unit = "F", .range = from_to(1e-21, 1)},
        {.name = "r4",
         .meaning = "of a fourth-order filter, from c3 on to the VCO",
         .unit = "Ω",
         .range = from_to(1e-3, 1e12)},
        {.name = "c4", .meaning = "from the end of r4 to ground", .unit = "F", .range = from_to(1e-21, 1)}};
    return loop_block_options() + parts + loop_prediction_options();
}

} // namespace linkspice::design
