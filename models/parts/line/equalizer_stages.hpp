#pragma once

#include "linkspice/models/interface/parameters.hpp"
#include "linkspice/models/parts/line/wave_point.hpp"

#include <array>

namespace linkspice::models {

/// The subcircuit `ls_ctle_stage`, several times over, on a waveform that is given at evenly spaced points. As a member
/// of a device it gives the device these parameters.
class EqualizerStages {
public:
    static constexpr int most = 4;

    struct Stage {
        WavePoint input;
        double lag;
        WavePoint limited;
        double output;
        double linear; ///< What the limit acts on.
    };
    using State = std::array<Stage, most>;

    void prepare(double step);
    /// The pole over the zero.
    [[nodiscard]] double peaking(double code) const;
    /// Returns the output.
    double settle(State& state, double input) const;
    /// The step may be one that has been halved some times.
    WavePoint step(State& state, WavePoint point, double peaking, std::size_t halvings = 0) const;
    /// How often a step between these two states must be halved, for cubics to follow the limit.
    [[nodiscard]] std::size_t halvings_needed(const State& before, const State& after) const;
    [[nodiscard]] bool has_limit() const { return stages_ > 0 && v_max_ > 0; }

private:
    /// One pole's exact response to the cubic between two points.
    struct Lag {
        double omega = 0;
        std::array<double, 5> weights{};

        Lag() = default;
        Lag(double frequency, double step);
        WavePoint step(double& state, WavePoint& before, const WavePoint& input) const;
    };

    [[nodiscard]] WavePoint limited(WavePoint linear) const;

    Parameter<int> stages_{"stages", 0, "", from_to(0, most), "of the linear equaliser, each an `ls_ctle_stage`"};
    Parameter<double> gain_{"gain", 1.4, "", above(0), "of a stage at low frequency"};
    Parameter<double> boost_{"boost", 0, "dB", from_to(0, 60), "its pole over its zero at code 0"};
    Parameter<double> step_{"step", 0.8, "dB", from_to(0, 60), "further boost for each code"};
    Parameter<double> pole_{"pole", 4e9, "Hz", at_least(1e7), "that pole"};
    Parameter<double> bandwidth_{"bandwidth", 8e9, "Hz", at_least(1e7), "its second pole"};
    Parameter<double> v_max_{"v_max", 0.8, "V", at_least(0), "its largest output; 0 for no limit"};

    static constexpr std::size_t most_halvings = 6;

    std::array<Lag, most_halvings + 1> first_;
    std::array<Lag, most_halvings + 1> second_;
    double whole_step_ = 0;
};

} // namespace linkspice::models
