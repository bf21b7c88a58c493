#include "linkspice/study/study.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/formats/text_encoding.hpp"
#include "linkspice/sim/levels.hpp"
#include "linkspice/sim/netlist_syntax.hpp"
#include "linkspice/study/input/fingerprint.hpp"
#include "linkspice/study/input/sections.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::study {
namespace {

const std::vector<std::string> study_keys{"netlist", "title", "params",  "units",       "tran",      "levels",
                                          "ngspice", "seed",  "measure", "spec",        "waveforms", "time_limit",
                                          "corners", "sweep", "search",  "monte_carlo", "verilog"};

const Entry& section_of(const Entry& document, std::string_view key) {
    static const Entry nothing;
    const Entry* section = document.find(key);
    return section != nullptr ? *section : nothing;
}

/// A parameter from the command line holds for every run, so it leaves the sweep and the corners.
void remove_parameter(Entry& entry, const std::string& name) {
    std::erase_if(entry.children, [&](const Entry& field) {
        return entry.type == Entry::Type::map && lower_case(field.name) == name &&
               (entry.name != "corners" || field.type != Entry::Type::map);
    });
    for (Entry& child : entry.children) {
        if (entry.name == "corners" || child.name == "params") {
            remove_parameter(child, name);
        }
    }
}

/// `is_parameter` settles a name that is also a key of the study.
void apply_setting(Entry& document, const std::string& setting, bool is_parameter) {
    const std::size_t equals = setting.find('=');
    const std::string where = "--set " + setting;
    const std::string name(trimmed(std::string_view(setting).substr(0, equals)));
    if (equals == std::string::npos || name.empty() || equals + 1 == setting.size()) {
        throw InputError(where + ": write NAME=VALUE, such as skew=200p or tran.stop=400u");
    }
    const std::string value = setting.substr(equals + 1);
    if (name.find('.') != std::string::npos ||
        (std::count(study_keys.begin(), study_keys.end(), name) > 0 && !is_parameter)) {
        const bool samples_seed = name == "seed" && document.find("monte_carlo") != nullptr;
        formats::set_at_path(document, samples_seed ? "monte_carlo.seed" : name, value, where);
        return;
    }
    for (Entry& section : document.children) {
        if (section.name == "params" || section.name == "sweep" || section.name == "corners") {
            remove_parameter(section, lower_case(name));
        }
    }
    formats::set_at_path(document, "params." + name, value, where);
}

sim::Transient read_transient(const Entry& section, ParameterReader& parameters) {
    section.allow_only({"stop", "step", "max_step", "start", "uic"});
    const auto time = [&](std::string_view key) {
        const Entry* entry = section.find(key);
        if (entry != nullptr && !is_expression(*entry) &&
            (key == "start" ? entry->number() < 0 : entry->number() <= 0)) {
            entry->fail(fmt::format("{} must be above 0", key));
        }
        return entry != nullptr ? parameters.formula(*entry) : "";
    };
    const Entry* uic = section.find("uic");
    return {time("step"), time("stop"), time("start"), time("max_step"),
            uic != nullptr ? std::optional(uic->flag()) : std::nullopt};
}

std::string variable_command(const Entry& entry) {
    const std::string value = entry.text();
    const auto is_plain = [](unsigned char c) {
        return std::isalnum(c) != 0 || std::string_view("_.+-/").find(c) != std::string_view::npos;
    };
    if (value.empty() || !std::all_of(value.begin(), value.end(), is_plain) ||
        !std::all_of(entry.name.begin(), entry.name.end(), is_plain)) {
        entry.fail("an ngspice variable and its value are one plain word each, such as ngbehavior: hsa");
    }
    return value == "true"    ? "set " + entry.name
           : value == "false" ? "unset " + entry.name
                              : fmt::format("set {}={}", entry.name, value);
}

/// Reads the netlist and applies the keys that change it in the same way for every run.
sim::Netlist adapted_netlist(const std::filesystem::path& path, const sim::LibrarySections& sections,
                             const Entry& document, std::span<const CompiledVerilog> modules) {
    std::error_code unreadable;
    if (!std::filesystem::exists(path, unreadable) && document.at("netlist").where != path.string()) {
        document.at("netlist").fail(fmt::format("cannot find the netlist {}", path.string()));
    }
    const Entry* behavior = section_of(document, "ngspice").find("ngbehavior");
    sim::Netlist netlist = sim::read_netlist(
        path, sections, [](std::string_view bytes) { return formats::decode_text(bytes); },
        behavior != nullptr ? std::optional(behavior->text() == "false" ? "" : lower_case(behavior->text()))
                            : std::nullopt);
    if (netlist.cards.empty() && netlist.script.empty()) {
        throw InputError(netlist.origin + ": the netlist is empty; its first line is read as the title");
    }
    std::vector<sim::LevelChoice> levels;
    for (const Entry& entry : section_of(document, "levels").fields()) {
        levels.push_back({entry.name, entry.choice({"event", "mixed", "transistor"}), entry.where});
    }
    sim::choose_levels(netlist, levels);
    for (const Entry& entry : section_of(document, "ngspice").fields()) {
        netlist.before_loading.push_back(variable_command(entry));
    }
    for (const CompiledVerilog& compiled : modules) {
        netlist.before_loading.insert(netlist.before_loading.begin(), compiled.command());
    }
    return netlist;
}

std::shared_ptr<const sim::Netlist> with_transient(sim::Netlist netlist, const sim::Transient& given) {
    sim::Transient& own = netlist.transient;
    const auto either = [](const std::string& first, const std::string& second) {
        return first.empty() ? second : first;
    };
    own = {either(given.step, own.step), either(given.stop, own.stop), either(given.start, own.start),
           either(given.max_step, own.max_step), given.uic ? given.uic : own.uic};
    return std::make_shared<const sim::Netlist>(std::move(netlist));
}

void read_waveforms(const Entry& entry, Study& study) {
    study.saves_waveforms = true;
    if (entry.type == Entry::Type::list) {
        study.also_saved = sim::AlsoRecord::nothing;
        for (const Entry& item : entry.children) {
            study.probes.push_back({item.text(), item.where});
        }
    } else if (entry.choice({"true", "false", "all"}) == "all") {
        study.also_saved = sim::AlsoRecord::everything;
    } else {
        study.saves_waveforms = entry.flag();
    }
}

void read_simple_keys(const Entry& document, ParameterReader& parameters, Study& study) {
    const Entry* title = document.find("title");
    study.title = title != nullptr ? title->text() : study.file.filename().string();
    for (const Entry& entry : section_of(document, "params").fields()) {
        const std::string name = parameters.name(entry.name, entry);
        if (!study.params.emplace(name, parameters.value(entry)).second) {
            entry.fail(fmt::format("duplicate key \"{}\": ngspice ignores the case of a name", entry.name));
        }
    }
    for (const Entry& entry : section_of(document, "units").fields()) {
        study.units[ParameterReader(parameters).name(entry.name, entry)] = entry.text();
    }
    study.units.emplace("temp", "degC");
    if (const Entry* seed = document.find("seed")) {
        study.seed = seed->count(1, 0x7FFFFFFF);
    }
    if (const Entry* limit = document.find("time_limit")) {
        study.time_limit = limit->number();
        if (*study.time_limit <= 0) {
            limit->fail("time_limit is a number of seconds above 0");
        }
    }
    if (const Entry* waveforms = document.find("waveforms")) {
        read_waveforms(*waveforms, study);
    }
}

void note_netlist_values(const sim::ParameterUse& use, Study& study) {
    constexpr std::size_t most_reported = 50;
    for (const std::string& name : use.in_main_file) {
        if (sim::spice_number(use.declared.at(name)) && study.reported.size() < most_reported) {
            study.reported[name] = use.declared.at(name);
        }
    }
}

std::set<std::string> names_given_values(const Entry& document) {
    std::set<std::string> names;
    for (const char* key : {"params", "sweep"}) {
        for (const Entry& entry : section_of(document, key).fields()) {
            names.insert(lower_case(entry.name));
        }
    }
    return names;
}

void read_plan(const Entry& document, ParameterReader& parameters, Study& study) {
    study.sweeps = read_sweeps(section_of(document, "sweep"), parameters);
    check_size(static_cast<double>(study.points()), section_of(document, "sweep"));
    for (const Sweep& sweep : study.sweeps) {
        for (const Corner& corner : study.corners) {
            if (corner.params.contains(sweep.param)) {
                document.at("sweep").fail(
                    fmt::format("{} is swept, but the corner \"{}\" sets it too", sweep.param, corner.name));
            }
        }
    }
    if (const Entry* section = document.find("monte_carlo")) {
        read_monte_carlo(*section, parameters, study);
    }
    if (const Entry* section = document.find("search")) {
        if (study.monte_carlo && study.monte_carlo->importance > 0) {
            section->fail("a search cannot go with importance");
        }
        study.search = read_search(*section, parameters, study);
        const Entry* fixed = section_of(document, "params").find(study.search->param);
        if (fixed != nullptr && fixed->where.starts_with("--set")) {
            fixed->fail("the study searches this parameter; add --set search=null to run one value");
        }
    }
}

} // namespace

