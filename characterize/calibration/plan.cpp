#include "linkspice/characterize/calibration/plan.hpp"

#include "linkspice/characterize/calibration/codes.hpp"
#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/characterize/calibration/loop/loop.hpp"
#include "linkspice/characterize/calibration/pin_map.hpp"
#include "linkspice/characterize/calibration/wiring/wiring.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/formats/text_encoding.hpp"
#include "linkspice/sim/bench_cards.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/study/input/sections.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {
namespace {

constexpr std::size_t most_blocks = 100;
constexpr std::size_t most_mismatch_runs = 10'000;

/// Keys of the file and of its corners that are no parameters of the netlist, each with the parameter by which a
/// process file gives its default.
const std::map<std::string, std::string> supply_keys{{"supply", "ls_vdd"}, {"supply_io", "ls_vddio"}};

sim::Netlist decoded_netlist(const std::filesystem::path& file, const std::vector<sim::Card>& kit,
                             const sim::LibrarySections& sections) {
    return sim::read_netlist_after(kit, file, sections,
                                   [](const std::string& bytes) { return formats::decode_text(bytes); });
}

std::vector<sim::Card> read_kit(const Entry* kit, const std::filesystem::path& folder) {
    std::vector<sim::Card> lines;
    for (const Entry& item : kit != nullptr ? kit->items() : std::vector<Entry>()) {
        if (!item.is_text()) {
            item.allow_only({"file", "lib"});
        }
        const std::string name = item.is_text() ? item.text() : item.at("file").text();
        if (name.find_first_of("\"\r\n") != std::string::npos) {
            item.fail("the name of a kit's file can hold no quotation mark and no line break");
        }
        // A variable, and a file of linkspice's own library, are found as they are in a netlist.
        const std::string path =
            std::filesystem::exists(folder / name) ? std::filesystem::absolute(folder / name).string() : name;
        const Entry* sections = item.is_text() ? nullptr : item.find("lib");
        if (sections == nullptr) {
            lines.push_back({fmt::format(".include \"{}\"", path), item.where});
            continue;
        }
        for (const Entry& section : sections->items()) {
            if (section.text().empty() || section.text().find_first_of(" \t\"'\r\n") != std::string::npos) {
                section.fail(fmt::format("\"{}\" cannot name a section; list several as [typical, res_typical]",
                                         section.text()));
            }
            lines.push_back({fmt::format(".lib \"{}\" {}", path, section.text()), section.where});
        }
    }
    return lines;
}

sim::ParameterValues read_values(const Entry* section, study::ParameterReader& parameters) {
    sim::ParameterValues values;
    if (section != nullptr) {
        for (const Entry& entry : section->fields()) {
            values[parameters.name(entry.name, entry)] = parameters.value(entry);
        }
    }
    return values;
}

/// "ss temp=100" as the name of a `.lib` section: ss_temp_100.
std::string section_name(const std::string& corner) {
    std::string name;
    for (const char letter : lower_case(corner)) {
        name += std::isalnum(static_cast<unsigned char>(letter)) != 0 ? letter : letter == '-' ? 'm' : '_';
    }
    return name;
}

/// Takes the supplies and the temperature out of the corner's parameters.
void settle_conditions(Corner& corner, const sim::Netlist& netlist, const Entry& place) {
    const sim::ParameterValues declared = sim::parameter_use(netlist).declared;
    std::map<std::string, double> supplies;
    for (const auto& keys : supply_keys) {
        const auto given = corner.parameters.extract(keys.first);
        const sim::ParameterValues& defaults = corner.parameters.contains(keys.second) ? corner.parameters : declared;
        if (!given && !defaults.contains(keys.second)) {
            continue;
        }
        const std::string text = given ? given.mapped() : defaults.at(keys.second);
        const std::optional<double> volts = sim::spice_number(text);
        if (!volts || *volts <= 0 || *volts > 1e3) {
            place.fail(fmt::format("{} must be a number above 0 and up to 1000 V, not {}", keys.first, text));
        }
        supplies[keys.first] = *volts;
        if (declared.contains(keys.second)) {
            corner.parameters[keys.second] = text;
        }
    }
    if (!supplies.contains("supply")) {
        place.fail("the supply is not known: add a line such as supply: 1.2");
    }
    corner.supply = supplies["supply"];
    corner.supply_io = supplies.contains("supply_io") ? std::optional(supplies["supply_io"]) : std::nullopt;
    if (const auto temperature = corner.parameters.extract("temp")) {
        corner.temperature = sim::spice_number(temperature.mapped());
    }
}

std::vector<Corner> read_plan_corners(const Entry& document, const Plan& plan, const std::vector<sim::Card>& kit,
                                      study::ParameterReader& parameters) {
    sim::ParameterValues everywhere = read_values(document.find("params"), parameters);
    for (const std::string key : {"supply", "supply_io", "temp"}) {
        if (const Entry* entry = document.find(key)) {
            everywhere[key] = format_exact(entry->number());
        }
    }
    std::vector<Corner> corners;
    const auto netlist_of = [&](const sim::LibrarySections& sections) {
        corners.push_back({.sections = sections, .kit = kit});
        return std::make_shared<const sim::Netlist>(decoded_netlist(plan.netlist, kit, sections));
    };
    const Entry* section = document.find("corners");
    const bool has_corners = section != nullptr && (section->is_text() || !section->children.empty());
    const std::vector<study::Corner> read = has_corners ? study::read_corners(*section, parameters, netlist_of)
                                                        : std::vector{study::Corner{"", {}, netlist_of({})}};
    std::set<std::string> names;
    for (std::size_t i = 0; i < read.size(); ++i) {
        Corner& corner = corners.at(i);
        corner.name = section_name(read[i].name);
        if (has_corners && (corner.name.empty() || !names.insert(corner.name).second)) {
            section->fail(fmt::format("the corner \"{}\" needs a name of its own", read[i].name));
        }
        corner.parameters = read[i].params;
        corner.parameters.insert(everywhere.begin(), everywhere.end());
        settle_conditions(corner, *read[i].netlist, has_corners ? *section : document);
    }
    return corners;
}

MismatchPlan read_mismatch(const Entry& entry, const Plan& plan, study::ParameterReader& parameters) {
    entry.allow_only({"runs", "seed", "params", "lib"});
    MismatchPlan mismatch{.runs = entry.at("runs").count(5, most_mismatch_runs),
                          .parameters = read_values(entry.find("params"), parameters)};
    if (const Entry* seed = entry.find("seed")) {
        mismatch.seed = static_cast<std::uint32_t>(seed->count(0, 0x7FFFFFFF));
    }
    if (const Entry* library = entry.find("lib")) {
        if (std::any_of(plan.corners.begin(), plan.corners.end(),
                        [](const Corner& at) { return !at.sections.empty(); })) {
            library->fail("mismatch cannot set lib when the corners do: name the mismatch sections in the corners");
        }
        mismatch.sections.emplace("", library->text());
        decoded_netlist(plan.netlist, plan.corners.front().kit, mismatch.sections);
    }
    return mismatch;
}

Block read_block(const Entry& entry, const Plan& plan, const sim::Netlist& netlist,
                 study::ParameterReader& parameters) {
    std::vector<std::string> kinds;
    for (const BlockKind& kind : block_kinds()) {
        kinds.push_back(kind.name);
    }
    const auto chosen = std::find(kinds.begin(), kinds.end(), entry.at("kind").choice(kinds));
    const BlockKind& kind = block_kinds().at(static_cast<std::size_t>(chosen - kinds.begin()));
    Block block{netlist_name(entry.name, entry), entry.where, &kind, Options(kind.options)};

    std::vector<std::string> keys{"kind", "subckt", "pins", "params", "bias", "code", "codes"};
    if (kind.name == "pfd") {
        keys.emplace_back("loads");
    }
    if (kind.has_mismatch) {
        keys.emplace_back("mismatch");
    }
    for (const OptionSpec& spec : kind.options) {
        keys.push_back(spec.name);
        if (const Entry* option = entry.find(spec.name)) {
            block.options.set(spec.name, option->text(), option->where);
        }
    }
    entry.allow_only(keys);
    block.family = block.name;
    block.written = entry.canonical();
    read_subjects(entry, netlist, block);
    if (const Entry* mismatch = entry.find("mismatch")) {
        block.mismatch = read_mismatch(*mismatch, plan, parameters);
    }
    if ((block.subject.has("vddio") || (block.bias && block.bias->has("vddio"))) &&
        std::any_of(plan.corners.begin(), plan.corners.end(), [](const Corner& at) { return !at.supply_io; })) {
        entry.fail(fmt::format("{} has a vddio pin: add a line such as supply_io: 3.3", block.name));
    }
    return block;
}

void check_drivers(const Entry& blocks, const Plan& plan) {
    std::vector<std::string> detectors;
    for (const Block& block : plan.blocks) {
        if (block.kind->name == "pfd") {
            detectors.push_back(block.name);
        }
    }
    for (const Entry& entry : blocks.fields()) {
        const Entry* driver = entry.find("driven_by");
        if (driver != nullptr && std::ranges::count(detectors, lower_case(driver->text())) == 0) {
            driver->fail(
                fmt::format("there is no pfd block \"{}\"{}", driver->text(), suggestion(driver->text(), detectors)));
        }
    }
}

} // namespace

