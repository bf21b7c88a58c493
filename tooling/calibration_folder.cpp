#include "linkspice/tooling/calibration_folder.hpp"

#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/report/report.hpp"
#include "linkspice/sim/workers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

namespace linkspice::tooling {
namespace {

/// Keeps the blocks or corners with these names; all of them if there are no names.
template <class Named>
void keep_chosen(std::vector<Named>& all, const std::vector<std::string>& names, std::string_view what,
                 const std::filesystem::path& file) {
    std::vector<std::string> known;
    for (const Named& one : all) {
        if (!one.name.empty()) {
            known.push_back(one.name);
        }
    }
    std::set<std::string> chosen;
    for (const std::string& name : names) {
        if (std::find(known.begin(), known.end(), lower_case(name)) == known.end()) {
            throw InputError(
                fmt::format("{}: there is no {} \"{}\"{}", file.string(), what, name, suggestion(name, known)));
        }
        chosen.insert(lower_case(name));
    }
    std::erase_if(all, [&](const Named& one) { return !chosen.empty() && !chosen.contains(one.name); });
}

/// A family stands for all its codes, and a pump brings its detector. The loop needs all of its blocks.
void keep_chosen_blocks(characterize::Plan& plan, const std::vector<std::string>& asked) {
    std::vector<std::string> names;
    for (const std::string& name : asked) {
        const std::size_t before = names.size();
        for (const characterize::Block& block : plan.blocks) {
            if (block.family == lower_case(name) || block.name == lower_case(name)) {
                names.push_back(block.name);
                if (block.kind->name == "pump" && block.options.given("driven_by")) {
                    names.push_back(block.options.text("driven_by"));
                }
            }
        }
        if (names.size() == before) {
            names.push_back(name);
        }
    }
    keep_chosen(plan.blocks, names, "block", plan.file);
    const auto is_left_out = [&](const std::string& family) {
        return !family.empty() && std::ranges::count(plan.blocks, family, &characterize::Block::family) == 0;
    };
    if (plan.loop &&
        std::ranges::any_of(std::array{plan.loop->vco, plan.loop->pump, plan.loop->divider}, is_left_out)) {
        plan.loop.reset();
    }
}

void refuse_to_replace_other_file(const std::filesystem::path& card) {
    if (std::filesystem::exists(card) && !characterize::is_calibration_card(read_whole_file(card))) {
        throw InputError(fmt::format("{} is not a file that linkspice calibrate wrote, and is left as it is; remove it "
                                     "or choose another place",
                                     card.string()));
    }
}

} // namespace

CalibrationFolder calibrate_into_folder(const CalibrationRequest& request) {
    characterize::Plan plan = characterize::read_plan(request.file);
    plan.noise = plan.noise || request.noise;
    keep_chosen_blocks(plan, request.blocks);
    if (request.transistor_loop && !plan.loop) {
        throw InputError(fmt::format("{}: --transistor-loop needs a loop in the file, and all of its blocks",
                                     request.file.string()));
    }
    keep_chosen(plan.corners, request.corners, "corner", request.file);
    const std::filesystem::path folder = request.folder.empty() ? plan.file.stem() += "-calibration" : request.folder;
    const std::filesystem::path card = folder / "models.lib";
    refuse_to_replace_other_file(card);
    if (std::filesystem::exists(folder / "results.json") && !std::filesystem::exists(card)) {
        throw InputError(
            fmt::format("{} holds the results of something else; choose another folder with -o", folder.string()));
    }
    refuse_to_replace_other_file(request.card_copy);

    for (const char* name : {"loop.cir", "loop.yaml", "loop_jitter.yaml"}) {
        refuse_to_replace_other_file(plan.loop ? folder / name : "");
    }

    characterize::Running running{.jobs = request.jobs.value_or(sim::available_cores()),
                                  .store = folder / "linkspice-simulations",
                                  .show_progress = request.show_progress,
                                  .announce = request.announce};
    running.time_limit = request.time_limit.value_or(plan.time_limit.value_or(running.time_limit));
    if (std::error_code absent; request.overwrite) {
        std::filesystem::remove(running.store, absent);
    }
    characterize::Calibration done = characterize::calibrate(plan, running, request.transistor_loop);
    write_whole_file(card, done.card);
    for (const auto& [name, text] : done.loop_files) {
        write_whole_file(folder / name, text);
    }
    report::write_report(folder, done.result);
    if (!request.card_copy.empty() && done.complete) {
        write_whole_file(request.card_copy, done.card);
    }
    return {std::move(done), folder, card};
}

} // namespace linkspice::tooling
