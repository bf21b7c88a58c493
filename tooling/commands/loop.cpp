#include "linkspice/design/loop/loop.hpp"
#include "linkspice/tooling/command.hpp"

namespace linkspice::tooling {
namespace {

Answer run_loop_command(Result (*predict)(const Options&, const design::LoopOutput&), const Options& options) {
    if (!options.given("output")) {
        return {predict(options, {.plots = wants_plots(options)})};
    }
    const std::filesystem::path folder = options.text("output");
    Answer answer = reported(predict(options, {true, folder}), options);
    if (std::filesystem::exists(folder / "loop.yaml")) {
        answer.notes.push_back("check it in ngspice: linkspice run " + (folder / "loop.yaml").string());
    }
    return answer;
}

const Registered<Command> loop_design_command{{
    .name = "loop design",
    .summary = "Find the loop filter of a PLL from its bandwidth and phase margin",
    .options = [] { return design::loop_design_options() + report_options(); },
    .run = [](const Options& options) { return run_loop_command(design::design_loop, options); },
    .examples =
        {"linkspice loop design --fref 25M --n 8 --icp 50u --kvco 280M --bandwidth 1.6M --phase-margin 66 -o pll"},
    .quick = true,
}};

const Registered<Command> loop_analyze_command{{
    .name = "loop analyze",
    .summary = "Predict the margins, lock time and phase noise of a PLL from its parts",
    .options = [] { return design::loop_analyze_options() + report_options(); },
    .run = [](const Options& options) { return run_loop_command(design::analyze_loop, options); },
    .examples = {"linkspice loop analyze --fref 25M --n 8 --icp 50u --kvco 280M --r1 6k --c1 77.78p --c2 3.68p"},
    .quick = true,
}};

const Registered<Command> loop_digital_command{{
    .name = "loop digital",
    .summary = "Find the gains of an all-digital PLL, and predict its margins and phase noise",
    .options = [] { return design::digital_loop_options() + report_options(); },
    .run = [](const Options& options) { return run_loop_command(design::design_digital_loop, options); },
    .examples =
        {"linkspice loop digital --fref 25M --n 40.3 --resolution 10p --kdco 20k --bandwidth 500k --phase-margin 65"},
    .quick = true,
}};

} // namespace
} // namespace linkspice::tooling
