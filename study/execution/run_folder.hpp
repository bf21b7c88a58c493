#pragma once

#include "linkspice/study/input/fingerprint.hpp"

namespace linkspice::study {

/// The version of `results.json` and of a folder's store.
constexpr int results_format = 1;

/// The files of a store besides the journals.
constexpr std::string_view manifest_file = "study.json";
constexpr std::string_view plan_file = "plan.json";
constexpr std::string_view single_run_file = "run.json";
constexpr std::string_view step_check_file = "step_check.json";
constexpr std::string_view importance_file = "importance.json";

/// Keeps other processes from writing to a results folder for as long as it lives.
class StoreLock {
public:
    /// Makes the store if need be. Throws InputError if that fails, or if another process has the lock.
    explicit StoreLock(const std::filesystem::path& store);
    StoreLock(const StoreLock&) = delete;
    StoreLock& operator=(const StoreLock&) = delete;
    /// Removes the store, and a folder that was made for it, if no study has claimed it.
    ~StoreLock();

private:
    std::filesystem::path store_;
    bool created_ = false;
    int file_ = -1;
};

/// The folder that a study's results go to, locked against other processes for as long as this lives.
/// It may be taken if it holds no results, those of the same study, or only a single run of the same file.
class RunFolder {
public:
    /// What becomes of results that are not those of this very study, linkspice and libngspice.
    enum class Others {
        refuse,
        resume, ///< Keeps the runs that another linkspice or libngspice made of this study.
        overwrite,
    };

    /// Throws InputError if another process has it, or if it holds results that it may not take.
    RunFolder(std::filesystem::path path, const Study& study, const Fingerprint& fingerprint, Others others);

    /// `NAME-results` in the current folder, or the first of `NAME-results-2` and so on that may be taken.
    static std::unique_ptr<RunFolder> by_default(const Study& study, const Fingerprint& fingerprint, Others others);

    /// Marks the folder as this study's and removes what it replaces. Until then nothing in it has changed.
    void claim(const Study& study);

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    /// Where finished runs are kept.
    [[nodiscard]] std::filesystem::path store() const { return store_in(path_); }
    static std::filesystem::path store_in(const std::filesystem::path& folder) { return folder / "linkspice-store"; }
    /// Whether stored runs of this very study are there.
    [[nodiscard]] bool resumes() const { return resumes_; }
    [[nodiscard]] const Fingerprint& fingerprint() const { return fingerprint_; }
    /// What cannot be vouched for in runs that were resumed on request.
    [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

private:
    void check_contents(const Study& study, Others others);
    /// Why the stored runs are not those of this study; empty if they are.
    [[nodiscard]] std::string difference_of_inputs(const Study& study, const Value& manifest) const;

    std::filesystem::path path_;
    StoreLock lock_;
    Fingerprint fingerprint_;
    std::vector<std::string> warnings_;
    bool resumes_ = false;
};

} // namespace linkspice::study
