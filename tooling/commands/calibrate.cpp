#include "linkspice/tooling/calibration_folder.hpp"
#include "linkspice/tooling/command.hpp"

#include <fmt/core.h>

namespace linkspice::tooling {
namespace {

std::vector<OptionSpec> calibrate_options() {
    const std::vector<OptionSpec> own{
        {.name = "file",
         .type = OptionType::path,
         .meaning = "a calibration (.yaml): the netlist, its blocks and their pin maps",
         .required = true,
         .positional = true},
        {.name = "card",
         .type = OptionType::path,
         .meaning = "a further place for the model card, which is written only if every block works"},
        {.name = "block", .type = OptionType::text, .meaning = "calibrate only this block", .list = true},
        {.name = "corner", .type = OptionType::text, .meaning = "calibrate only at this corner", .list = true},
        {.name = "noise",
         .type = OptionType::flag,
         .meaning = "put the transistors' noise into the models, as `noise: true` in the file does"},
        {.name = "transistor_loop",
         .type = OptionType::flag,
         .meaning = "also run a short stretch of the file's loop in transistors, and overlay the two"},
        {.name = "time_limit",
         .meaning = "for each simulation; else the file's, else half an hour",
         .unit = "s",
         .range = above(0)},
        {.name = "overwrite", .type = OptionType::flag, .meaning = "simulate anew what the folder has stored"},
        {.name = "jobs",
         .type = OptionType::integer,
         .meaning = "worker processes; by default one for each core",
         .range = from_to(1, 512),
         .letter = 'j'}};
    return own + report_options();
}

Answer run_calibrate_command(const Options& options) {
    const CalibrationRequest request{
        .file = options.text("file"),
        .blocks = options.texts("block"),
        .corners = options.texts("corner"),
        .folder = options.text("output"),
        .card_copy = options.text("card"),
        .jobs = options.given("jobs") ? std::optional<std::size_t>(options.integer("jobs")) : std::nullopt,
        .announce = [](const std::string& what) { fmt::print(stderr, "calibrating {}\n", what); },
        .time_limit = options.optional_number("time_limit"),
        .show_progress = true,
        .overwrite = options.flag("overwrite"),
        .noise = options.flag("noise"),
        .transistor_loop = options.flag("transistor_loop")};
    const CalibrationFolder done = calibrate_into_folder(request);
    Answer answer{.result = done.calibration.result,
                  .status = done.calibration.simulated ? std::nullopt : std::optional(ExitStatus::simulation_failed),
                  .notes = {"card: " + done.card.string(), "report: " + (done.folder / "report.html").string()},
                  .folder = done.folder};
    if (done.calibration.resumed > 0) {
        answer.notes.insert(
            answer.notes.begin(),
            fmt::format("resumed after {} stored simulations; --overwrite runs them again", done.calibration.resumed));
    }
    for (const auto& [name, text] : done.calibration.loop_files) {
        if (name.ends_with(".yaml")) {
            answer.notes.push_back("study of the loop: linkspice run " + (done.folder / name).string());
        }
    }
    return answer;
}

const Registered<Command> calibrate_command{{
    .name = "calibrate",
    .summary = "Fit models to transistor blocks, check them, and write a model card",
    .options = calibrate_options,
    .run = run_calibrate_command,
    .examples = {"linkspice calibrate blocks.yaml --card models.lib", "linkspice calibrate pll.yaml --transistor-loop",
                 "linkspice calibrate blocks.yaml --block ring --corner slow -o slow-ring"},
}};

} // namespace
} // namespace linkspice::tooling
