#pragma once

#include "linkspice/models/interface/parameters.hpp"
#include "linkspice/models/parts/line/partial_fractions.hpp"

namespace linkspice::models {

/// What a pair of 100 Ω passes between matched ends: a cable with its pads, or a fitted channel. As a member of a
/// device it gives the device these parameters.
class LineResponse {
public:
    /// The main arrival and its echoes, whose sum is the response. Throws InputError.
    [[nodiscard]] std::vector<PartialFractions> arrivals() const;

private:
    [[nodiscard]] PartialFractions cable(double passes) const;
    [[nodiscard]] std::vector<PartialFractions> fitted() const;

    Parameter<double> flight_{"flight", 0, "s", at_least(0), "delay of the cable"};
    Parameter<double> loss_{"loss", 0, "dB", from_to(0, 200), "of the whole cable at `freq`, as in `ls_cable`"};
    Parameter<double> freq_{"freq", 1e9, "Hz", above(0), "at which `loss` holds"};
    Parameter<double> skin_{"skin", 0.6, "", from_to(0, 1), "share of the loss that grows as sqrt(f)"};
    Parameter<double> c_tx_{"c_tx", 0, "F", at_least(0), "from each wire to ground at the driver"};
    Parameter<double> c_rx_{"c_rx", 0, "F", at_least(0), "the same at the receiver"};
    List delays_{"delays", "s", at_least(0), "of each pole of a fitted channel, which takes the cable's place"};
    List poles_re_{"poles_re", "Hz", Range{-1e18, 0, true, false}, "real parts of those poles"};
    List poles_im_{"poles_im", "Hz", at_least(0), "imaginary parts; above 0 it stands for a conjugate pair"};
    List residues_re_{"residues_re", "Hz", any_value, "real parts of the residues r, in r / (j f - pole)"};
    List residues_im_{"residues_im", "Hz", any_value, "their imaginary parts"};
};

} // namespace linkspice::models
