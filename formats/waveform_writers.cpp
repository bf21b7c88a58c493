#include "linkspice/formats/waveform_writers.hpp"

#include "linkspice/core/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>

#include <unistd.h>

namespace linkspice::formats {
namespace {

/// A file that takes its name only once it is complete.
class DraftFile {
public:
    explicit DraftFile(const std::filesystem::path& path)
        : path_(path), draft_(fmt::format("{}.{}.part", path.string(), getpid())) {
        std::error_code ignored; // Opening reports a folder that could not be made.
        std::filesystem::create_directories(path.parent_path(), ignored);
        stream_ = std::fopen(draft_.c_str(), "wbe");
        check(stream_ != nullptr);
    }
    DraftFile(const DraftFile&) = delete;
    DraftFile& operator=(const DraftFile&) = delete;
    ~DraftFile() {
        std::fclose(stream_);
        std::remove(draft_.c_str());
    }

    void write(const void* data, std::size_t bytes) { check(std::fwrite(data, 1, bytes, stream_) == bytes); }
    void write(std::string_view text) { write(text.data(), text.size()); }
    void rewind() { check(std::fseek(stream_, 0, SEEK_SET) == 0); }
    void complete() { check(std::fflush(stream_) == 0 && std::rename(draft_.c_str(), path_.c_str()) == 0); }

private:
    void check(bool succeeded) const {
        if (!succeeded) {
            throw InputError(fmt::format("{}: cannot write it: {}", path_.string(), std::strerror(errno)));
        }
    }

    std::filesystem::path path_;
    std::string draft_;
    std::FILE* stream_ = nullptr;
};

/// Steps through a signal, a small block in memory at a time.
class SignalWalk {
public:
    explicit SignalWalk(const Signal& signal) : signal_(&signal) {
        load();
        last_time_ = next_time();
        last_value_ = value_.empty() ? 0 : value_[0];
    }

    /// Infinite past the last sample.
    [[nodiscard]] double next_time() const {
        return at_ < time_.size() ? time_[at_] : std::numeric_limits<double>::infinity();
    }

    /// True unless the next sample has this value.
    [[nodiscard]] bool leaves(double value) const { return at_ == time_.size() || value_[at_] != value; }

    /// The value at `time`, which is no later than the next sample. That sample is passed if it lies there.
    double advance_to(double time) {
        if (time < next_time()) {
            const bool level = at_ == time_.size() || time <= last_time_;
            return level ? last_value_
                         : std::lerp(last_value_, value_[at_], (time - last_time_) / (next_time() - last_time_));
        }
        last_time_ = time;
        last_value_ = value_[at_];
        if (++at_ == time_.size()) {
            load();
        }
        return last_value_;
    }

private:
    void load() {
        time_.resize(std::min<std::size_t>(2048, signal_->size() - loaded_));
        value_.resize(time_.size());
        signal_->read(loaded_, time_, value_);
        loaded_ += time_.size();
        at_ = 0;
    }

    const Signal* signal_;
    std::vector<double> time_;
    std::vector<double> value_;
    std::size_t loaded_ = 0;
    std::size_t at_ = 0;
    double last_time_ = 0;
    double last_value_ = 0;
};

/// Visits each time that any of the signals has, as often as any has it, with the value of each there.
void for_each_merged_row(const Recording& recording, const std::function<void(std::span<const double>)>& visit) {
    std::vector<SignalWalk> walks;
    walks.reserve(recording.signals.size());
    for (const SignalPointer& signal : recording.signals) {
        walks.emplace_back(*signal);
    }
    std::vector<double> row(walks.size() + 1);
    while (true) {
        row[0] = std::numeric_limits<double>::infinity();
        for (const SignalWalk& walk : walks) {
            row[0] = std::min(row[0], walk.next_time());
        }
        if (std::isinf(row[0])) {
            return;
        }
        for (std::size_t i = 0; i < walks.size(); ++i) {
            row[i + 1] = walks[i].advance_to(row[0]);
        }
        visit(row);
    }
}

/// With `uic` the event nodes have a level at time 0, and the analog nodes have none before the solver's first point.
/// The rows then start at that point, unless that would lose a change of an event node.
double time_of_first_row(const Recording& recording) {
    constexpr double never = std::numeric_limits<double>::infinity();
    double first_analog = never;
    double first_change = never;
    for (const SignalPointer& signal : recording.signals) {
        SignalWalk walk(*signal);
        const double start = walk.next_time();
        if (signal->info().kind == SignalKind::analog) {
            first_analog = std::min(first_analog, start);
        } else if (start < never) {
            while (walk.next_time() == start) {
                walk.advance_to(start);
            }
            first_change = std::min(first_change, walk.next_time());
        }
    }
    return first_analog < never && first_analog <= first_change ? first_analog : -never;
}

/// Both formats end a name at white space.
std::string one_word(std::string name) {
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return c <= ' '; }, '_');
    return name.empty() ? "_" : name;
}

