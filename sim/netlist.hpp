#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace linkspice::sim {

/// One statement of a netlist, or one command of its script.
struct Card {
    std::string text;  ///< With its continuation lines joined and its comments removed.
    std::string where; ///< "pll.cir:12"
    /// Its lines as the file has them, which ngspice is given so that its own rules apply. Empty if `text` says it all.
    std::string written;
    std::size_t translated = 0; ///< Its place in `Netlist::translated_files`, from 1; 0 if it is in none.
    bool is_command = false;

    /// The first word in lower case: ".param", "x1".
    [[nodiscard]] std::string keyword() const;
    void rewrite(std::string new_text) {
        text = std::move(new_text);
        written.clear();
    }
};

/// The arguments of a transient, each a netlist number or expression without its braces. Empty if it is not given.
struct Transient {
    std::string step;
    std::string stop;
    std::string start;
    std::string max_step;
    std::optional<bool> uic;
};

/// A circuit with every `.include` and `.lib` read in, and the script of its `.control` blocks.
struct Netlist {
    std::string origin;           ///< The file, for messages.
    std::filesystem::path folder; ///< Where ngspice runs.
    std::vector<Card> cards;
    /// That of the first transient, if reading tells which it is. What is empty is filled in when the script has run.
    Transient transient;
    std::vector<std::string> before_loading; ///< The `pre_` commands of the script.
    std::vector<std::string> after_loading;  ///< Commands of linkspice's own, between the script and the transient.
    std::vector<std::string> warnings;
    std::string title;               ///< The first line of the file, which is no statement.
    double step_divisor = 1;         ///< Shortens the transient's largest step, wherever that is given.
    std::vector<Card> script;        ///< The other commands.
    bool has_transient_card = false; ///< So that the command `run` starts a transient.

    int release = 0;               ///< Of the ngspice by whose rules it was read; 0 if there is none.
    std::string behavior;          ///< Its `ngbehavior`.
    std::filesystem::path startup; ///< Its `.spiceinit`; empty if there is none.
    /// For each included file that ngspice translates from PSpice or LTspice, the keyword that asks for that.
    std::vector<std::string> translated_files;
    /// The place of the `source` command, if the script loads `cards` from another file. The netlist's own statements
    /// are then in `outer_cards`.
    std::optional<std::string> sourced_at;
    std::vector<Card> outer_cards;
};

/// Replaces the sections of `.lib FILE SECTION` lines. A key is the name of a file or of a section as the netlist
/// writes it. The key "" stands for the lines whose section defines the same things as the new one.
using LibrarySections = std::multimap<std::string, std::string>;

/// Turns the bytes of a file into UTF-8. Without one they are taken as they are.
using TextDecoder = std::function<std::string(const std::string& bytes)>;

constexpr std::size_t most_netlist_bytes = std::size_t{256} << 20U;
constexpr std::size_t most_netlist_cards = 2'000'000;
constexpr std::size_t most_netlist_includes = 20'000;
constexpr std::size_t most_netlist_nesting = 40;

/// Included files are sought as include_search.hpp says. `behavior` takes the place of the `ngbehavior` of
/// `.spiceinit`. Throws InputError.
Netlist read_netlist(const std::filesystem::path& file, const LibrarySections& sections = {},
                     const TextDecoder& decode = {}, const std::optional<std::string>& behavior = {});
/// The same with the statements `ahead` right below its title.
Netlist read_netlist_after(const std::vector<Card>& ahead, const std::filesystem::path& file,
                           const LibrarySections& sections, const TextDecoder& decode);
/// The same for text that stands in for the content of `file`. Its first line is the title.
Netlist parse_netlist(std::string_view text, const std::filesystem::path& file, const LibrarySections& sections = {});

/// The `.spiceinit` that the `ngspice` program of that release reads for a netlist: in the netlist's folder, in
/// SPICE_USERINIT_DIR, in the current folder or in the home folder. Empty if there is none.
std::filesystem::path startup_file(const std::filesystem::path& netlist_folder, int release = 0);

} // namespace linkspice::sim