std::size_t Study::points() const {
    std::size_t count = corners.size();
    for (const Sweep& sweep : sweeps) {
        count *= sweep.values.size();
    }
    return count;
}

std::vector<const sim::Netlist*> Study::netlists() const {
    std::vector<const sim::Netlist*> distinct;
    for (const Corner& corner : corners) {
        if (std::ranges::count(distinct, corner.netlist.get()) == 0) {
            distinct.push_back(corner.netlist.get());
        }
    }
    return distinct;
}

bool Study::has_yield_spec() const {
    return std::any_of(specs.begin(), specs.end(),
                       [](const Spec& spec) { return spec.name.find('.') == std::string::npos; });
}

const std::vector<std::string>& statistic_names() {
    static const std::vector<std::string> names{"mean",   "sigma", "min", "max",   "p1", "p5",
                                                "median", "p95",   "p99", "count", "cpk"};
    return names;
}

Study study_of(Entry document, const std::filesystem::path& file, const std::vector<std::string>& settings) {
    document.name = "the study";
    if (document.type == Entry::Type::nothing) {
        document.fail("the study is empty");
    }
    document.allow_only(study_keys);
    // A netlist may well have a parameter called seed, so that name waits until the netlist is read.
    std::vector<std::string> seeds;
    for (const std::string& setting : settings) {
        if (setting.starts_with("seed=")) {
            seeds.push_back(setting);
        } else {
            apply_setting(document, setting, false);
        }
    }
    document.allow_only(study_keys);
    Study study{file, settings, std::filesystem::absolute(file).parent_path()};
    const std::filesystem::path path = file.parent_path() / document.at("netlist").text();
    if (const Entry* section = document.find("verilog")) {
        study.verilog = compile_verilog_section(*section, file.parent_path());
    }
    for (const CompiledVerilog& compiled : study.verilog) {
        study.warnings.insert(study.warnings.end(), compiled.warnings.begin(), compiled.warnings.end());
    }
    sim::Netlist netlist = adapted_netlist(path, {}, document, study.verilog);
    for (const std::string& setting : seeds) {
        apply_setting(document, setting, sim::declared_value(netlist, "seed").has_value());
    }
    ParameterReader parameters(sim::parameter_use(netlist), names_given_values(document));
    const sim::Transient transient = read_transient(section_of(document, "tran"), parameters);
    std::map<sim::LibrarySections, std::shared_ptr<const sim::Netlist>> netlists{
        {{}, with_transient(std::move(netlist), transient)}};
    const NetlistOf netlist_of = [&](const sim::LibrarySections& sections) {
        std::shared_ptr<const sim::Netlist>& known = netlists[sections];
        try {
            return known = known ? known
                                 : with_transient(adapted_netlist(path, sections, document, study.verilog), transient);
        } catch (const InputError& error) {
            document.at("corners").fail(error.what());
        }
    };
    read_simple_keys(document, parameters, study);
    note_netlist_values(parameters.use(), study);
    study.corners = read_corners(section_of(document, "corners"), parameters, netlist_of);
    if (study.corners.empty()) {
        study.corners.push_back({.netlist = netlist_of({})});
    }
    read_plan(document, parameters, study);
    read_measures(section_of(document, "measure"), parameters, study);
    read_specs(section_of(document, "spec"), parameters, study);
    if (study.search && study.measures.empty() && (study.own_measures.empty() || study.specs.empty())) {
        document.at("search").fail("a search needs a measure that can pass or fail");
    }
    parameters.check_use(study.warnings);
    study.sources_hash = study.is_single() ? "" : hash_of_sources(document, study);
    return study;
}

Study read_study(const std::filesystem::path& file, const std::vector<std::string>& settings) {
    const std::string extension = lower_case(file.extension().string());
    if (extension == ".yaml" || extension == ".yml" || extension == ".json") {
        return study_of(formats::read_document(file), file, settings);
    }
    const auto field = [&](const std::string& key, const std::string& text) {
        return Entry{Entry::Type::text, key, file.string(), text};
    };
    return study_of({.type = Entry::Type::map,
                     .where = file.string(),
                     .children = {field("netlist", file.filename().string()), field("waveforms", "true")}},
                    file, settings);
}

} // namespace linkspice::study
