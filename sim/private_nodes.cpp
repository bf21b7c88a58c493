#include "linkspice/sim/private_nodes.hpp"

#include "linkspice/sim/listing.hpp"

#include <map>

namespace linkspice::sim {

std::vector<std::string> instances_with_private_input(Library& library,
                                                      const std::function<bool(const std::string&)>& is_watched) {
    const std::vector<std::vector<std::string>> parts = listed_parts(library);
    const std::map<std::string, int> uses = word_uses(parts);
    std::vector<std::string> instances;
    for (const std::vector<std::string>& words : parts) {
        if (words[0].starts_with('a') && uses.at(words[1]) == 2 && !is_watched(words[1])) {
            instances.push_back(words[0]);
        }
    }
    return instances;
}

} // namespace linkspice::sim
