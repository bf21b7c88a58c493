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

Unknowns::Unknowns(const CircuitCourse& course) {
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
    for (std::size_t k = 0; k < all.size(); ++k) {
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
    double least_swing = 1e-9;
    for (const std::string& vector : waveforms.names()) {
        if (vector.find('#') == std::string::npos && !sim::is_made_up_node(vector)) {
            const auto [least, most] = std::ranges::minmax(nodes.emplace_back(waveforms.samples(vector)));
            swings.push_back(most - least);
            least_swing = std::max(least_swing, unknowns.of_node(vector) ? 0.3 * (most - least) : 0);
        }
    }
    // The steps that are due up to each point: for the time, for the solver's own steps, for the fastest node, and for
    // the e-foldings of its speed, since a latch grows its errors long before it moves.
    std::vector<double> due{0};
    const auto points =
        static_cast<double>(std::ranges::lower_bound(times, to) - std::ranges::lower_bound(times, from));
    double last_speed = 0;
    for (std::size_t i = 1; i < times.size(); ++i) {
        double fastest = 0;
        for (std::size_t k = 0; k < nodes.size(); ++k) {
            fastest = std::max(fastest, std::abs(nodes[k][i] - nodes[k][i - 1]) / std::max(swings[k], least_swing));
        }
        const double share = (times[i] - times[i - 1]) / (to - from);
        const double speed = std::log(1 + fastest / share);
        const double foldings = i > 1 ? std::abs(speed - last_speed) : 0;
        last_speed = speed;
        due.push_back(due.back() + fineness * (8 * share + 8 / points + 2 * fastest + 1.5 * foldings));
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
