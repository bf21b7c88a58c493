#include "linkspice/sim/netlist.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/library_corners.hpp"
#include "linkspice/sim/netlist_files.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/script.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

namespace linkspice::sim {
namespace {

namespace fs = std::filesystem;
using File = NetlistFiles::File;

/// What the walk through the files collects.
struct Content {
    std::vector<Card> cards;
    std::vector<Card> commands;
    std::vector<std::string> warnings;
    std::vector<std::string> translated_files;
    std::optional<std::string> sourced_at;
    std::vector<Card> sourced_cards;
    /// Only the lines that a corner may change are wanted, so their sections are not read.
    bool skims = false;
    std::vector<LibraryLine> library_lines;
    std::size_t lines_seen = 0;
    std::size_t includes_seen = 0;
    std::size_t cards_seen = 0;
    std::size_t bytes = 0;
};

struct Place {
    File* file;
    const File* holder; ///< The library whose section is being read, else the netlist.
    bool in_library = false;
    std::size_t translated = 0;
    std::size_t depth = 0;
};

/// ngspice collects these from the whole file before it looks for `.control` blocks.
bool counts_inside_script(const std::string& keyword) {
    return keyword.starts_with(".para") || keyword == ".func";
}

/// Release 39 never returns from `.param a=1, b=2`.
void remove_commas(Card& card) {
    if (card.text.find(',') != std::string::npos) {
        const std::vector<std::string> words = split_words(card.text, " \t,");
        if (words != split_words(card.text)) {
            card.rewrite(joined(words, " "));
        }
    }
}

void continue_last(std::vector<Card>& cards, const Card& rest) {
    if (cards.empty()) {
        return; // It continues the title.
    }
    Card& last = cards.back();
    if (!last.written.empty() || !rest.written.empty()) {
        last.written = (last.written.empty() ? last.text : last.written) + '\n';
        last.written += rest.written.empty() ? rest.text : rest.written;
    }
    last.text += rest.text.substr(1);
}

class NetlistReader {
public:
    NetlistReader(fs::path file, TextDecoder decode, const std::optional<std::string>& behavior)
        : path_(std::move(file)), host_(host_for(fs::absolute(path_).parent_path())),
          files_(path_.parent_path(), host_, std::move(decode)) {
        host_.behavior = behavior.value_or(host_.behavior);
    }

    [[nodiscard]] std::string text() const { return files_.text_of(path_); }

    Netlist read(std::string_view text, const LibrarySections& choices, const std::vector<Card>& ahead = {}) {
        std::vector<std::string> warnings;
        File& main = start(path_, text, warnings, ahead);
        main_ = &main;
        if (!choices.empty()) {
            Content skimmed{.skims = true};
            add_file(skimmed, {&main, &main});
            chosen_ = chosen_sections(skimmed.library_lines, choices, path_.string());
        }
        Content content{.warnings = std::move(warnings)};
        add_file(content, {&main, &main});
        Netlist netlist{.origin = path_.string(),
                        .folder = fs::absolute(path_).parent_path(),
                        .cards = std::move(content.cards),
                        .warnings = std::move(content.warnings),
                        .title = std::string(first_line_of(text)),
                        .release = host_.release,
                        .behavior = host_.behavior,
                        .startup = host_.startup,
                        .translated_files = std::move(content.translated_files),
                        .sourced_at = std::move(content.sourced_at)};
        if (netlist.sourced_at) {
            netlist.outer_cards = std::exchange(netlist.cards, std::move(content.sourced_cards));
        }
        adopt_script(content.commands, netlist);
        return netlist;
    }

private:
    /// ngspice acts on an include in the first line, and takes anything else there as the title. Schematic editors that
    /// write no title start with a statement, which is kept if the netlist could not run without it.
    File& start(const fs::path& path, std::string_view text, std::vector<std::string>& warnings,
                const std::vector<Card>& ahead = {}) {
        static const std::set<std::string> needed{".param", ".model", ".subckt", ".func", ".control", ".tran", ".if"};
        const std::string first = lower_case(first_line_of(text));
        const std::string keyword = Card{first}.keyword();
        const LineRules rules{host_.release, host_.reads_pspice(), first.starts_with("*ng_script")};
        const bool is_read = keyword.starts_with(".inc") || keyword == ".lib" || keyword == ".title" ||
                             (keyword == ".temp" && host_.release > 0 && host_.release < 40);
        const std::string name = path.string();
        std::vector<Card> cards = split_cards(text, name, !is_read && !needed.contains(keyword), rules);
        if (keyword == ".tran" && std::ranges::count(cards, keyword, &Card::keyword) > 1) {
            cards.erase(cards.begin());
        } else if (needed.contains(keyword)) {
            warnings.push_back(fmt::format("{}:1: this line is read as a statement, but plain ngspice takes the first "
                                           "line as the title; put a title line above it",
                                           name));
        }
        cards.insert(cards.begin(), ahead.begin(), ahead.end());
        return files_.start(path, std::move(cards), rules);
    }

