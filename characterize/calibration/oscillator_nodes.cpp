#include "linkspice/characterize/calibration/oscillator_nodes.hpp"

#include "linkspice/sim/parts.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace linkspice::characterize {
namespace {

/// From each gate to the nodes that its transistors move.
using Stages = std::multimap<std::string, std::string>;

/// The nodes that follow from this one, and the fewest stages that lead back to it; 0 if none do.
std::pair<std::set<std::string>, int> loop_through(const Stages& stages, const std::string& start) {
    std::set<std::string> seen;
    std::vector<std::string> front{start};
    int length = 0;
    for (int step = 1; !front.empty(); ++step) {
        for (const std::string& node : std::exchange(front, {})) {
            for (auto [stage, end] = stages.equal_range(node); stage != end; ++stage) {
                if (seen.insert(stage->second).second) {
                    front.push_back(stage->second);
                    length = stage->second == start ? step : length;
                }
            }
        }
    }
    return {seen, length};
}

} // namespace

std::vector<std::string> free_nodes(const std::vector<BenchPart>& parts) {
    constexpr std::size_t most_nodes = 64;
    std::set<std::string> nodes;
    for (const BenchPart& part : parts) {
        nodes.insert(part.nodes.begin(), part.nodes.end());
    }
    for (const BenchPart& part : parts) {
        nodes.erase(part.sets_voltage ? part.nodes.at(0) : "0");
    }
    std::erase_if(nodes, sim::is_made_up_node);
    std::vector<std::string> chosen(nodes.begin(), nodes.end());
    std::ranges::stable_sort(chosen, {}, [](const std::string& node) { return std::ranges::count(node, '.'); });
    chosen.resize(std::min(chosen.size(), most_nodes));
    return chosen;
}

std::vector<std::string> ring_nodes(const std::vector<BenchPart>& parts) {
    constexpr std::size_t most_loops = 3;
    std::vector<std::string> nodes = free_nodes(parts);
    Stages stages;
    for (const BenchPart& part : parts) {
        const bool is_transistor = sim::is_transistor_letter(part.name[0]);
        for (std::size_t end = 0; is_transistor && part.nodes.size() > 2 && end <= 2; end += 2) {
            if (part.nodes[end] != part.nodes[1] && std::ranges::count(nodes, part.nodes[end]) > 0) {
                stages.emplace(part.nodes[1], part.nodes[end]);
            }
        }
    }
    std::map<std::string, std::pair<std::set<std::string>, int>> loops;
    for (const std::string& node : nodes) {
        loops[node] = loop_through(stages, node);
    }
    std::ranges::stable_sort(nodes, std::greater(), [&](const std::string& node) { return loops[node].second; });
    std::vector<std::string> chosen;
    for (const std::string& node : nodes) {
        const auto shares_its_loop = [&](const std::string& other) {
            return loops[node].first.contains(other) && loops[other].first.contains(node);
        };
        if (loops[node].second > 0 && chosen.size() < most_loops && std::ranges::none_of(chosen, shares_its_loop)) {
            chosen.push_back(node);
        }
    }
    return chosen;
}

} // namespace linkspice::characterize
