#include "linkspice/core/whole_file.hpp"

#include "linkspice/core/error.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include <unistd.h>

namespace linkspice {
namespace {

struct StreamCloser {
    void operator()(std::FILE* stream) const { std::fclose(stream); }
};

bool write_stream(const std::filesystem::path& path, std::string_view content) {
    std::FILE* stream = std::fopen(path.c_str(), "wbe");
    if (stream == nullptr) {
        return false;
    }
    const bool written = content.empty() || std::fwrite(content.data(), 1, content.size(), stream) == content.size();
    return std::fclose(stream) == 0 && written;
}

} // namespace

std::string read_whole_file(const std::filesystem::path& path, std::size_t most_bytes) {
    const std::unique_ptr<std::FILE, StreamCloser> stream(std::fopen(path.c_str(), "rbe"));
    std::string content;
    std::array<char, 65536> block; // NOLINT: filled by fread, and a short file touches only its first page
    while (stream && std::feof(stream.get()) == 0 && std::ferror(stream.get()) == 0) {
        content.append(block.data(), std::fread(block.data(), 1, block.size(), stream.get()));
        if (content.size() > most_bytes) {
            throw InputError(
                fmt::format("{}: the file is larger than the limit of {} bytes", path.string(), most_bytes));
        }
    }
    if (!stream || std::ferror(stream.get()) != 0) {
        throw InputError(fmt::format("{}: cannot read it: {}", path.string(), std::strerror(errno)));
    }
    return content;
}

void write_whole_file(const std::filesystem::path& path, std::string_view content) {
    namespace fs = std::filesystem;
    std::error_code ignored; // The write itself reports a folder that could not be made.
    fs::create_directories(path.parent_path(), ignored);
    // A link keeps pointing at its file, and a device such as /dev/stdout is written to, not replaced.
    const bool special = fs::exists(path, ignored) && !fs::is_regular_file(path, ignored);
    const fs::path target = fs::is_regular_file(path, ignored) ? fs::canonical(path) : path;
    const fs::path draft = special ? path : fs::path(fmt::format("{}.{}.part", target.string(), getpid()));
    if (!write_stream(draft, content) || (!special && std::rename(draft.c_str(), target.c_str()) != 0)) {
        const std::string cause = std::strerror(errno);
        if (!special) {
            fs::remove(draft, ignored);
        }
        throw InputError(fmt::format("{}: cannot write it: {}", path.string(), cause));
    }
}

} // namespace linkspice
