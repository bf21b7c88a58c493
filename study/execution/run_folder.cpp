#include "linkspice/study/execution/run_folder.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/whole_file.hpp"
#include "linkspice/study/stored/agreement.hpp"
#include "linkspice/study/stored/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

namespace linkspice::study {
namespace {

namespace fs = std::filesystem;

constexpr std::array result_files{"results.json", "results.csv", "report.html", "waveforms.raw", "waveforms.vcd"};

class FolderTaken : public InputError {
public:
    using InputError::InputError;
};

Value manifest_in(const fs::path& store) {
    try {
        return parse_json(read_whole_file(store / manifest_file), "");
    } catch (const InputError&) {
        return {};
    }
}

/// Removes the entries of a folder for which `chosen` holds.
template <class Chosen>
void remove_entries(const fs::path& folder, Chosen chosen) {
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, absent)) {
        if (chosen(entry.path())) {
            fs::remove_all(entry.path());
        }
    }
}

} // namespace

StoreLock::StoreLock(const fs::path& store) : store_(store) {
    const std::string folder = store.parent_path().string();
    std::error_code failure;
    created_ = !fs::exists(folder, failure);
    fs::create_directories(store, failure);
    file_ = failure ? -1 : open((store / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (file_ < 0) {
        throw InputError(fmt::format("{}: cannot write results there: {}; name another folder with -o", folder,
                                     failure ? failure.message() : std::strerror(errno)));
    }
    if (flock(file_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(file_);
        throw FolderTaken(
            fmt::format("{}: another linkspice is writing there; wait for it, or name another folder with -o", folder));
    }
}

StoreLock::~StoreLock() {
    std::error_code ignored;
    if (!fs::exists(store_ / manifest_file, ignored)) {
        fs::remove(store_ / "lock", ignored);
        fs::remove(store_, ignored);
        if (created_) {
            fs::remove(store_.parent_path(), ignored);
        }
    }
    close(file_);
}

RunFolder::RunFolder(fs::path path, const Study& study, const Fingerprint& fingerprint, Others others)
    : path_(std::move(path)), lock_(store()), fingerprint_(fingerprint) {
    const bool occupied = fs::exists(store() / manifest_file) ||
                          std::ranges::any_of(result_files, [&](const char* name) { return fs::exists(path_ / name); });
    if (occupied && others != Others::overwrite) {
        check_contents(study, others);
    }
}

std::string RunFolder::difference_of_inputs(const Study& study, const Value& manifest) const {
    const bool same_file = figure_at(manifest, "study") == Value(fs::weakly_canonical(study.file).string());
    const std::string other =
        same_file ? "the results of this study with other settings or files" : "the results of another study";
    if (const Value* inputs = manifest.find("inputs"); inputs != nullptr || study.is_single()) {
        return inputs != nullptr && *inputs == Value(fingerprint_.inputs) && !study.is_single() ? "" : other;
    }
    // The first release kept one hash of the study and the program together, so only the runs themselves can tell.
    Trials trials;
    JournalReader(store()).read_into(trials, false);
    const std::string disagreement = disagreement_of(study, trials);
    return !disagreement.empty()          ? fmt::format("{} ({})", other, disagreement)
           : trials.empty() && !same_file ? other
                                          : "";
}

void RunFolder::check_contents(const Study& study, Others others) {
    const Value found = manifest_in(store());
    const auto holds = [&](std::string_view key, const Value& value) { return figure_at(found, key) == value; };
    const auto refuse = [&](const std::string& what, std::string_view first_choice = "") {
        throw FolderTaken(
            fmt::format("{}: it holds {}; {}name another folder with -o, or replace them with --overwrite",
                        path_.string(), what, first_choice));
    };
    if (!holds("format", results_format)) {
        refuse(found.is_null() ? "other results" : "results in the format of another version of linkspice");
    }
    if (holds("fingerprint", "") && study.is_single() && holds("study", fs::weakly_canonical(study.file).string())) {
        return;
    }
    if (study.is_single() || !holds("fingerprint", fingerprint_.text())) {
        const std::string difference =
            holds("fingerprint", "") ? "the results of a single run" : difference_of_inputs(study, found);
        if (!difference.empty()) {
            refuse(difference);
        }
        const char* maker = holds("linkspice", fingerprint_.linkspice) ? "libngspice" : "release or build of linkspice";
        if (others != Others::resume) {
            refuse(fmt::format("runs that another {} made", maker), "keep them with --resume, ");
        }
        warnings_.push_back(
            found.find("inputs") != nullptr
                ? fmt::format("the study was begun with another {}", maker)
                : fmt::format("the study was begun with linkspice {}, which kept no record of the circuit; its runs "
                              "have the study's parameters, seeds and specs, and the rest is taken to be unchanged",
                              first_release().linkspice));
    }
    const Value earlier = figure_at(found, "warnings");
    for (const Value& warning : earlier.items()) {
        if (std::ranges::count(warnings_, warning.text()) == 0) {
            warnings_.push_back(warning.text());
        }
    }
    resumes_ = true;
}

std::unique_ptr<RunFolder> RunFolder::by_default(const Study& study, const Fingerprint& fingerprint, Others others) {
    const std::string first = study.file.stem().string() + "-results";
    std::string refusal;
    for (int number = 1;; ++number) {
        const std::string name = number == 1 ? first : fmt::format("{}-{}", first, number);
        // Whoever asks to resume does not want to begin again.
        if (others == Others::resume && !refusal.empty() && !fs::exists(name)) {
            throw InputError(refusal);
        }
        try {
            return std::make_unique<RunFolder>(name, study, fingerprint, others);
        } catch (const FolderTaken& taken) {
            if (others == Others::overwrite) {
                throw;
            }
            refusal = taken.what();
        }
    }
}

void RunFolder::claim(const Study& study) {
    if (!resumes_ && fs::exists(store() / manifest_file)) {
        remove_entries(path_ / "plots", [](const fs::path& file) { return file.extension() == ".csv"; });
        remove_entries(path_, [](const fs::path& entry) {
            return entry.filename().string().starts_with("run-") && fs::exists(store_in(entry));
        });
    }
    if (!resumes_) {
        for (const char* name : result_files) {
            fs::remove(path_ / name);
        }
        remove_entries(store(), [](const fs::path& entry) {
            return entry.filename() != "lock" && !entry.filename().string().starts_with("waveforms.");
        });
    }
    fs::remove(store() / step_check_file);
    fs::remove(store() / importance_file);
    write_whole_file(store() / plan_file, to_json(stored_plan(study)) + "\n");
    const Value manifest = Value::record({{"format", results_format},
                                          {"study", fs::weakly_canonical(study.file).string()},
                                          {"fingerprint", fingerprint_.text()},
                                          {"inputs", fingerprint_.inputs},
                                          {"linkspice", fingerprint_.linkspice},
                                          {"warnings", warnings_}});
    write_whole_file(store() / manifest_file, to_json(manifest, 2) + "\n");
    resumes_ = true;
}

} // namespace linkspice::study
