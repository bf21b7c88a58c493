// A detector and its pump together. The detector's edges, and pulses that come every cycle, give other charges than a
// bench's single pulses do, and the difference between up and down is what sets a loop's static phase error.
#include "linkspice/characterize/calibration/pump_bench.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

/// The charge of a reference cycle against the phase error, which is feedback minus reference.
class PairMeter {
public:
    /// `swapped` is how the transistors are placed, and `crossed` what they then do: a late feedback turns dn on.
    PairMeter(const Workbench& bench, double at, double period, bool swapped, bool crossed)
        : bench_(bench), at_(at), period_(period), swapped_(swapped), crossed_(crossed) {
        const ModelCard& detector = bench.driver_fit->model.value();
        const double delay = detector.numbers("delay").at(0);
        const std::vector<double> fall = detector.numbers("fall_delay");
        overlap = detector.numbers("reset_delay").at(0);
        widening = overlap + (fall.empty() ? 0 : fall[0] - delay);
        unit = overlap + delay;
    }

    double overlap;  ///< The width of the later input's pulse.
    double widening; ///< Of the earlier input's pulse, beyond the phase error.
    double unit;     ///< The detector's own time scale.

    [[nodiscard]] std::vector<double> transistors(const std::vector<double>& errors) const {
        return quantity_of(read(bench_.beside(*bench_.driver), pair(), errors));
    }

    [[nodiscard]] std::vector<double> model(const ModelCard& pump, const std::vector<double>& errors) const {
        const Workbench on =
            bench_.with_model({"ref", "fb", "out", "vdd"},
                              fmt::format("{}{}a1 ref vdd r sense\na2 fb vdd f sense\na3 r f u d pfd\na4 {} out pump",
                                          pump.named("pump").text(), bench_.driver_fit->model->named("pfd").text(),
                                          crossed() ? "d u" : "u d"));
        return quantity_of(read(on, held_pump(on, {{0, at_}, {1, at_}}), errors));
    }

    /// A bias that each pulse tugs at takes some cycles to settle. False if it does not.
    bool find_cycles(double allowed_charge) {
        for (; cycles_ <= 64; cycles_ *= 4) {
            const Reading last = read(bench_.beside(*bench_.driver), pair(), {0})[0];
            if (std::abs(last.at(0) - last.at(1)) <= allowed_charge) {
                return true;
            }
        }
        cycles_ /= 4;
        return false;
    }

    [[nodiscard]] bool swapped() const { return swapped_; }
    [[nodiscard]] bool crossed() const { return crossed_; }

private:
    [[nodiscard]] std::string pair() const {
        // The static error is a small difference of large charges.
        return ".options trtol=0.1\n" + placed_detector(*bench_.driver, bench_.block(), swapped_) +
               held_pump(bench_, {{0, at_}, {1, at_}});
    }

    /// The charge of the last cycle and of the one before.
    [[nodiscard]] std::vector<Reading> read(const Workbench& on, const std::string& circuit,
                                            const std::vector<double>& errors) const {
        const double supply = on.corner().supply;
        const double edge = bench_.driver->options.number("edge");
        // Two edges of ref and then one of fb leave a PFD reset, whatever state it woke in.
        const double slot = std::max(4 * unit, 2 * edge);
        const double first = 6 * slot + 0.3 * period_;
        const double stop = first + (cycles_ - 0.25) * period_;
        std::vector<Trial> trials;
        for (const double error : errors) {
            std::vector<double> ref{slot, 2 * slot, 3 * slot, 6 * slot};
            std::vector<double> fb{4 * slot, 6 * slot};
            for (int half = 0; half < 2 * cycles_; ++half) {
                ref.push_back(first + half * period_ / 2);
                fb.push_back(ref.back() + error);
            }
            trials.push_back(
                {.circuit = switching_source("ref", 0, supply, ref, edge) +
                            switching_source("fb", 0, supply, fb, edge) + circuit + charge_meter(),
                 .stop = stop,
                 .step = std::clamp(unit / 8, period_ / 1000, period_ / 100),
                 .signals = {"charge"},
                 .read = [&](const Recording& recording) {
                     const std::vector<double> sums = charges_at(recording, {stop - 2 * period_, stop - period_, stop});
                     return Reading{sums[2] - sums[1], sums[1] - sums[0]};
                 }});
        }
        return on.run(trials);
    }

