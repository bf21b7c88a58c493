#include "linkspice/core/spooled_signal.hpp"

#include <algorithm>
#include <array>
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
    const auto unpack = [&](const Sample* samples, std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i, ++samples) {
            time[i] = samples->time;
            value[i] = samples->value;
        }
    };
    unpack(stored.data(), 0, stored.size());
    unpack(recent_.data() + (std::max(first, spilled_) - spilled_), stored.size(), time.size());
}

/// Sample i has the time of change (i + 1) / 2 and the value of change i / 2. The changes are read to the front of the
/// spans and spread out from the back.
void SpooledSteps::read(std::size_t first, std::span<double> time, std::span<double> value) const {
    if (time.size() < 2) {
        std::array<double, 2> times{};
        std::array<double, 2> values{};
        changes_.read(first / 2, std::span(times).first(2 * time.size()), std::span(values).first(2 * time.size()));
        std::ranges::fill(time, times[first % 2]);
        std::ranges::fill(value, values[0]);
        return;
    }
    const std::size_t odd = first % 2;
    const std::size_t count = (odd + time.size()) / 2 + 1;
    changes_.read(first / 2, time.first(count), value.first(count));
    for (std::size_t i = time.size(); i-- > 0;) {
        time[i] = time[(odd + i + 1) / 2];
        value[i] = value[(odd + i) / 2];
    }
}

} // namespace linkspice
