#pragma once

#include "linkspice/core/signal.hpp"

#include <algorithm>

namespace linkspice {

/// A signal that is written once, in order, and then read any number of times. All but its newest megabyte lies in a
/// nameless file in TMPDIR (else /var/tmp), so that memory does not grow with its length.
class SpooledSignal : public Signal {
public:
    using Signal::Signal;
    ~SpooledSignal() override;

    /// Throws std::system_error if the disk is full.
    void append(double time, double value) {
        recent_.push_back({time, value});
        last_value_ = value;
        if (recent_.size() == recent_.capacity()) {
            make_room();
        }
    }

    /// A change of a logic or held signal.
    void append_step(double time, double value) {
        if (size() > 0 && value != last_value_) {
            append(time, last_value_);
        }
        append(time, value);
    }

    /// Carries the last value of a logic or held signal on to the end of the run.
    void hold_until(double time) { append(time, last_value_); }

    [[nodiscard]] std::size_t size() const final { return spilled_ + recent_.size(); }
    void read(std::size_t first, std::span<double> time, std::span<double> value) const override;

private:
    struct Sample {
        double time;
        double value;
    };
    static constexpr std::size_t samples_in_memory = 65536;

    void make_room();
    void spill();

    std::vector<Sample> recent_;
    std::size_t spilled_ = 0;
    double last_value_ = 0;
    int file_ = -1;
};

/// A logic or held signal that spools one sample for each change, where it shows two.
class SpooledSteps final : public Signal {
public:
    explicit SpooledSteps(const SignalInfo& info) : Signal(info), changes_(info) {}

    /// The first level, and then each that differs from the one before.
    void append(double time, double value) { changes_.append(time, value); }
    /// Ends the signal.
    void hold_until(double time) { changes_.hold_until(time); }

    [[nodiscard]] std::size_t size() const override { return 2 * std::max<std::size_t>(changes_.size(), 1) - 2; }
    void read(std::size_t first, std::span<double> time, std::span<double> value) const override;

private:
    SpooledSignal changes_;
};

} // namespace linkspice