    const Workbench& bench_;
    double at_;
    double period_;
    bool swapped_;
    bool crossed_;
    int cycles_ = 4;
};

/// Over the size of the phase error: the charge when the feedback is late, and when it is early.
using Characteristic = std::map<double, Reading>;

/// Where the charge changes sign, with its slope there; empty if it never does.
std::optional<std::pair<double, double>> zero_of(const Characteristic& charges) {
    std::map<double, double> both;
    for (const auto& [size, charge] : charges) {
        both.insert({{size, charge[0]}, {-size, charge[1]}});
    }
    std::optional<std::pair<double, double>> nearest;
    for (auto high = std::next(both.begin()); high != both.end(); ++high) {
        const auto low = std::prev(high);
        const double slope = (high->second - low->second) / (high->first - low->first);
        const double zero = low->first - low->second / slope;
        if (low->second * high->second <= 0 && slope != 0 && (!nearest || std::abs(zero) < std::abs(nearest->first))) {
            nearest = {zero, slope};
        }
    }
    return nearest;
}

/// What the pulses must add to the steady currents. At no phase error only their sum is known, and each gets half.
void set_charge_tables(ModelCard& model, const Characteristic& charges, const PairMeter& meter,
                       const PumpCurrents& currents, double period) {
    const auto beyond_steady = [&](double charge, double up_width, double dn_width) {
        return charge - currents.idle * period - currents.up * up_width + currents.dn * dn_width;
    };
    const double overlap = meter.overlap;
    const double half = overlap > 0 ? beyond_steady(charges.at(0)[0], overlap, overlap) / 2 : 0;
    std::vector<double> widths;
    std::vector<double> up;
    std::vector<double> dn;
    for (const auto& [size, charge] : charges) {
        const double width = size + meter.widening;
        if (width > 0 && (size > 0 || overlap > 0)) {
            widths.push_back(width);
            up.push_back(beyond_steady(charge[meter.crossed() ? 1 : 0], width, overlap) - half);
            dn.push_back(half - beyond_steady(charge[meter.crossed() ? 0 : 1], overlap, width));
        }
    }
    if (overlap == 0) {
        widths.insert(widths.begin(), 0);
        up.insert(up.begin(), 0);
        dn.insert(dn.begin(), 0);
    }
    model.set("table_width", widths).set("table_charge_up", up).set("table_charge_dn", dn);
}

/// Crosses the pair as it is told to, as the design does, or as a loop needs: a late feedback must make the VCO faster.
PairMeter crossed_pair(const Workbench& bench, double at, double period, const PumpCurrents& currents) {
    const std::optional<bool> falling = bench.block().falling_gain;
    const bool wanted =
        falling && !bench.options().given("crossed") ? *falling != (currents.up < 0) : bench.options().flag("crossed");
    const std::optional<DetectorLink>& link = bench.block().link;
    if (!link) {
        return {bench, at, period, wanted, wanted};
    }
    const bool swapped = link->swapped.value_or(false);
    const std::vector<double> charges =
        PairMeter(bench, at, period, swapped, false).transistors({0.2 * period, -0.2 * period});
    const bool crossed = (charges[0] - charges[1]) * currents.up < 0;
    return falling && !link->swapped ? PairMeter(bench, at, period, crossed != wanted, wanted)
                                     : PairMeter(bench, at, period, swapped, crossed);
}

void report_offset(Fit& fit, const PairMeter& meter, const std::pair<double, double>& zero, double current) {
    const auto [offset, slope] = zero;
    fit.result.set("offset_s", offset);
    fit.result.set("detector_gain_a", std::abs(slope));
    if (std::abs(slope) < 0.5 * current) {
        fit.result.warnings.push_back(
            fmt::format("near its static error the pair has {:.0f}% of the gain that the pump's current gives, so a "
                        "locked loop is slower than its margins say, or wanders in a dead zone",
                        100 * std::abs(slope) / current));
        return;
    }
    // Each is asked for its charge there, which the slope turns into its own offset.
    const double own = offset - meter.transistors({offset})[0] / slope;
    fit.result.set("offset_s", own);
    fit.comparisons.push_back({.title = "Static phase error",
                               .x = {"Phase error", "s"},
                               .y = {"Phase error without charge", "s"},
                               .settings = {offset},
                               .transistors = {own},
                               .model = {offset - meter.model(*fit.model, {offset})[0] / slope},
                               .floor = meter.unit / 4});
}

} // namespace

