#include "linkspice/characterize/calibration/loop/loop.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

const BlockKind& filter_kind() {
    static const BlockKind kind{.name = "filter", .roles = {{"ctrl", "in out"}}};
    return kind;
}

/// The family that the loop names for a kind, else the only one. Empty if there is none and none is needed.
std::string family_for(const Entry& loop, const Plan& plan, const std::string& kind) {
    std::vector<std::string> families;
    for (const Block& block : plan.blocks) {
        if (block.kind->name == kind && std::ranges::count(families, block.family) == 0) {
            families.push_back(block.family);
        }
    }
    const Entry* named = loop.find(kind);
    if (named == nullptr && families.size() != 1 && (kind != "divider" || !families.empty())) {
        loop.fail(families.empty() ? fmt::format("a loop needs a block of the kind {}", kind)
                                   : fmt::format("say which {0} is the loop's, such as {0}: {1}", kind, families[0]));
    }
    std::string family = named != nullptr ? lower_case(named->text()) : families.empty() ? "" : families[0];
    if (named != nullptr && std::ranges::count(families, family) == 0) {
        named->fail(fmt::format("there is no {} block \"{}\"{}", kind, named->text(), suggestion(family, families)));
    }
    const auto block = std::ranges::find(plan.blocks, family, &Block::family);
    if (block != plan.blocks.end() && block->code && kind != "vco") {
        loop.fail(fmt::format("the loop's {} needs one code, not codes", kind));
    }
    if (block != plan.blocks.end() && block->subject.has("ictrl")) {
        loop.fail(fmt::format("the loop's VCO needs a voltage as its control; calibrate {} together with what feeds it",
                              family));
    }
    return family;
}

double number_within(const Entry& entry, double least, double most) {
    if (entry.number() < least || entry.number() > most) {
        entry.fail(fmt::format("{} must be from {:g} to {:g}", entry.name, least, most));
    }
    return entry.number();
}

void set_unless_given(Block& block, const std::string& option, const std::string& value) {
    if (!block.options.given(option)) {
        block.options.set(option, value, block.where);
        block.written += " " + option + " " + value;
    }
}

} // namespace

LoopPlan read_loop(const Entry& entry, Plan& plan, const sim::Netlist& netlist) {
    entry.allow_only({"fref", "n", "filter", "vco", "pfd", "pump", "divider", "transistor_time"});
    const Entry* filter = entry.find("filter");
    LoopPlan loop{entry.where,
                  number_within(entry.at("fref"), 1, 1e11),
                  number_within(entry.at("n"), 1, 1e5),
                  family_for(entry, plan, "vco"),
                  family_for(entry, plan, "pfd"),
                  family_for(entry, plan, "pump"),
                  family_for(entry, plan, "divider"),
                  {.name = "filter",
                   .where = filter != nullptr ? filter->where : entry.where,
                   .kind = &filter_kind(),
                   .options = Options({}),
                   .written = filter != nullptr ? filter->canonical() : ""}};
    if (loop.n != std::floor(loop.n) && (!loop.divider.empty() || loop.n < 4)) {
        entry.at("n").fail("a fractional n must be above 4, and needs the ideal divider: leave the divider block out");
    }
    if (filter != nullptr) {
        if (!filter->is_text()) {
            filter->allow_only({"subckt", "pins", "params"});
            static_cast<void>(filter->at("subckt"));
        }
        read_subjects(*filter, netlist, loop.filter);
    }
    loop.filter.subject.starts.clear();
    loop.filter.subject.is_started_by_bench = true;
    if (const Entry* time = entry.find("transistor_time")) {
        loop.transistor_time = number_within(*time, 4 / loop.fref, 400 / loop.fref);
    }
    Block& pump = *std::ranges::find(plan.blocks, loop.pump, &Block::family);
    set_unless_given(pump, "driven_by", loop.pfd);
    if (lower_case(pump.options.text("driven_by")) != loop.pfd) {
        entry.fail(fmt::format("the loop's pump is driven_by {}, but its pfd is {}", pump.options.text("driven_by"),
                               loop.pfd));
    }
    return loop;
}

const FittedBlock* band_for(const LoopPlan& loop, const FittedBlocks& fitted) {
    const FittedBlock* best = nullptr;
    double least_distance = 0.5;
    for (const auto& [name, band] : fitted) {
        if (band.block.family == loop.vco && band.fit.model && band.fit.failure.empty()) {
            const Curve tuning = tuning_of(*band.fit.model);
            const std::optional<double> control = control_for(tuning, loop.n * loop.fref);
            const double distance =
                control ? std::abs((*control - tuning.x.front()) / (tuning.x.back() - tuning.x.front()) - 0.5) : 1;
            best = distance <= least_distance ? &band : best;
            least_distance = std::min(least_distance, distance);
        }
    }
    return best;
}

void suit_to_loop(Block& block, const LoopPlan& loop, const FittedBlocks& fitted) {
    const std::string output = format_exact(loop.n * loop.fref);
    // A loop's bandwidth, where its noise counts most, is seldom far from this.
    if (block.family == loop.vco || block.family == loop.pump) {
        set_unless_given(block, "noise_offset", format_exact(loop.fref / 20));
    }
    if (block.family == loop.vco) {
        set_unless_given(block, "frequency", output);
        set_unless_given(block, "near", output);
    } else if (block.family == loop.divider) {
        set_unless_given(block, "n", format_exact(loop.n));
        set_unless_given(block, "near", output);
    } else if (block.family == loop.pump) {
        set_unless_given(block, "fref", format_exact(loop.fref));
        if (const FittedBlock* band = band_for(loop, fitted)) {
            const Curve tuning = tuning_of(*band->fit.model);
            const double lock = control_for(tuning, loop.n * loop.fref).value();
            if (lock >= block.options.number("from") && lock <= block.options.optional_number("to").value_or(lock)) {
                set_unless_given(block, "at", format_exact(lock));
            }
            block.falling_gain = gain_at(tuning, lock) < 0;
            block.written += *block.falling_gain ? " falling" : " rising";
        }
    }
}

} // namespace linkspice::characterize
