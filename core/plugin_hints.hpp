#pragma once

#include <cstdlib>
#include <string>
#include <string_view>

namespace linkspice {

/// A code model cannot ask ngspice what is recorded, so `linkspice run` leaves that in environment variables, as words.
/// Without them every node counts as recorded, at the solver's own points.
namespace hint {
/// Instances whose first node is not recorded, and has one other connection.
constexpr const char* private_inputs = "LINKSPICE_PRIVATE_INPUTS";
/// Analog nodes that are recorded; "*" for all.
constexpr const char* recorded = "LINKSPICE_RECORDED";
/// Mismatch that a study has chosen, as "\nINSTANCE WHAT=SIGMAS" for each.
constexpr const char* draws = "LINKSPICE_DRAWS";
/// If it is set, the only `ls_` devices that the plugin offers to ngspice. With none it is not loaded.
constexpr const char* devices = "LINKSPICE_DEVICES";
} // namespace hint

inline bool has_word(const char* words, std::string_view word) {
    return (" " + std::string(words) + " ").find(" " + std::string(word) + " ") != std::string::npos;
}

inline bool hint_has(const char* variable, std::string_view word) {
    const char* words = std::getenv(variable);
    return words != nullptr && has_word(words, word);
}

} // namespace linkspice
