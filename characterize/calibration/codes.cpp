#include "linkspice/characterize/calibration/codes.hpp"

#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace linkspice::characterize {
namespace {

constexpr std::size_t most_codes = 64;

std::vector<PinUse*> code_pins(Block& block) {
    std::vector<PinUse*> found;
    for (std::vector<PinUse>* uses : {&block.subject.pins, &block.subject.globals}) {
        for (PinUse& use : *uses) {
            if (use.role.starts_with("code")) {
                found.push_back(&use);
            }
        }
    }
    return found;
}

std::size_t bit_of(const PinUse& use) {
    return std::stoul(use.role.substr(4));
}

Block with_code(Block block, std::size_t code) {
    for (PinUse* use : code_pins(block)) {
        use->role = (code >> bit_of(*use) & 1U) != 0 ? "vdd" : "vss";
    }
    return block;
}

} // namespace

std::vector<Block> blocks_of_codes(const Entry& entry, const Block& block) {
    Block probed = block;
    std::size_t bits = 0;
    for (const PinUse* use : code_pins(probed)) {
        bits |= std::size_t{1} << bit_of(*use);
    }
    const Entry* one = entry.find("code");
    const Entry* several = entry.find("codes");
    if (bits == 0 && one == nullptr && several == nullptr) {
        return {block};
    }
    if (bits == 0 || (bits & (bits + 1)) != 0) {
        entry.fail("a code needs pins with the roles code0, code1 and so on, from its lowest bit and without a gap");
    }
    if ((one == nullptr) == (several == nullptr)) {
        entry.fail(fmt::format("{} has code pins: give either code: N, or codes: as a list or all", block.name));
    }
    if (one != nullptr) {
        return {with_code(block, one->count(0, bits))};
    }
    std::vector<std::size_t> codes;
    if (several->is_text() && several->text() == "all") {
        codes.resize(bits + 1);
        std::iota(codes.begin(), codes.end(), 0);
    } else {
        std::ranges::transform(several->items(), std::back_inserter(codes),
                               [&](const Entry& code) { return code.count(0, bits); });
    }
    if (codes.empty() || codes.size() > most_codes) {
        several->fail(fmt::format("list from 1 to {} codes", most_codes));
    }
    std::vector<Block> blocks;
    for (const std::size_t code : codes) {
        Block& added = blocks.emplace_back(with_code(block, code));
        added.name += fmt::format("_{}", code);
        added.code = code;
    }
    return blocks;
}

void warn_of_gaps_between_bands(const std::string& title, const std::vector<const Result*>& bands, Result& result) {
    std::vector<std::pair<double, double>> ranges;
    for (const Result* band : bands) {
        if (band->values.find("min_hz") != nullptr) {
            ranges.emplace_back(band->values["min_hz"].number(), band->values["max_hz"].number());
        }
    }
    std::ranges::sort(ranges);
    double reached = ranges.empty() ? 0 : ranges.front().second;
    for (const auto& [lowest, highest] : ranges) {
        if (lowest > reached) {
            result.warnings.push_back(fmt::format("{}: none of these codes reaches {} to {}", title,
                                                  format_quantity(reached, "Hz"), format_quantity(lowest, "Hz")));
        }
        reached = std::max(reached, highest);
    }
}

} // namespace linkspice::characterize