std::string raw_header_text(const Recording& recording, std::size_t points) {
    // The count has a fixed width, so that the header can be written again once it is known.
    std::string text =
        fmt::format("Title: {}\nDate: \nPlotname: Transient Analysis\nFlags: real\nNo. Variables: {}\n"
                    "No. Points: {:<20}\nVariables:\n\t0\ttime\ttime\n",
                    one_word(std::filesystem::path(recording.origin).filename()), recording.signals.size() + 1, points);
    for (std::size_t i = 0; i < recording.signals.size(); ++i) {
        const SignalInfo& info = recording.signals[i]->info();
        const bool bare_node = info.unit != "A" && info.name.find('(') == std::string::npos;
        text += fmt::format("\t{}\t{}\t{}\n", i + 1, one_word(bare_node ? "v(" + info.name + ")" : info.name),
                            info.unit == "A" ? "current" : "voltage");
    }
    return text + "Binary:\n";
}

std::string vcd_identifier(std::size_t index) {
    constexpr std::size_t letters = '~' - '%' + 1; // Past # and $, which start other words of the format.
    std::string code(1, static_cast<char>('%' + index % letters));
    for (index /= letters; index > 0; index /= letters) {
        code += static_cast<char>('%' + index % letters);
    }
    return code;
}

} // namespace

void write_raw(const Recording& recording, const std::filesystem::path& path) {
    DraftFile file(path);
    std::size_t points = 0;
    file.write(raw_header_text(recording, points));
    const double start = time_of_first_row(recording);
    for_each_merged_row(recording, [&](std::span<const double> row) {
        if (row[0] >= start) {
            file.write(row.data(), row.size_bytes());
            ++points;
        }
    });
    file.rewind();
    file.write(raw_header_text(recording, points));
    file.complete();
}

void write_vcd(const Recording& recording, const std::filesystem::path& path) {
    DraftFile file(path);
    file.write("$version linkspice $end\n$timescale 1 fs $end\n$scope module top $end\n");
    std::vector<SignalWalk> walks;
    walks.reserve(recording.signals.size());
    for (const SignalPointer& signal : recording.signals) {
        file.write(fmt::format("$var {} {} {} $end\n", signal->info().kind == SignalKind::logic ? "wire 1" : "real 64",
                               vcd_identifier(walks.size()), one_word(signal->info().name)));
        if (signal->info().kind != SignalKind::logic) {
            const bool analog = signal->info().kind == SignalKind::analog;
            file.write(fmt::format("$comment linkspice {} {} {} $end\n", analog ? "analog" : "held",
                                   vcd_identifier(walks.size()), signal->info().unit == "A" ? "A" : "V"));
        }
        walks.emplace_back(*signal);
    }
    file.write("$upscope $end\n$enddefinitions $end\n");

    std::vector<double> written(walks.size(), std::nan(""));
    double now = -1;
    const auto earlier = [](const SignalWalk& a, const SignalWalk& b) { return a.next_time() < b.next_time(); };
    for (double tick = now; !walks.empty();) {
        const auto next = std::min_element(walks.begin(), walks.end(), earlier);
        const std::size_t index = next - walks.begin();
        const bool ended = std::isinf(next->next_time());
        tick = ended ? tick : std::max(0.0, std::round(next->next_time() * 1e15));
        const double value = ended ? 0 : next->advance_to(next->next_time());
        // A ramp starts at the last sample of a level stretch, so that one is written too.
        const bool corner = recording.signals[index]->info().kind == SignalKind::analog && next->leaves(value);
        const bool due = value != written[index] || corner;
        if ((ended || due) && tick != now) {
            now = tick;
            file.write(fmt::format("#{:.0f}\n", now));
        }
        if (ended) {
            break;
        }
        if (due) {
            written[index] = value;
            file.write(recording.signals[index]->info().kind == SignalKind::logic
                           ? fmt::format("{}{}\n", value > 0.5 ? 1 : 0, vcd_identifier(index))
                           : fmt::format("r{} {}\n", value, vcd_identifier(index)));
        }
    }
    file.complete();
}

} // namespace linkspice::formats
