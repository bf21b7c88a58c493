#include "linkspice/core/text.hpp"
#include "linkspice/sim/random_parameters.hpp"
#include "linkspice/study/input/sections.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace linkspice::study {
namespace {

constexpr std::size_t most_variations = 200;

Variation read_variation(const Entry& entry) {
    entry.allow_only({"normal", "uniform", "lognormal", "truncate"});
    const Entry* normal = entry.find("normal");
    const Entry* uniform = entry.find("uniform");
    const Entry* lognormal = entry.find("lognormal");
    if (int{normal != nullptr} + int{uniform != nullptr} + int{lognormal != nullptr} != 1) {
        entry.fail(fmt::format("{} needs one of normal, uniform and lognormal", entry.name));
    }
    const Entry& width = normal != nullptr ? *normal : uniform != nullptr ? *uniform : *lognormal;
    using Shape = Variation::Shape;
    Variation variation{.shape = normal != nullptr    ? Shape::normal
                                 : uniform != nullptr ? Shape::uniform
                                                      : Shape::lognormal};
    if (uniform != nullptr && width.type == Entry::Type::list) {
        if (width.children.size() != 2 || width.children[0].is_percentage() || width.children[1].is_percentage()) {
            width.fail("uniform takes a half width such as 10%, or the two ends such as [5k, 7k]");
        }
        variation.centre = (width.children[0].number() + width.children[1].number()) / 2;
        variation.width = std::abs(width.children[1].number() - *variation.centre);
    } else {
        variation.width = width.number();
        variation.relative = width.is_percentage() || lognormal != nullptr;
    }
    if (variation.width < 0) {
        width.fail(fmt::format("the spread of {} cannot be negative", entry.name));
    }
    if (const Entry* truncate = entry.find("truncate")) {
        variation.truncation = truncate->number();
        if (uniform != nullptr || truncate->is_percentage() || *variation.truncation <= 0) {
            truncate->fail("truncate is a number of sigmas above 0, for normal and lognormal");
        }
    }
    return variation;
}

analysis::Rows read_correlations(const Entry* section, const std::vector<std::string>& names) {
    analysis::Rows correlation(names.size(), std::vector<double>(names.size()));
    for (std::size_t i = 0; i < names.size(); ++i) {
        correlation[i][i] = 1;
    }
    const auto index_of = [&](const Entry& entry) {
        const auto found = std::find(names.begin(), names.end(), lower_case(entry.text()));
        if (found == names.end()) {
            entry.fail(fmt::format("\"{}\" is not under vary{}", entry.text(), suggestion(entry.text(), names)));
        }
        return found - names.begin();
    };
    for (const Entry& pair : section != nullptr ? section->items() : std::vector<Entry>()) {
        if (pair.type != Entry::Type::list || pair.children.size() != 3) {
            pair.fail("correlate is a list of two names and a coefficient each: [[r1, r2, 0.8]]");
        }
        const auto first = index_of(pair.children[0]);
        const auto second = index_of(pair.children[1]);
        correlation[first][second] = correlation[second][first] = pair.children[2].number();
        if (first == second || std::abs(correlation[first][second]) > 1) {
            pair.fail("a correlation is from -1 to 1, between two different parameters");
        }
    }
    std::optional<analysis::Rows> factor = analysis::correlation_factor(correlation);
    if (!factor) {
        section->fail("these correlations contradict each other; a pair that is not listed has none");
    }
    return std::move(*factor);
}

/// Without the key, warns of the parameters that ngspice draws anew at each use.
std::vector<std::string> read_draw_once(const Entry* entry, Study& study) {
    std::set<const sim::Netlist*> netlists;
    std::vector<std::string> random;
    std::vector<std::string> redrawn;
    std::string place;
    for (const Corner& corner : study.corners) {
        if (!netlists.insert(corner.netlist.get()).second) {
            continue;
        }
        for (const sim::RandomParameter& parameter : sim::random_parameters(*corner.netlist)) {
            if (study.params.contains(parameter.name) || std::ranges::count(random, parameter.name) > 0) {
                continue;
            }
            random.push_back(parameter.name);
            if (parameter.redrawn) {
                place = redrawn.empty() ? parameter.where : place;
                redrawn.push_back(parameter.name);
            }
        }
    }
    if (entry == nullptr && !redrawn.empty()) {
        constexpr std::size_t most_named = 4;
        const std::size_t named = std::min(redrawn.size(), most_named);
        study.warnings.push_back(fmt::format(
            "{}: ngspice draws {}{} anew at each use, so a spread of the whole chip acts as mismatch; to draw once for "
            "each run, add draw_once: true to monte_carlo (false keeps ngspice's way)",
            place, joined(std::span(redrawn).first(named)),
            named < redrawn.size() ? fmt::format(" and {} more", redrawn.size() - named) : ""));
    }
    if (entry == nullptr || (entry->is_text() && (entry->text() == "true" || entry->text() == "false"))) {
        return entry != nullptr && entry->flag() ? random : std::vector<std::string>();
    }
    std::vector<std::string> names;
    for (const Entry& item : entry->items()) {
        names.push_back(lower_case(item.text()));
        if (std::ranges::count(random, names.back()) == 0) {
            item.fail(fmt::format("\"{}\" is no random .param outside the subcircuits{}", item.text(),
                                  suggestion(names.back(), random)));
        }
    }
    return names;
}

} // namespace

void read_monte_carlo(const Entry& section, ParameterReader& parameters, Study& study) {
    section.allow_only({"runs", "seed", "sampling", "vary", "correlate", "confidence", "draw_once", "importance"});
    const Entry& runs = section.at("runs");
    check_size(runs.number() * static_cast<double>(study.points()), runs);
    MonteCarlo plan{.runs = runs.count(1, most_runs)};
    if (const Entry* seed = section.find("seed")) {
        study.seed = seed->count(0, 0xFFFFFFFF);
    }
    if (const Entry* sampling = section.find("sampling")) {
        plan.latin_hypercube = sampling->choice({"plain", "latin_hypercube", "lhs"}) != "plain";
    }
    if (const Entry* confidence = section.find("confidence")) {
        plan.confidence = confidence->number();
        if (plan.confidence <= 0 || plan.confidence >= 1) {
            confidence->fail("confidence is between 0 and 1, such as 95%");
        }
    }
    std::vector<std::string> names;
    const Entry* vary = section.find("vary");
    for (const Entry& entry : vary != nullptr ? vary->fields() : std::vector<Entry>()) {
        const std::string name = parameters.name(entry.name, entry);
        if (names.size() == most_variations || std::count(names.begin(), names.end(), name) > 0) {
            entry.fail(fmt::format("a study varies at most {} parameters, each once", most_variations));
        }
        names.push_back(name);
        plan.vary.push_back(read_variation(entry));
        plan.vary.back().param = name;
    }
    if (const Entry* importance = section.find("importance")) {
        constexpr std::size_t fewest_steered = 200;
        check_size((runs.number() + importance->number()) * static_cast<double>(study.points()), *importance);
        plan.importance = importance->count(fewest_steered, most_runs);
        if (plan.runs < 2) {
            runs.fail("importance needs at least 2 ordinary runs beside it");
        }
    }
    plan.factor = read_correlations(section.find("correlate"), names);
    plan.probabilities =
        analysis::sample_probabilities(names, plan.factor, plan.runs, study.seed.value_or(1), plan.latin_hypercube);
    plan.draw_once = read_draw_once(section.find("draw_once"), study);
    study.monte_carlo = std::move(plan);
}

} // namespace linkspice::study
