#include "linkspice/sim/used_devices.hpp"

#include "linkspice/core/installation.hpp"
#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/sim/stock_devices.hpp"

#include <algorithm>

namespace linkspice::sim {
namespace {

void add_plugin_words(const std::string& text, std::set<std::string>& words) {
    constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz0123456789_";
    for (std::size_t at = 0; (at = text.find("ls_", at)) != std::string::npos; ++at) {
        words.insert(text.substr(at, text.find_first_not_of(letters, at) - at));
    }
}

/// Stands among the words for all of ngspice's own code models.
constexpr const char* stock_word = "stock";

/// ngspice makes code models of some forms of its controlled sources and of `U` devices, and a `family` lets it take a
/// bridge from a file. So a card counts unless it is known to need none.
bool may_need_stock_device(const Card& card, const std::string& keyword) {
    static const std::set<std::string> built_in{"r",   "res", "c",    "l",    "d",     "npn", "pnp",
                                                "njf", "pjf", "nmos", "pmos", "vdmos", "sw",  "csw"};
    if (keyword != ".model" && keyword.find_first_of("rclkvimqjdb") == 0) {
        return false;
    }
    const std::string text = lower_case(card.text);
    if (text.find("family") != std::string::npos || text.find("auto_bridge") != std::string::npos) {
        return true;
    }
    if (keyword != ".model") {
        return keyword.find_first_of(".ax") != 0;
    }
    const std::vector<std::string> words = split_words(text.substr(0, text.find('(')));
    return words.size() < 3 || (!words[2].starts_with("ls_") && !built_in.contains(words[2]));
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
        if (std::set<std::string>& words = words_within[open.back()];
            !words.contains(stock_word) && (!netlist.behavior.empty() || may_need_stock_device(card, keyword))) {
            words.insert(stock_word);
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
    choose_stock_devices(all.erase(stock_word) > 0 ? StockDevices::all : StockDevices::bridges);
    setenv(hint::devices, joined(std::vector(all.begin(), all.end()), " ").c_str(), 1);
}

void drop_unused_library_blocks(Netlist& netlist) {
    if (std::getenv(hint::devices) == nullptr) {
        return;
    }
    const std::string library = (data_folder() / "netlists" / "").string();
    const auto opens_unused = [&](const Card& card) {
        constexpr std::string_view heading = ".subckt ";
        return card.text.starts_with(heading) && card.where.starts_with(library) &&
               !hint_has(hint::devices,
                         card.text.substr(heading.size(), card.text.find(' ', heading.size()) - heading.size()));
    };
    const auto starts = [](std::string_view word) {
        return [word](const Card& card) { return card.text.starts_with(word); };
    };
    std::vector<Card>& cards = netlist.cards;
    // The library nests no subcircuits. A block with an `.if` stays, since that changes how ngspice reads the whole
    // deck.
    for (auto first = cards.begin(); (first = std::find_if(first, cards.end(), opens_unused)) != cards.end();) {
        const auto last = std::find_if(first, cards.end(), starts(".ends"));
        if (last != cards.end() && std::none_of(first, last, starts(".if"))) {
            std::for_each(first, last + 1, [](Card& card) { card.text.clear(); });
        }
        first = last;
    }
    std::erase_if(cards, [](const Card& card) { return card.text.empty(); });
}

} // namespace linkspice::sim
