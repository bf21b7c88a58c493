#include "linkspice/sim/private_nodes.hpp"

#include "linkspice/core/text.hpp"
#include "linkspice/sim/library.hpp"

#include <map>
#include <utility>

namespace linkspice::sim {
namespace {

std::vector<std::string> listed_words(std::string_view line) {
    constexpr std::string_view separators = " \t[]()~,=";
    std::vector<std::string> words;
    for (std::size_t start = 0; (start = line.find_first_not_of(separators, start)) < line.size();) {
        const std::size_t end = line.find_first_of(separators, start);
        // Such as %d, the type of a port.
        if (line[start] != '%') {
            words.push_back(lower_case(line.substr(start, end - start)));
        }
        start = end;
    }
    return words;
}

} // namespace

std::vector<std::string> instances_with_private_input(Library& library,
                                                      const std::function<bool(const std::string&)>& is_watched) {
    // Some releases cut a listed line at 512 characters.
    constexpr std::size_t longest_whole_line = 500;
    std::map<std::string, int> uses;
    std::vector<std::pair<std::string, std::string>> first_nodes;
    bool whole = true;
    auto listener = std::exchange(library.listener, [&](std::string_view line) {
        // "12 : a.xpll.adivider clk fb xpll:divider"
        const std::size_t colon = line.find(" : ");
        if (colon == std::string_view::npos || line.substr(colon + 3).starts_with('.')) {
            return true;
        }
        const std::vector<std::string> words = listed_words(line.substr(colon + 3));
        whole = whole && line.size() < longest_whole_line;
        for (const std::string& word : words) {
            ++uses[word];
        }
        if (words.size() > 1 && words[0].starts_with('a')) {
            first_nodes.emplace_back(words[0], words[1]);
        }
        return true;
    });
    library.command("listing expand");
    library.listener = std::move(listener);
    std::vector<std::string> instances;
    for (const auto& [instance, node] : first_nodes) {
        if (whole && uses[node] == 2 && !is_watched(node)) {
            instances.push_back(instance);
        }
    }
    return instances;
}

} // namespace linkspice::sim
