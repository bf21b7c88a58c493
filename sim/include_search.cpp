#include "linkspice/sim/include_search.hpp"

#include "linkspice/core/installation.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::sim {
namespace {

namespace fs = std::filesystem;

bool is_file(const fs::path& path) {
    std::error_code unreadable;
    return fs::is_regular_file(path, unreadable);
}

fs::path first_file(const std::vector<fs::path>& folders, const fs::path& name) {
    for (const fs::path& folder : folders) {
        if (is_file(folder / name)) {
            return folder / name;
        }
    }
    return {};
}

struct ExpandedName {
    std::string text;
    std::string unset; ///< A variable that has no value, and is left as it is written.
};

/// Expands a leading `~`, and each `$NAME` and `${NAME}`, as process kits are commonly named.
ExpandedName expanded_name(std::string name) {
    name.replace(0, name.starts_with("~/") ? 1 : 0, name.starts_with("~/") ? "$HOME" : "");
    ExpandedName expanded;
    for (std::size_t i = 0; i < name.size();) {
        if (name[i] != '$') {
            expanded.text += name[i++];
            continue;
        }
        const bool braced = name.compare(i, 2, "${") == 0;
        const std::size_t first = i + (braced ? 2 : 1);
        const auto ends_name = [](unsigned char c) { return std::isalnum(c) == 0 && c != '_'; };
        const std::size_t last = std::find_if(name.begin() + first, name.end(), ends_name) - name.begin();
        const std::string variable = name.substr(first, last - first);
        const std::size_t next = std::min(last + (braced ? 1 : 0), name.size());
        const char* value = std::getenv(variable.c_str());
        expanded.text += value != nullptr ? value : name.substr(i, next - i);
        expanded.unset = value == nullptr && expanded.unset.empty() ? variable : expanded.unset;
        i = next;
    }
    if (name.starts_with('$')) {
        std::replace(expanded.text.begin(), expanded.text.end(), '\\', '/');
    }
    return expanded;
}

bool is_absolute_somewhere(const std::string& name) {
    const bool has_drive = name.size() > 2 && name[1] == ':' && (name[2] == '\\' || name[2] == '/');
    return name.starts_with('/') || name.starts_with("\\\\") || has_drive;
}

} // namespace

// Release 43 began to add each file's folder to `sourcepath`. In 44 that has no effect.
IncludeSearch::IncludeSearch(fs::path netlist_folder, const Host& host)
    : folders_{std::move(netlist_folder)}, remembers_folders_(host.release == 43 || host.release >= 45) {
    for (const fs::path& entry : host.source_path) {
        if (entry != ".") {
            folders_.push_back(folders_.front() / entry);
            last_resorts_.push_back(host.startup.parent_path() / entry);
        }
    }
    last_resorts_.push_back(data_folder() / "netlists");
    last_resorts_.emplace_back();
}

void IncludeSearch::note_reading(const fs::path& file) {
    if (remembers_folders_ && std::find(folders_.begin(), folders_.end(), file.parent_path()) == folders_.end()) {
        folders_.push_back(file.parent_path());
    }
}

IncludeSearch::Found IncludeSearch::find(const std::string& name, const fs::path& own_folder,
                                         const fs::path& library_folder) const {
    const ExpandedName wanted = expanded_name(name);
    fs::path file = first_file(folders_, wanted.text);
    file = file.empty() ? first_file({library_folder, own_folder}, wanted.text) : file;
    file = file.empty() ? first_file(last_resorts_, wanted.text) : file;
    const fs::path beside = own_folder / wanted.text;
    if (std::error_code unreadable; !file.empty() && is_file(beside)) {
        return fs::equivalent(file, beside, unreadable)
                   ? Found{beside}
                   : Found{file,
                           fmt::format("ngspice finds {} first, so {} is not read", file.string(), beside.string())};
    }
    if (!file.empty()) {
        return {file};
    }
    if (!wanted.unset.empty()) {
        return {{},
                fmt::format("cannot find the included file \"{}\": the variable {} is not set", name, wanted.unset)};
    }
    file = is_absolute_somewhere(name) ? moved_file(name, own_folder) : file;
    if (!file.empty()) {
        return {file, fmt::format("there is no {} on this machine; {} is read in its place", name, file.string())};
    }
    return {{},
            fmt::format("cannot find the included file \"{}\" beside the netlist, on the sourcepath of .spiceinit, in "
                        "the current folder or in {}",
                        name, (data_folder() / "netlists").string())};
}

/// The longest end of the path that leads to a file from here.
fs::path IncludeSearch::moved_file(std::string name, const fs::path& own_folder) const {
    std::replace(name.begin(), name.end(), '\\', '/');
    std::vector<fs::path> folders{own_folder};
    folders.insert(folders.end(), folders_.begin(), folders_.end());
    if (const char* kits = std::getenv("PDK_ROOT")) {
        folders.emplace_back(kits);
    }
    folders.push_back(data_folder() / "netlists");
    // A project that was moved whole has the file somewhere above the netlist. A bare name would fit too much there.
    std::vector<fs::path> with_parents = folders;
    for (fs::path folder = fs::absolute(folders_.front() / "netlist").lexically_normal().parent_path();
         folder.has_relative_path();) {
        folder = folder.parent_path();
        with_parents.push_back(folder);
    }
    for (std::size_t slash = name.find('/'); slash != std::string::npos; slash = name.find('/', slash + 1)) {
        const fs::path tail = name.substr(slash + 1);
        if (fs::path file =
                tail.is_relative() ? first_file(tail.has_parent_path() ? with_parents : folders, tail) : fs::path();
            !file.empty()) {
            return file;
        }
    }
    return {};
}

} // namespace linkspice::sim