    void add_file(Content& content, const Place& place) { add_cards(content, place, 0, place.file->cards.size()); }

    void add_cards(Content& content, const Place& place, std::size_t first, std::size_t end) {
        for (std::size_t i = first; i < end; ++i) {
            const Card& card = place.file->cards[i];
            if (++content.cards_seen > most_netlist_cards * 10 || content.cards.size() > most_netlist_cards ||
                content.bytes > most_netlist_bytes) {
                throw InputError(fmt::format("{}: the netlist is too large: the limits are {} statements and {} MB",
                                             card.where, most_netlist_cards, most_netlist_bytes >> 20U));
            }
            const std::string keyword = card.text.starts_with('.') || card.is_command ? card.keyword() : "";
            if (keyword.starts_with(".inc")) {
                include(content, place, i);
            } else if (!keyword.starts_with(".lib")) {
                add_card(content, place, card, keyword);
            } else if (const std::optional<std::size_t> section_end = NetlistFiles::end_of_section(*place.file, i)) {
                i = *section_end;
            } else {
                include_library(content, place, card);
            }
        }
    }

    void add_card(Content& content, const Place& place, const Card& card, const std::string& keyword) {
        // ngspice reads on after .end, and xschem puts subcircuits there.
        static const std::set<std::string> frames{".control", ".endc", ".end", ".endl", ".title", ".backanno"};
        content.bytes += card.text.size() + card.written.size() + card.where.size();
        // Whether a statement goes on across the border of a file that it translates is for ngspice to say.
        const bool at_border =
            !card.is_command && !content.cards.empty() && content.cards.back().translated != place.translated;
        if (card.text.starts_with('+') && !at_border) {
            continue_last(card.is_command ? content.commands : content.cards, card);
        } else if (frames.contains(keyword) || (keyword == "source" && follow_source(content, place, card))) {
            return;
        } else if (card.is_command && !counts_inside_script(keyword)) {
            content.commands.push_back(card);
        } else {
            content.cards.push_back(card);
            content.cards.back().is_command = false;
            content.cards.back().translated = place.translated;
            if (keyword.starts_with(".para") && host_.release < 46) {
                remove_commas(content.cards.back());
            }
        }
    }

    Place inside(Content& content, Place place, const Card& card, File& file) const {
        if (++content.includes_seen > most_netlist_includes) {
            throw InputError(fmt::format("{}: the netlist is too large: it includes files more than {} times",
                                         card.where, most_netlist_includes));
        }
        if (++place.depth > most_netlist_nesting) {
            throw InputError(fmt::format("{}: files are included more than {} deep; does {} include itself?",
                                         card.where, most_netlist_nesting, file.path.string()));
        }
        const bool asks = card.keyword() == ".incpslt" && host_.release >= 44;
        if (card.keyword() == ".incpslt" && !asks && host_.release > 0) {
            content.warnings.push_back(fmt::format(
                "{}: .incpslt needs ngspice 44; release {} includes the file as it is", card.where, host_.release));
        }
        if (place.translated == 0 && !card.is_command && (asks || host_.translates_only_includes())) {
            content.translated_files.emplace_back(asks ? ".incpslt" : ".include");
            place.translated = content.translated_files.size();
        }
        place.file = &file;
        return place;
    }

    void include(Content& content, const Place& place, std::size_t index) {
        const Card& card = place.file->cards[index];
        File& file = files_.included(*place.file, index);
        if (const std::string& remark = place.file->includes.at(index).remark; !remark.empty()) {
            content.warnings.push_back(fmt::format("{}: {}", card.where, remark));
        }
        add_file(content, inside(content, place, card, file));
    }

