#include "linkspice/sim/used_devices.hpp"

#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"

#include <algorithm>

namespace linkspice::sim {
namespace {

void add_plugin_words(const std::string& text, std::set<std::string>& words) {
    constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz0123456789_";
    for (std::size_t at = 0; (at = text.find("ls_", at)) != std::string::npos; ++at) {
        words.insert(text.substr(at, text.find_first_not_of(letters, at) - at));
    }
}

} // namespace

std::optional<std::set<std::string>> plugin_words_of(const Netlist& netlist) {
    if (!netlist.script.empty() || !netlist.before_loading.empty() || !netlist.startup.empty()) {
        return std::nullopt;
    }
    // Only a subcircuit that is named as the library's are is passed over if nothing mentions it. The others count
    // with the top level, under the empty name.
    std::map<std::string, std::set<std::string>> words_within;
    std::vector<std::string> open{""};
    for (const Card& card : netlist.cards) {
        const std::string keyword = card.keyword();
        if (keyword.starts_with(".inc") || keyword.starts_with(".lib")) {
            return std::nullopt;
        }
        if (keyword == ".subckt") {
            const std::vector<std::string> heading = split_words(lower_case(card.text));
            std::set<std::string> own;
            add_plugin_words(heading.size() > 1 ? heading[1] : "", own);
            open.push_back(own.size() == 1 && *own.begin() == heading[1] ? heading[1] : open.back());
        } else if (keyword == ".ends") {
            open.resize(std::max<std::size_t>(open.size() - 1, 1));
        } else if (keyword == ".model" || keyword.starts_with('x')) {
            add_plugin_words(lower_case(card.text), words_within[open.back()]);
        }
    }
    std::set<std::string> words;
    for (std::vector<std::string> waiting{""}; !waiting.empty();) {
        const std::set<std::string>& within = words_within[waiting.back()];
        waiting.pop_back();
        std::ranges::copy_if(within, std::back_inserter(waiting),
                             [&](const std::string& word) { return words.insert(word).second; });
    }
    return words;
}

void load_only_devices_of(const std::vector<const Netlist*>& netlists) {
    std::set<std::string> all;
    for (const Netlist* netlist : netlists) {
        std::optional<std::set<std::string>> words = plugin_words_of(*netlist);
        if (!words) {
            return;
        }
        all.merge(*words);
    }
    setenv(hint::devices, joined(std::vector(all.begin(), all.end()), " ").c_str(), 1);
}

} // namespace linkspice::sim
