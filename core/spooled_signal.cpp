#include "linkspice/core/spooled_signal.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>

#include <fcntl.h>
#include <unistd.h>

namespace linkspice {
namespace {

std::string spool_folder() {
    // /tmp is often memory, which is what a spool must spare.
    const char* chosen = std::getenv("TMPDIR");
    return chosen != nullptr && *chosen != '\0' ? chosen : access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

[[noreturn]] void spool_failed() {
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(),
                            "cannot keep samples in " + spool_folder() + " (set TMPDIR to a folder with room)");
}

} // namespace

SpooledSignal::~SpooledSignal() {
    if (file_ >= 0) {
        close(file_);
    }
}

/// A signal that proves long gets all of its memory at once, since each doubling would touch new pages.
void SpooledSignal::make_room() {
    constexpr std::size_t short_signal = 1024;
    if (recent_.size() >= samples_in_memory) {
        spill();
    } else {
        recent_.reserve(recent_.size() < short_signal ? 2 * recent_.size() : samples_in_memory);
    }
}

void SpooledSignal::spill() {
    if (file_ < 0) {
        std::string name = spool_folder() + "/linkspice-XXXXXX";
        file_ = mkostemp(name.data(), O_CLOEXEC);
        if (file_ < 0) {
            spool_failed();
        }
        unlink(name.c_str());
    }
    for (auto rest = std::as_bytes(std::span(recent_)); !rest.empty();) {
        const ssize_t written = write(file_, rest.data(), rest.size());
        if (written < 0 && errno != EINTR) {
            spool_failed();
        }
        rest = rest.subspan(std::max<ssize_t>(written, 0));
    }
    spilled_ += recent_.size();
    recent_.clear();
}

void SpooledSignal::read(std::size_t first, std::span<double> time, std::span<double> value) const {
    std::vector<Sample> stored(first < spilled_ ? std::min(time.size(), spilled_ - first) : 0);
    auto offset = static_cast<off_t>(first * sizeof(Sample));
    for (auto rest = std::as_writable_bytes(std::span(stored)); !rest.empty();) {
        const ssize_t got = pread(file_, rest.data(), rest.size(), offset);
        if (got == 0 || (got < 0 && errno != EINTR)) {
            spool_failed();
        }
        offset += std::max<ssize_t>(got, 0);
        rest = rest.subspan(std::max<ssize_t>(got, 0));
    }
    for (std::size_t i = 0; i < time.size(); ++i) {
        const Sample& sample = i < stored.size() ? stored[i] : recent_[first + i - spilled_];
        time[i] = sample.time;
        value[i] = sample.value;
    }
}

} // namespace linkspice
