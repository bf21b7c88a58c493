#include "linkspice/study/stored/stored_results.hpp"

#include "linkspice/core/whole_file.hpp"
#include "linkspice/study/execution/local.hpp"
#include "linkspice/study/execution/run_folder.hpp"
#include "linkspice/study/results/step_check.hpp"
#include "linkspice/study/stored/agreement.hpp"
#include "linkspice/study/stored/inferred_plan.hpp"
#include "linkspice/study/stored/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

namespace linkspice::study {
namespace {

namespace fs = std::filesystem;

/// Null if there is no such file.
Value json_in(const fs::path& file) {
    constexpr std::size_t most_bytes = std::size_t{4} << 30U;
    return fs::exists(file) ? parse_json(read_whole_file(file, most_bytes), file.string()) : Value();
}

/// The first release kept a study's title nowhere else.
std::string title_in_page(const fs::path& page, const std::string& fallback) {
    std::string head(4096, '\0');
    std::ifstream(page).read(head.data(), std::ssize(head));
    const std::size_t start = head.find("<title>");
    const std::size_t end = head.find(" · linkspice</title>");
    if (start == std::string::npos || end == std::string::npos || end < start) {
        return fallback;
    }
    std::string title = head.substr(start + 7, end - start - 7);
    for (const auto& [entity, character] : std::initializer_list<std::pair<std::string_view, const char*>>{
             {"&lt;", "<"}, {"&gt;", ">"}, {"&quot;", "\""}, {"&apos;", "'"}, {"&amp;", "&"}}) {
        for (std::size_t at = title.find(entity); at != std::string::npos; at = title.find(entity, at + 1)) {
            title.replace(at, entity.size(), character);
        }
    }
    return title;
}

void mark_unfinished(StudyResult& done, const Value& left, const std::string& verdict) {
    done.result.verdict = verdict;
    done.result.passed = false;
    done.result.set("passed", false);
    done.result.set("unfinished_runs", left);
    done.status = ExitStatus::simulation_failed;
}

class FolderReader {
public:
    FolderReader(fs::path folder, StudyHint hint)
        : folder_(std::move(folder)), store_(RunFolder::store_in(folder_)), hint_(std::move(hint)),
          manifest_(json_in(store_ / manifest_file)) {
        if (!manifest_.is_null() && manifest_["format"] != Value(results_format)) {
            throw InputError(folder_.string() + ": a later release of linkspice wrote it, in a format of its own");
        }
        if (!manifest_.is_null()) {
            JournalReader(store_).read_into(trials_, true);
        }
    }

    StoredResults read() {
        if (const Value plan = json_in(store_ / plan_file); !plan.is_null()) {
            StudyResult done = from_plan(restored_plan(plan));
            if (const Value check = json_in(store_ / step_check_file); !check.is_null()) {
                add_step_check(check, restored_plan(plan), done);
            }
            return {std::move(done)};
        }
        const Value results = json_in(folder_ / "results.json");
        if (results.type() == Value::Type::record && results.find("unfinished_runs") == nullptr) {
            return from_results(results);
        }
        if (trials_.empty()) {
            throw InputError(folder_.string() + ": it holds no results of linkspice");
        }
        return {from_study_file()};
    }

private:
    StudyResult from_plan(const Study& study) {
        if (const Value single = json_in(store_ / single_run_file); !single.is_null()) {
            const auto index = static_cast<std::size_t>(single["run"].number()) - 1;
            return result_of_one(study, {restored_trial(to_json(single["trial"])), index}, single["replay"].truth());
        }
        const std::size_t left = unfinished_runs(study, trials_).size();
        if (left == study.runs()) {
            throw InputError(folder_.string() + ": no run of its study has finished yet");
        }
        std::vector<Run> runs = runs_of(study, std::move(trials_));
        const auto passes = std::ranges::count_if(runs, &Run::passed);
        StudyResult done = result_of(study, std::move(runs), json_in(store_ / importance_file));
        if (left > 0) {
            mark_unfinished(done, left,
                            fmt::format("The study is unfinished: {} of its {} runs are done, and {} of those pass.",
                                        study.runs() - left, study.runs(), passes));
        }
        return done;
    }

    /// Where it was, or beside the folder if both were moved.
    [[nodiscard]] fs::path study_file() const {
        const fs::path stored = manifest_.is_null() ? "" : manifest_["study"].text();
        const fs::path beside = fs::weakly_canonical(folder_ / "..") / stored.filename();
        std::error_code unreadable;
        return !hint_.file.empty()                                                          ? hint_.file
               : fs::is_regular_file(beside, unreadable) && !fs::exists(stored, unreadable) ? beside
                                                                                            : stored;
    }

