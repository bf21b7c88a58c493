#pragma once

#include "linkspice/models/parts/line/partial_fractions.hpp"
#include "linkspice/models/parts/line/wave_point.hpp"

#include <cstddef>
#include <deque>

namespace linkspice::models {

/// The items of a growing list under numbers that stay theirs, though the oldest are dropped.
template <class Item>
struct History {
    std::deque<Item> items;
    std::size_t dropped = 0;

    [[nodiscard]] std::size_t size() const { return dropped + items.size(); }
    const Item& operator[](std::size_t number) const { return items[number - dropped]; }
    void cut_to(std::size_t count) { items.resize(count - dropped); }
    void drop_before(std::size_t number) {
        for (; dropped < number; ++dropped) {
            items.pop_front();
        }
    }
};

/// The exact response of some arrivals to an input of straight lines, at evenly spaced times. Each pole follows the
/// input's line at a fixed distance, and what a corner leaves over decays by a constant factor in each step.
class ModalFilter {
public:
    struct State {
        std::vector<double> real; ///< What is left over in each pole.
        std::vector<double> imaginary;
        std::vector<std::size_t> corners; ///< For each arrival, the input's last corner that has come through.
    };

    ModalFilter() = default;
    ModalFilter(const std::vector<PartialFractions>& arrivals, double step);

    /// At rest, with the input's first corner passed.
    [[nodiscard]] State at_rest() const;
    [[nodiscard]] double dc_gain() const;
    /// Moves one step on, to `time`. Each of `input` is a corner, with the slope that follows it.
    WavePoint step(State& state, const History<WavePoint>& input, double time) const;
    /// The most that the output may still move if the input stays level. Clears what has died away.
    static double unrest(State& state);

private:
    struct Arrival {
        double delay;
        double gain;       ///< Of the input,
        double slope_gain; ///< and of its slope.
        std::size_t end;   ///< Of its poles.
    };

    std::vector<Arrival> arrivals_;
    std::vector<std::complex<double>> poles_; ///< One of each pair.
    std::vector<std::complex<double>> kicks_; ///< For a change of slope of 1.
    std::vector<std::complex<double>> decays_;
};

} // namespace linkspice::models