    void include_library(Content& content, const Place& outer, const Card& card) {
        File& library = files_.library(card, *outer.file, *outer.holder, content.warnings);
        const std::vector<std::string> names = file_arguments(card.text);
        Place place = inside(content, outer, card, library);
        // For PSpice and LTspice, `.lib` includes a whole file.
        if (names.size() < 2 ||
            ((host_.reads_pspice() || host_.reads_ltspice()) && files_.sections_of(library).empty())) {
            add_file(content, place);
            return;
        }
        std::string section = lower_case(names[1]);
        place.holder = &library;
        place.in_library = true;
        if (!outer.in_library && content.skims) {
            content.library_lines.push_back({card.where, names[0], fs::weakly_canonical(library.path), section,
                                             section_names(library), outer.file == main_,
                                             [this, place, &card](const std::string& name) {
                                                 Content defined;
                                                 add_section(defined, place, card, name);
                                                 return definitions_in(defined.cards);
                                             }});
            return;
        }
        if (!outer.in_library && content.lines_seen < chosen_.size()) {
            section = chosen_[content.lines_seen++];
        }
        add_section(content, place, card, section);
    }

    std::vector<std::string> section_names(File& library) {
        std::vector<std::string> names;
        std::ranges::transform(files_.sections_of(library), std::back_inserter(names), &NetlistFiles::Section::name);
        return names;
    }

    void add_section(Content& content, Place place, const Card& card, const std::string& name) {
        File& library = *place.file;
        const std::vector<NetlistFiles::Section> sections = files_.sections_of(library);
        const auto section = std::ranges::find(sections, name, &NetlistFiles::Section::name);
        if (section == sections.end()) {
            throw InputError(fmt::format("{}: {} has no section \"{}\"{}", card.where, library.path.string(), name,
                                         suggestion(name, section_names(library))));
        }
        place.file = section->file;
        add_cards(content, place, section->first, section->end);
    }

    /// Reads the file of a `source` command. Its commands take the place of that one, and the first circuit that is
    /// loaded so becomes the netlist's. False leaves the command to ngspice.
    bool follow_source(Content& content, const Place& outer, const Card& command) {
        const std::vector<std::string> names = file_arguments(command.text);
        const fs::path folder = path_.parent_path();
        const bool is_plain = names.size() == 1 && names[0].find_first_of("$`") == std::string::npos;
        const fs::path path = is_plain ? files_.search().find(names[0], folder, folder).file : fs::path();
        if (path.empty() || outer.depth >= most_netlist_nesting) {
            return false;
        }
        File*& file = sourced_[path];
        file = file != nullptr ? file : &start(path, files_.text_of(path), content.warnings);
        const bool is_script = std::ranges::all_of(file->cards, [](const Card& card) {
            return card.is_command || card.keyword() == ".control" || card.keyword() == ".end";
        });
        const auto may_simulate = [](const Card& card) { return card.keyword() == "tran" || card.keyword() == "run"; };
        if (!is_script) {
            if (content.sourced_at || std::ranges::any_of(content.commands, may_simulate)) {
                return false;
            }
            content.sourced_at = command.where;
            content.commands.push_back(command);
        }
        Place place = inside(content, outer, command, *file);
        place.holder = file;
        place.translated = 0;
        if (is_script) {
            add_file(content, place);
            return true;
        }
        std::vector<Card> outer_cards = std::exchange(content.cards, {});
        add_file(content, place);
        content.sourced_cards = std::exchange(content.cards, std::move(outer_cards));
        return true;
    }

    fs::path path_;
    Host host_;
    NetlistFiles files_;
    const File* main_ = nullptr;
    std::map<fs::path, File*> sourced_;
    std::vector<std::string> chosen_; ///< The section of each line that a corner may change, in their order.
};

} // namespace

Netlist parse_netlist(std::string_view text, const fs::path& file, const LibrarySections& sections) {
    return NetlistReader(file, {}, {}).read(text, sections);
}

Netlist read_netlist(const fs::path& file, const LibrarySections& sections, const TextDecoder& decode,
                     const std::optional<std::string>& behavior) {
    NetlistReader reader(file, decode, behavior);
    return reader.read(reader.text(), sections);
}

Netlist read_netlist_after(const std::vector<Card>& ahead, const fs::path& file, const LibrarySections& sections,
                           const TextDecoder& decode) {
    NetlistReader reader(file, decode, {});
    return reader.read(reader.text(), sections, ahead);
}

} // namespace linkspice::sim
