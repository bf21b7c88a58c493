#include "linkspice/models/parts/line/modal_filter.hpp"

#include <cmath>

namespace linkspice::models {

ModalFilter::ModalFilter(const std::vector<PartialFractions>& arrivals, double step) {
    for (const PartialFractions& arrival : arrivals) {
        double slope_gain = 0;
        for (const auto& [pole, residue] : arrival.fractions) {
            if (pole.imag() >= 0) {
                poles_.push_back(pole);
                kicks_.push_back((pole.imag() > 0 ? 2.0 : 1.0) * residue / (pole * pole));
                decays_.push_back(std::exp(pole * step));
                slope_gain -= kicks_.back().real();
            }
        }
        arrivals_.push_back({arrival.delay, arrival.at(0).real(), slope_gain, poles_.size()});
    }
}

ModalFilter::State ModalFilter::at_rest() const {
    return {std::vector<double>(poles_.size()), std::vector<double>(poles_.size()),
            std::vector<std::size_t>(arrivals_.size())};
}

double ModalFilter::dc_gain() const {
    double sum = 0;
    for (const Arrival& arrival : arrivals_) {
        sum += arrival.gain;
    }
    return sum;
}

WavePoint ModalFilter::step(State& state, const History<WavePoint>& input, double time) const {
    double value = 0;
    double slope = 0;
    for (std::size_t i = 0; i < poles_.size(); ++i) {
        const double real = state.real[i] * decays_[i].real() - state.imaginary[i] * decays_[i].imag();
        const double imaginary = state.real[i] * decays_[i].imag() + state.imaginary[i] * decays_[i].real();
        state.real[i] = real;
        state.imaginary[i] = imaginary;
        value += real;
        slope += real * poles_[i].real() - imaginary * poles_[i].imag();
    }
    const std::size_t known = input.size();
    std::size_t first = 0;
    for (std::size_t a = 0; a < arrivals_.size(); ++a) {
        const Arrival& arrival = arrivals_[a];
        const double sent = time - arrival.delay;
        std::size_t& corner = state.corners[a];
        for (; corner + 1 < known && input[corner + 1].time < sent; ++corner) {
            const double bend = input[corner + 1].slope - input[corner].slope;
            const double age = sent - input[corner + 1].time;
            for (std::size_t i = first; i < arrival.end; ++i) {
                const double size = bend * std::exp(poles_[i].real() * age);
                const std::complex<double> kick = poles_[i].imag() == 0
                                                      ? kicks_[i] * size
                                                      : kicks_[i] * std::polar(1.0, poles_[i].imag() * age) * size;
                state.real[i] += kick.real();
                state.imaginary[i] += kick.imag();
                value += kick.real();
                slope += kick.real() * poles_[i].real() - kick.imag() * poles_[i].imag();
            }
        }
        const WavePoint& line = input[corner];
        value += arrival.gain * (line.value + line.slope * (sent - line.time)) + arrival.slope_gain * line.slope;
        slope += arrival.gain * line.slope;
        first = arrival.end;
    }
    return {time, value, slope};
}

double ModalFilter::unrest(State& state) {
    double sum = 0;
    for (std::size_t i = 0; i < state.real.size(); ++i) {
        const double size = std::abs(state.real[i]) + std::abs(state.imaginary[i]);
        // Denormal numbers are slow.
        if (size < 1e-20) {
            state.real[i] = state.imaginary[i] = 0;
        }
        sum += size;
    }
    return sum;
}

} // namespace linkspice::models