    [[nodiscard]] Entry study_document() const {
        try {
            Entry document = formats::read_document(study_file());
            return document.type == Entry::Type::map ? document : Entry();
        } catch (const InputError&) {
            return {};
        }
    }

    /// The figures stay those that the release wrote. The runs give the tables and plots, if they bear them out.
    StoredResults from_results(const Value& results) {
        StoredResults stored{.has_plots = !trials_.empty()};
        Result& result = stored.done.result;
        try {
            if (trials_.empty() && results["runs"].items().size() == 1) {
                trials_[{}] = inferred_trial(results);
            }
            const Study study = inferred_plan(results, trials_, study_document());
            if (!unfinished_runs(study, trials_).empty()) {
                throw std::logic_error("runs are missing");
            }
            stored.done = result_of(study, runs_of(study, std::move(trials_)));
            stored.done.rows.rows[0][0] = results["runs"][0]["run"]; // A replayed run keeps its number.
            if (result.values["passed"] != results["passed"] || result.values["specs"] != results["specs"]) {
                throw std::logic_error("other results");
            }
        } catch (const std::logic_error&) {
            // The results of a measurement of a file, or of a study whose store is gone.
            const Value passed = figure_at(results, "passed");
            stored = {.has_plots = false};
            result.passed = passed.type() == Value::Type::truth ? std::optional(passed.truth()) : std::nullopt;
            stored.done.status = result.passed.value_or(true) ? ExitStatus::passed : ExitStatus::spec_failed;
        }
        result.title =
            title_in_page(folder_ / "report.html", (manifest_.is_null() ? folder_ : study_file()).filename());
        adopt_values(results, result);
        return stored;
    }

    static void adopt_values(const Value& results, Result& result) {
        result.warnings.clear();
        for (const std::string& key : results.keys()) {
            if (key == "warnings") {
                for (const Value& warning : results[key].items()) {
                    result.warnings.push_back(warning.text());
                }
            } else if (key != "runs" || result.values.find(key) == nullptr) {
                result.set(key, results[key]);
            } else {
                Value runs = Value::list();
                for (Value run : results[key].items()) {
                    run.set("release", result.values[key][runs.items().size()]["release"]);
                    runs.push_back(std::move(run));
                }
                result.set(key, std::move(runs));
            }
        }
    }

    StudyResult from_study_file() {
        std::vector<std::string> settings = hint_.settings;
        const Value submitted = figure_at(json_in(store_ / "slurm.json"), "settings");
        for (const Value& setting : hint_.settings.empty() ? submitted.items() : std::vector<Value>()) {
            settings.push_back(setting.text());
        }
        std::string trouble;
        try {
            const Study study = read_study(study_file(), settings);
            trouble = disagreement_of(study, trials_);
            if (trouble.empty()) {
                StudyResult done = from_plan(study);
                done.result.warnings.push_back(
                    fmt::format("the folder has no record of its study, so the count of runs "
                                "and the specs are those that {} has now",
                                study.file.filename().string()));
                return done;
            }
            trouble = fmt::format("{} is not the study of these runs: {}", study.file.string(), trouble);
        } catch (const InputError& error) {
            trouble = error.what();
        }
        if (!hint_.file.empty() || !hint_.settings.empty()) {
            throw InputError(trouble);
        }
        return from_trials_alone(trouble);
    }

    /// Each trial is shown as a run, with its own verdict.
    StudyResult from_trials_alone(const std::string& trouble) {
        const std::size_t count = trials_.rbegin()->first.run + 1;
        const Study study{.title = study_file().filename().string(),
                          .corners = std::vector<Corner>(std::min(count, most_runs) + trials_.size()),
                          .warnings = {trouble + "; name the study with --study and --set to get its specs and plots"}};
        std::vector<Run> runs;
        for (auto& [key, trial] : trials_) {
            trial.checks.clear();
            runs.push_back({std::move(trial), key.run});
        }
        const std::string verdict = fmt::format("{} of {} stored simulations pass. Their study is not known.",
                                                std::ranges::count_if(runs, &Run::passed), runs.size());
        StudyResult done = result_of(study, std::move(runs));
        mark_unfinished(done, {}, verdict);
        return done;
    }

    fs::path folder_;
    fs::path store_;
    StudyHint hint_;
    Value manifest_;
    Trials trials_;
};

} // namespace

StoredResults read_results(const fs::path& folder, const StudyHint& hint) {
    if (!fs::is_directory(folder)) {
        throw InputError(folder.string() + ": there is no such folder");
    }
    try {
        return FolderReader(folder, hint).read();
    } catch (const std::logic_error& error) {
        throw InputError(fmt::format("{}: its stored results are damaged ({})", folder.string(), error.what()));
    }
}

} // namespace linkspice::study
