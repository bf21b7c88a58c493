#include "linkspice/models/parts/line/line_response.hpp"

#include "linkspice/core/error.hpp"

#include <numbers>

namespace linkspice::models {
namespace {

struct Shelf {
    double ohms;
    double farads; ///< For a time scale of 1 s.
};

/// The impedance of a resistor in series with parallel RC pairs.
PartialFractions shelves(double direct, const std::vector<Shelf>& pairs, double time) {
    PartialFractions filter{.direct = direct};
    for (const Shelf& pair : pairs) {
        filter.fractions.push_back({-1 / (pair.ohms * pair.farads * time), 1 / (pair.farads * time)});
    }
    return filter;
}

// These two are the networks of ls_loss in ls_channel.lib.

PartialFractions skin_effect(double time) {
    constexpr double c1 = 0.374150;
    constexpr double c2 = 0.00132687;
    const std::vector<Shelf> pairs{
        {0.020371, 644184}, {0.060592, 6354.33}, {0.139192, 284.768}, {0.253515, 25.4035}, {0.260949, 5.37966}};
    return time > 0 ? shelves(0.265381, pairs, time) * all_pole({c1 + 101 * c2, 100 * c1 * c2}, time)
                    : PartialFractions();
}

PartialFractions dielectric_loss(double time) {
    constexpr double c1 = 0.865944;
    constexpr double l = 0.507268;
    constexpr double c2 = 0.171748;
    const std::vector<Shelf> pairs{{0.027213, 2925.25}, {0.203714, 37.004}, {0.769073, 2.26778}};
    return time > 0 ? shelves(0, pairs, time) * all_pole({c1 + c2, l * c1, l * c1 * c2}, time) : PartialFractions();
}

} // namespace

PartialFractions LineResponse::cable(double passes) const {
    const double nepers = passes * loss_ * std::numbers::ln10 / 20;
    const double omega = 2 * std::numbers::pi * freq_;
    return PartialFractions{.delay = passes * flight_} * skin_effect(nepers * skin_ * nepers * skin_ / omega) *
           dielectric_loss(nepers * (1 - skin_) / omega);
}

std::vector<PartialFractions> LineResponse::fitted() const {
    for (const List* list : {&poles_re_, &poles_im_, &residues_re_, &residues_im_}) {
        if ((*list)().size() != delays_().size()) {
            throw InputError(list->name + " and delays must be lists of one length");
        }
    }
    if (loss_ > 0 || c_tx_ > 0 || c_rx_ > 0) {
        throw InputError("a fitted channel takes no loss, c_tx or c_rx");
    }
    constexpr double two_pi = 2 * std::numbers::pi;
    std::vector<PartialFractions> arrivals;
    for (std::size_t i = 0; i < delays_().size(); ++i) {
        if (i == 0 || delays_()[i] != delays_()[i - 1]) {
            arrivals.push_back({.delay = flight_ + delays_()[i], .direct = 0});
        }
        const auto pole = two_pi * std::complex(poles_re_()[i], poles_im_()[i]);
        const auto residue = two_pi * std::complex(residues_re_()[i], residues_im_()[i]);
        arrivals.back().fractions.push_back({pole, residue});
        if (pole.imag() > 0) {
            arrivals.back().fractions.push_back({std::conj(pole), std::conj(residue)});
        }
    }
    return arrivals;
}

std::vector<PartialFractions> LineResponse::arrivals() const {
    if (delays_.given || poles_re_.given || poles_im_.given || residues_re_.given || residues_im_.given) {
        return fitted();
    }
    // A pad sees the line and the termination in parallel. It passes 1 / (1 + s tau), and reflects that minus 1.
    const auto passed = [](double farads) { return all_pole({1}, 25 * farads); };
    std::vector<PartialFractions> arrivals{cable(1) * passed(c_tx_) * passed(c_rx_)};
    if (c_tx_ > 0 && c_rx_ > 0) {
        // The four poles of the echo are set apart, so that their residues stay of a size that can be summed.
        PartialFractions at_driver = passed(0.97 * c_tx_);
        PartialFractions at_receiver = passed(1.03 * c_rx_);
        at_driver.direct = at_receiver.direct = -1;
        arrivals.push_back(cable(3) * passed(0.99 * c_tx_) * passed(1.01 * c_rx_) * at_driver * at_receiver);
    }
    return arrivals;
}

} // namespace linkspice::models
