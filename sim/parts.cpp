#include "linkspice/sim/parts.hpp"

#include "linkspice/sim/netlist_syntax.hpp"

#include <algorithm>
#include <cctype>

namespace linkspice::sim {
namespace {

/// A semiconductor's nodes end at its model, which only an area, flags and assignments may follow.
std::size_t count_before_model(const std::vector<std::string>& words) {
    const auto equals = std::ranges::find(words, "=");
    auto end = static_cast<std::size_t>(equals - words.begin()) - (equals == words.end() ? 0 : 1);
    while (end > 2 && (words[end - 1] == "off" || words[end - 1] == "thermal" ||
                       words[end - 1].find_first_not_of("0123456789.e+-") == std::string::npos)) {
        --end;
    }
    return std::max<std::size_t>(end, 2) - 2;
}

} // namespace

bool Part::sets_voltage() const {
    const std::vector<std::string> words = letter() == 'b' ? split_words(text) : std::vector<std::string>();
    return letter() == 'v' || letter() == 'e' || letter() == 'h' || (words.size() > 3 && words[3] == "v");
}

bool Part::is_real_inductor() const {
    return letter() == 'l' && std::ranges::none_of(nodes, is_made_up_node);
}

bool is_transistor_letter(char letter) {
    return std::string_view("mqjzn").find(letter) != std::string_view::npos;
}

bool is_made_up_node(std::string_view node) {
    return node.ends_with("_int1") || node.ends_with("_int2") || node.ends_with("_int3");
}

std::optional<Part> listed_part(std::string_view line) {
    const std::size_t number_end = line.find_first_not_of("0123456789");
    if (number_end == 0 || number_end == std::string_view::npos || line.substr(number_end, 3) != " : ") {
        return std::nullopt;
    }
    const std::string_view text = line.substr(number_end + 3);
    if (text.empty() || std::isalpha(static_cast<unsigned char>(text.front())) == 0) {
        return std::nullopt;
    }
    const std::vector<std::string> words = split_words(text);
    const auto among = [&](std::string_view letters) { return letters.find(text.front()) != std::string_view::npos; };
    const std::size_t count = among("mqjzdn") ? count_before_model(words) : among("to") ? 4 : among("ka") ? 0 : 2;
    const auto first = words.begin() + 1;
    return Part{words.front(),
                {first, first + static_cast<std::ptrdiff_t>(std::min(count, words.size() - 1))},
                std::string(text)};
}

} // namespace linkspice::sim
