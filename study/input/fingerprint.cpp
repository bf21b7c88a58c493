#include "linkspice/study/input/fingerprint.hpp"

#include "linkspice/core/installation.hpp"
#include "linkspice/study/execution/simulator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>

namespace linkspice::study {
namespace {

/// 64-bit FNV-1a (Fowler, Noll and Vo). It tells studies apart; nobody has to be kept from forging it.
class ContentHash {
public:
    void add(std::string_view bytes) {
        for (const char byte : bytes) {
            state_ = (state_ ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
        }
        state_ = (state_ ^ bytes.size()) * 0x100000001B3;
    }

    void add_file(const std::filesystem::path& path) {
        read_blocks(path, [&](std::string_view block) { add(block); });
    }

    /// Five times as fast, but another build of linkspice may get another hash.
    void add_program(const std::filesystem::path& path) {
        read_blocks(path, [&](std::string_view block) { add(std::to_string(std::hash<std::string_view>()(block))); });
    }

    /// The commands that load `modules` name places in a cache, so their sources count instead.
    void add_netlist(const sim::Netlist& netlist, bool with_library, std::span<const CompiledVerilog> modules = {}) {
        const std::string library = library_folder();
        for (const auto* cards : {&netlist.cards, &netlist.script, &netlist.outer_cards}) {
            for (const sim::Card& card : *cards) {
                if (with_library || !card.where.starts_with(library)) {
                    add_card(card, netlist.folder);
                }
            }
        }
        for (const std::string& command : netlist.before_loading) {
            const auto compiled = std::ranges::find(modules, command, &CompiledVerilog::command);
            add(compiled != modules.end() ? compiled->sources_hash : command);
        }
    }

    static std::string library_folder() { return (data_folder() / "netlists" / "").string(); }

    [[nodiscard]] std::string text() const { return fmt::format("{:016x}", state_); }

private:
    void add_card(const sim::Card& card, const std::filesystem::path& folder) {
        add(card.text);
        // Text in quotes may name a file that a code model reads.
        for (std::size_t open = card.text.find('"'); open != std::string::npos;) {
            const std::size_t close = card.text.find('"', open + 1);
            add_file(folder / card.text.substr(open + 1, close - open - 1));
            open = close == std::string::npos ? close : card.text.find('"', close + 1);
        }
    }

    template <class Take>
    void read_blocks(const std::filesystem::path& path, Take take) {
        std::error_code absent;
        if (!std::filesystem::is_regular_file(path, absent) || !files_.insert(path).second) {
            return;
        }
        std::ifstream file(path, std::ios::binary);
        for (std::array<char, 65536> block{}; file.read(block.data(), block.size()).gcount() > 0;) {
            take(std::string_view(block.data(), static_cast<std::size_t>(file.gcount())));
        }
    }

    std::uint64_t state_ = 0xCBF29CE484222325;
    std::set<std::filesystem::path> files_;
};

} // namespace

std::string hash_of_sources(const Entry& document, const Study& study) {
    ContentHash hash;
    for (const Entry& section : document.fields()) {
        if (section.name != "time_limit") {
            hash.add(section.canonical());
        }
    }
    for (const sim::Netlist* netlist : study.netlists()) {
        hash.add_netlist(*netlist, false, study.verilog);
    }
    for (const Measure& measure : study.measures) {
        for (const Measure::Argument& argument : measure.arguments) {
            hash.add_file(study.file.parent_path() / argument.text);
        }
    }
    hash.add_file(study.netlist().startup);
    const char* seed = std::getenv("LINKSPICE_SEED");
    hash.add(seed != nullptr ? seed : "");
    return hash.text();
}

Fingerprint fingerprint_of(const Study& study) {
    if (study.is_single()) {
        return {};
    }
    ContentHash inputs;
    ContentHash own;
    ContentHash host;
    inputs.add(study.sources_hash);
    own.add_program(program_path());
    std::set<std::vector<std::string>> preparations;
    const std::string library = ContentHash::library_folder();
    for (const sim::Netlist* netlist : study.netlists()) {
        for (const sim::Card& card : netlist->cards) {
            if (card.where.starts_with(library)) {
                own.add(card.text);
            }
        }
        if (!preparations.insert(netlist->before_loading).second) {
            continue;
        }
        for (const Simulator::Binary& binary : inspect_simulator(*netlist, study.time_limit).binaries) {
            const auto is_it = [&](const CompiledVerilog& each) {
                return each.library.filename() == binary.path.filename();
            };
            if (binary.stock || binary.path.filename() == plugin_path().filename() ||
                std::ranges::any_of(study.verilog, is_it)) {
                (binary.stock ? host : own).add_program(binary.path);
            } else {
                inputs.add_file(binary.path);
            }
        }
    }
    return {inputs.text(), own.text(), host.text()};
}

std::string fingerprint_of(const sim::Netlist& netlist, std::optional<double> time_limit) {
    ContentHash hash;
    hash.add_netlist(netlist, true);
    hash.add_file(netlist.startup);
    hash.add_program(program_path());
    for (const Simulator::Binary& binary : inspect_simulator(netlist, time_limit).binaries) {
        hash.add_program(binary.path);
    }
    return hash.text();
}

std::string hash_of_text(std::string_view text) {
    ContentHash hash;
    hash.add(text);
    return hash.text();
}

} // namespace linkspice::study
