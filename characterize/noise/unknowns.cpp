#include "linkspice/characterize/noise/unknowns.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace linkspice::characterize {

std::string Unknowns::root_of(std::string node) const {
    while (tied_to_.contains(node)) {
        node = tied_to_.at(node);
    }
    return node;
}

Unknowns::Unknowns(const CircuitCourse& course, const std::function<bool(const std::string& vector)>& is_left_out) {
    for (const sim::Part& part : course.parts) {
        if (part.sets_voltage() && part.nodes.size() == 2) {
            const std::string one = root_of(part.nodes[0]);
            const std::string other = root_of(part.nodes[1]);
            if (one != other) {
                tied_to_[one == "0" ? other : one] = one == "0" ? one : other;
            }
        } else if (part.is_real_inductor()) {
            all.push_back({part.name + "#branch", &part});
        }
    }
    for (const std::string& vector : course.waveforms.names()) {
        if (vector.find('#') == std::string::npos && !tied_to_.contains(vector) && !sim::is_made_up_node(vector) &&
            !vector.starts_with("linkspice_anchor")) {
            all.push_back({vector});
        }
    }
    free = static_cast<std::size_t>(
        std::stable_partition(all.begin(), all.end(),
                              [&](const Unknown& unknown) { return !is_left_out(unknown.vector); }) -
        all.begin());
    for (std::size_t k = 0; k < free; ++k) {
        by_root_[all[k].vector] = k;
    }
}

std::optional<std::size_t> Unknowns::of_node(const std::string& node) const {
    const auto found = by_root_.find(root_of(node));
    return found == by_root_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<double> step_ends(const Waveforms& waveforms, const Unknowns& unknowns, double from, double to,
                              double fineness) {
    const std::vector<double> times = waveforms.times();
    std::vector<std::vector<double>> nodes;
    std::vector<double> swings;
    for (const Unknowns::Unknown& unknown : std::span(unknowns.all).first(unknowns.free)) {
        if (unknown.inductor == nullptr) {
            const auto [least, most] = std::ranges::minmax(nodes.emplace_back(waveforms.samples(unknown.vector)));
            swings.push_back(most - least);
        }
    }
    const double least_swing = swings.empty() ? 1 : std::max(0.3 * std::ranges::max(swings), 1e-9);
    // The steps that are due up to each point: for the time, for the fastest node, and for the solver's own steps.
    std::vector<double> due{0};
    const auto points =
        static_cast<double>(std::ranges::lower_bound(times, to) - std::ranges::lower_bound(times, from));
    for (std::size_t i = 1; i < times.size(); ++i) {
        double fastest = 0;
        for (std::size_t k = 0; k < nodes.size(); ++k) {
            fastest = std::max(fastest, std::abs(nodes[k][i] - nodes[k][i - 1]) / std::max(swings[k], least_swing));
        }
        due.push_back(due.back() +
                      fineness * (8 * (times[i] - times[i - 1]) / (to - from) + 2.5 * fastest + 8 / points));
    }
    const std::vector<double> range = values_at(*make_signal({}, times, due), std::array{from, to});
    const auto count = static_cast<std::size_t>(std::ceil(range[1] - range[0]));
    std::vector<double> marks;
    for (std::size_t i = 0; i <= count; ++i) {
        marks.push_back(std::lerp(range[0], range[1], static_cast<double>(i) / static_cast<double>(count)));
    }
    std::vector<double> ends = values_at(*make_signal({}, due, times), marks);
    ends.front() = from;
    // The output's own node may forget its noise sooner than one step.
    ends.pop_back();
    for (int i = 0; i < 3; ++i) {
        ends.push_back(std::lerp(ends.back(), to, 0.7));
    }
    ends.push_back(to);
    return ends;
}

} // namespace linkspice::characterize
