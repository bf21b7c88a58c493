#pragma once

#include "linkspice/characterize/calibration/calibrate.hpp"

namespace linkspice::tooling {

struct CalibrationRequest {
    std::filesystem::path file;
    std::vector<std::string> blocks;  ///< Empty for all.
    std::vector<std::string> corners; ///< Empty for all.
    std::filesystem::path folder;     ///< Empty for STEM-calibration in the current folder.
    std::filesystem::path card_copy;  ///< A further place for the card, which is written only if every block works.
    std::optional<std::size_t> jobs;  ///< By default one for each core.
    std::function<void(const std::string&)> announce = [](const std::string& /*block*/) {};
    std::optional<double> time_limit; ///< Seconds for each simulation, in place of the file's.
    bool show_progress = false;
    bool overwrite = false;       ///< Simulates anew what the folder has stored.
    bool noise = false;           ///< Fits the noise too, whatever the file says.
    bool transistor_loop = false; ///< Also runs a stretch of the file's loop in transistors.
};

struct CalibrationFolder {
    characterize::Calibration calibration;
    std::filesystem::path folder;
    std::filesystem::path card;
};

/// Calibrates, and writes the card, the report and the study of a loop. What was simulated is stored in the folder, and
/// not simulated again. Before it simulates, it throws InputError if that would replace a
/// file that no calibration wrote.
CalibrationFolder calibrate_into_folder(const CalibrationRequest& request);

} // namespace linkspice::tooling
