#pragma once

#include "linkspice/core/value.hpp"
#include "linkspice/sim/watcher.hpp"

#include <functional>

namespace linkspice::characterize {

/// What a transient is watched for.
struct Expectation {
    std::string signal;
    double period = 0; ///< That the step is timed for.
    double least_swing = 0;
    double earliest = 0; ///< Nothing before this time counts.
    double patience = 0; ///< For how long after that nothing need happen.
    std::size_t least_cycles = 0;
    bool only_find = false;  ///< The step is coarse, so a rough period is all that is wanted.
    std::string companion;   ///< A vector whose mean is wanted too.
    double precision = 3e-4; ///< Of the period, as a ratio: for its scatter, and for what it has still to drift.
};

struct Oscillation {
    enum class State {
        silent,
        mistimed,  ///< It runs at about `period`, which needs another step.
        unsettled, ///< Its swing or its period never came to rest.
        settled,
    };

    State state = State::silent;
    double time = 0; ///< At which that was found.
    double period = 0;
    double onset = 0; ///< Of the first whole swing.
    /// The rest is set if it has settled.
    double doubt = 0; ///< Of the period, as a ratio.
    double duty = 0;
    double threshold = 0;
    double last_rise = 0;
    double companion = 0;
    double early_period = 0;           ///< When it first seemed settled, whatever `least_cycles` is.
    std::vector<std::string> swinging; ///< The nodes with at least half of the largest swing.

    [[nodiscard]] bool settled() const { return state == State::settled; }
};

/// As they travel to a job and back.
Value stored_expectation(const Expectation& expectation);
Expectation restored_expectation(const Value& stored);
Value stored_oscillation(const Oscillation& oscillation);
Oscillation restored_oscillation(const Value& stored);

/// Follows an oscillator from its start until its period and the swing of every node are at rest. A buffer hides a
/// growing swing from the output, and a small swing has a steady period too.
class OscillationWatch : public sim::Watcher {
public:
    /// `finish` is to end the job.
    OscillationWatch(Expectation expectation, std::function<void(const Oscillation&)> finish)
        : expected_(std::move(expectation)), finish_(std::move(finish)) {}

    /// Throws InputError if the signal is not among the names.
    void begin(std::vector<std::string> names) override;
    void see(std::span<const double> real, std::span<const double> imaginary) override;

    /// The transient must be allowed to run this many periods beyond `earliest`; the watch gives up before.
    static constexpr double most_periods = 60'000;

private:
    struct Extremes {
        float least;
        float most;
    };
    struct Trends {
        bool growing = false;
        bool fading = false;
    };

    [[nodiscard]] std::optional<Oscillation> look();
    [[nodiscard]] Extremes extremes(std::size_t vector, std::size_t slices, std::size_t before = 0) const;
    [[nodiscard]] Trends trends(std::size_t slices) const;
    void describe(Oscillation& found, std::size_t cycles) const;

    Expectation expected_;
    std::function<void(const Oscillation&)> finish_;
    std::vector<std::string> names_;
    std::size_t time_index_ = 0;
    std::vector<std::size_t> signal_indices_;
    std::optional<std::size_t> companion_index_;
    std::vector<std::size_t> inductors_;

    std::vector<double> time_;
    std::vector<double> signal_;
    std::vector<double> companion_;
    /// For each stretch of a period and a half, the extremes of each vector and last those of the signal.
    std::vector<std::vector<Extremes>> slices_;
    std::vector<Extremes> open_slice_; ///< The next of them, so far.
    double next_look_ = 0;             ///< In slices.
    double early_period_ = 0;
};

} // namespace linkspice::characterize