Plan read_plan(const std::filesystem::path& file) {
    const Entry document = formats::read_document(file);
    document.allow_only({"netlist", "kit", "top", "supply", "supply_io", "temp", "params", "corners", "tolerance",
                         "time_limit", "noise", "blocks", "loop"});
    Plan plan{file, file.parent_path() / document.at("netlist").text()};
    if (!std::filesystem::is_regular_file(plan.netlist)) {
        document.at("netlist").fail(fmt::format("there is no netlist {}", plan.netlist.string()));
    }
    const std::vector<sim::Card> kit = read_kit(document.find("kit"), file.parent_path());
    const sim::Netlist netlist = decoded_netlist(plan.netlist, kit, {});
    sim::ParameterUse use = sim::parameter_use(netlist);
    use.used.insert({"supply", "supply_io"});
    study::ParameterReader parameters(std::move(use), {});
    if (const Entry* tolerance = document.find("tolerance")) {
        plan.tolerance = tolerance->number();
        if (plan.tolerance < 1e-3 || plan.tolerance > 0.5) {
            tolerance->fail("tolerance must be from 0.1% to 50%");
        }
    }
    if (const Entry* limit = document.find("time_limit")) {
        plan.time_limit = limit->number();
        if (*plan.time_limit <= 0) {
            limit->fail("time_limit must be above 0 s");
        }
    }
    plan.noise = document.find("noise") != nullptr && document.at("noise").flag();
    plan.corners = read_plan_corners(document, plan, kit, parameters);

    const Entry& blocks = document.at("blocks");
    if (blocks.fields().empty() || blocks.fields().size() > most_blocks) {
        blocks.fail(fmt::format("a calibration has from 1 to {} blocks", most_blocks));
    }
    std::set<std::string> models;
    for (const Entry& entry : blocks.fields()) {
        for (const Block& block : blocks_of_codes(entry, read_block(entry, plan, netlist, parameters))) {
            plan.blocks.push_back(block);
            for (const char* variant : {"", "_pushed", "_mismatched"}) {
                if (!models.insert(block.name + variant).second) {
                    entry.fail(fmt::format("another block's model has the name {}{}", block.name, variant));
                }
            }
        }
    }
    check_drivers(blocks, plan);
    if (const Entry* loop = document.find("loop")) {
        plan.loop = read_loop(*loop, plan, netlist);
    }
    take_wiring(plan, netlist, document.find("top"));
    return plan;
}

sim::Netlist definitions_at(const std::filesystem::path& netlist, const Corner& corner) {
    sim::Netlist definitions = decoded_netlist(netlist, corner.kit, corner.sections);
    sim::set_parameters(definitions, corner.parameters);
    if (corner.temperature) {
        sim::set_temperature(definitions, *corner.temperature);
    }
    // The user's own bench may be in the file. Its elements go, and the lines that name its nodes.
    std::vector<sim::Card> kept;
    int depth = 0;
    for (sim::Card& card : definitions.cards) {
        const std::string keyword = card.keyword();
        depth += keyword == ".subckt" ? 1 : keyword == ".ends" ? -1 : 0;
        if (depth > 0 ||
            (keyword.starts_with('.') && keyword != ".ic" && keyword != ".nodeset" && !sim::is_bench_card(card))) {
            kept.push_back(std::move(card));
        }
    }
    definitions.cards = std::move(kept);
    definitions.script.clear();
    definitions.sourced_at.reset();
    return definitions;
}

} // namespace linkspice::characterize