void fit_driven_pulses(Fit& fit, const Workbench& bench, double at, const PumpCurrents& currents) {
    const double unit = PairMeter(bench, at, 0, false, false).unit;
    const double period =
        bench.options().given("fref") ? 1 / bench.options().number("fref") : std::max(40e-9, 20 * unit);
    if (period < 4 * unit) {
        fit.failure = fmt::format("cannot be driven at {}: its detector needs {} for each comparison",
                                  format_quantity(1 / period, "Hz"), format_quantity(unit, "s"));
        return;
    }
    PairMeter meter = crossed_pair(bench, at, period, currents);
    fit.result.set("crossed", meter.crossed());
    fit.detector_is_swapped = meter.swapped();
    const double current = (std::abs(currents.up) + std::abs(currents.dn)) / 2;
    const double floor = current * unit / 2;
    if (!meter.find_cycles(bench.tolerance() * floor / 10)) {
        fit.result.warnings.emplace_back("the charge of a cycle still changes after 64 cycles");
    }
    if (const double steady = meter.transistors({0})[0] / period - currents.idle;
        bench.block().link && std::abs(steady) > current / 2) {
        fit.failure =
            fmt::format("gives {} without any phase error, as the netlist wires it to {}; is one of its inputs "
                        "on an output of the wrong polarity?",
                        format_quantity(steady, "A"), bench.driver->name);
        return;
    }
    Characteristic charges;
    const auto probe = [&](const std::vector<double>& sizes) {
        std::vector<double> errors;
        for (const double size : sizes) {
            errors.insert(errors.end(), {size, -size});
        }
        const std::vector<double> taken = meter.transistors(errors);
        std::vector<Reading> readings;
        for (std::size_t i = 0; i < sizes.size(); ++i) {
            readings.push_back(charges[sizes[i]] = {taken[2 * i], taken[2 * i + 1]});
        }
        return readings;
    };
    Tracing span{.tolerance = bench.tolerance(), .least_scale = floor, .first = {0}};
    for (double size = unit; size < 0.1 * period; size *= 6) {
        span.first.push_back(size);
    }
    span.first.push_back(0.2 * period);
    const Curve traced = trace_curve(probe, span);
    // A pulse's charge bends most where the loop sits.
    for (int pass = 0; pass < 2; ++pass) {
        const auto zero = zero_of(charges);
        const auto is_near = [&](const auto& known) {
            return std::abs(known.first - std::abs(zero->first)) < unit / 200;
        };
        if (zero && std::ranges::none_of(charges, is_near)) {
            probe({std::abs(zero->first)});
        }
    }
    set_charge_tables(*fit.model, charges, meter, currents, period);

    Comparison comparison{"Charge of a cycle at " + format_quantity(at, "V"), {"Phase error", "s"}, {"Charge", "C"}};
    for (const double size : settings_between(traced, 4)) {
        comparison.settings.insert(comparison.settings.begin(), -size);
        comparison.settings.push_back(size);
    }
    for (const auto& [size, charge] : charges) {
        comparison.fitted.x.insert(comparison.fitted.x.end(), {size, -size});
        comparison.fitted.y.insert(comparison.fitted.y.end(), charge.begin(), charge.end());
    }
    comparison.transistors = meter.transistors(comparison.settings);
    comparison.model = meter.model(*fit.model, comparison.settings);
    comparison.floor = floor;
    fit.comparisons.push_back(std::move(comparison));
    fit.result.set("fref_hz", 1 / period);
    if (const auto zero = zero_of(charges)) {
        report_offset(fit, meter, *zero, current);
    } else {
        fit.result.unmeasured({"offset_s", "detector_gain_a"},
                              "no phase error up to a fifth of the period makes up for the leakage and the mismatch");
    }
}

} // namespace linkspice::characterize
