#pragma once

#include "linkspice/models/parts/line/equalizer_stages.hpp"
#include "linkspice/models/parts/line/modal_filter.hpp"

#include <cstdint>

namespace linkspice::models {

/// The waveform behind a channel and its equaliser, and its crossings of some thresholds. It is worked out ahead of the
/// simulator's time, by the channel's delay.
///
/// It is too large for a device's State. So it keeps its inputs and an occasional copy of its poles, and the State
/// holds a `Mark`, from which it can be put back when the host rolls that State back.
class ReceivedWave {
public:
    static constexpr std::size_t most_slicers = 3;

    struct Slicer {
        double threshold;
        double hysteresis;
    };

    struct Mark {
        std::size_t corners;
        WavePoint ramp_end; ///< The input's corner that is still to come, if its time is finite.
        double code;
        std::size_t codes;
        std::uint64_t changes;
        double reached;
    };

    /// `edge` is the time in which the input moves to a new level.
    void prepare(std::vector<PartialFractions> arrivals, double edge, EqualizerStages& equalizer,
                 std::vector<Slicer> slicers);
    /// At rest since long before time 0.
    Mark start(double level, double code);
    /// Takes the inputs as they are at this time, and works out all that they decide.
    void advance(Mark& mark, double now, double level, double code);
    /// Nothing will be asked, or rolled back, before this time.
    void forget_before(double time);

    /// Up to when it is known; infinite once it is at rest.
    [[nodiscard]] double known_until() const;
    /// From when it stays level, as far as the inputs tell; else infinite.
    [[nodiscard]] double rests_from() const;
    [[nodiscard]] double value_at(double time) const;
    [[nodiscard]] double step() const { return step_; }
    /// By which the waveform is later than the channel's, if that has too short a delay to be worked out ahead.
    [[nodiscard]] double added_delay() const { return added_delay_; }
    [[nodiscard]] bool starts_high(std::size_t slicer) const { return starts_high_[slicer]; }
    [[nodiscard]] const History<double>& crossings(std::size_t slicer) const { return crossings_[slicer]; }

private:
    struct Front {
        std::int64_t steps = 0;
        WavePoint point;
        ModalFilter::State poles;
        EqualizerStages::State stages{};
        std::size_t code = 0;
        std::array<std::size_t, most_slicers> crossings{};
        std::size_t points = 1;
        bool rests = false;
    };

    void go_back(const Mark& mark);
    void move_input(Mark& mark, double now, double level);
    void take_step();
    void add_point(const WavePoint& point);
    void slice(const WavePoint& from, const WavePoint& to);
    [[nodiscard]] bool is_at_rest();

    ModalFilter filter_;
    const EqualizerStages* equalizer_ = nullptr;
    std::vector<Slicer> slicers_;
    double edge_ = 0;
    double step_ = 0;
    double lead_ = 0; ///< The shortest delay.
    double added_delay_ = 0;

    History<WavePoint> input_;
    History<WavePoint> peaking_; ///< Each value holds from its time on.
    std::uint64_t changes_ = 0;
    Front front_;
    std::deque<Front> copies_;
    History<WavePoint> points_;
    std::array<bool, most_slicers> starts_high_{};
    std::array<History<double>, most_slicers> crossings_;
};

} // namespace linkspice::models
