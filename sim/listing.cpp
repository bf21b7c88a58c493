#include "linkspice/sim/listing.hpp"

#include "linkspice/core/text.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <utility>

namespace linkspice::sim {

std::vector<std::vector<std::string>> listed_parts(Library& library) {
    // Some releases cut a listed line at 512 characters.
    constexpr std::size_t longest_whole_line = 500;
    std::vector<std::vector<std::string>> parts;
    bool whole = true;
    auto listener = std::exchange(library.listener, [&](std::string_view line) {
        // "12 : a.xpll.adivider clk fb xpll:divider"
        const std::size_t colon = line.find(" : ");
        if (colon == std::string_view::npos || line.substr(colon + 3).starts_with('.')) {
            return true;
        }
        whole = whole && line.size() < longest_whole_line;
        std::vector<std::string> words = split_words(lower_case(line.substr(colon + 3)), " \t[](){}'\"~,=");
        // Such as %d, the type of a port.
        std::erase_if(words, [](const std::string& word) { return word.starts_with('%'); });
        if (words.size() > 1) {
            parts.push_back(std::move(words));
        }
        return true;
    });
    library.command("listing expand");
    library.listener = std::move(listener);
    parts.resize(whole ? parts.size() : 0);
    return parts;
}

std::map<std::string, int> word_uses(const std::vector<std::vector<std::string>>& parts) {
    std::map<std::string, int> uses;
    for (const std::vector<std::string>& words : parts) {
        for (const std::string& word : words) {
            ++uses[word];
        }
    }
    return uses;
}

} // namespace linkspice::sim
