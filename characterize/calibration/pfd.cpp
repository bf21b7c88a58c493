#include "linkspice/characterize/calibration/fit.hpp"
#include "linkspice/characterize/calibration/ranging.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {
namespace {

enum PfdQuantity : std::size_t { whole_reset, first_delay, both_high, widest_pulse };

/// `lead` is in units of the expected time from the later input to the end of the pulses; ref is first if it is above
/// 0. Where the later input gives no pulse, `both_high` is 0.
Trial pfd_trial(const Workbench& bench, double lead, Timing timing) {
    const double supply = bench.corner().supply;
    const double edge = bench.options().number("edge");
    const double slot =
        std::max({4 * timing.expected * timing.patience, 2 * edge, 1.3 * std::abs(lead) * timing.expected});
    // Two edges of ref and then one of fb leave a PFD reset, whatever state it woke in.
    const double ref = 9 * slot;
    const double fb = ref + lead * timing.expected;
    Trial trial{
        .circuit = switching_source("ref", 0, supply, {slot, 2 * slot, 3 * slot, 6 * slot, ref, ref + 2 * slot}, edge) +
                   switching_source("fb", 0, supply, {4 * slot, 6 * slot, fb, ref + 2 * slot}, edge) +
                   bench.place("pfd") + bench.place_loads("pfd"),
        .stop = ref + 2 * slot,
        .step = timing.expected / 25,
        .signals = {"up", "dn"}};
    for (const std::string output : {"up", "dn"}) {
        trial.circuit += bench.has(output)
                             ? bench.load({output})
                             : bench.load({output + "_b"}) + fmt::format("e{0} {0} 0 vdd {0}_b 1\n", output);
    }
    trial.read = [=](const Recording& recording) -> Reading {
        const Edges early = edges_of(recording, lead > 0 ? "up" : "dn", supply / 2, 7 * slot);
        const Edges late = edges_of(recording, lead > 0 ? "dn" : "up", supply / 2, 7 * slot);
        const bool overlaps = late.time.size() == 2 && !early.time.empty() && late.time[0] >= early.time[0];
        const bool late_rests =
            late.time.empty() && values_at(*recording.find(lead > 0 ? "dn" : "up"), std::array{ref})[0] < supply / 2;
        if (early.starts_high || early.time.size() != 2 || !((overlaps && !late.starts_high) || late_rests)) {
            return {};
        }
        const double reset = (overlaps ? late.time[1] : early.time[1]) - std::max(ref, fb);
        const double delay = early.time[0] - std::min(ref, fb);
        // A pulse that ends before the later input comes does not measure the phase.
        return reset <= 0
                   ? Reading{}
                   : Reading{reset, delay, overlaps ? late.time[1] - late.time[0] : 0, early.time[1] - early.time[0]};
    };
    return trial;
}

/// Tries the detector with its map changed in each usual way.
std::string pfd_advice(const Workbench& bench) {
    const auto probe = [&](double lead) {
        Trial trial = pfd_trial(bench, lead, {2e-9});
        trial.read = [&, middle = trial.stop * 9 / 11 + lead * 1e-9,
                      rest = trial.stop * 7.5 / 11](const Recording& recording) {
            Reading levels;
            for (const char* output : {"up", "dn"}) {
                for (const double volts : values_at(*recording.find(output), std::array{rest, middle})) {
                    levels.push_back(volts > bench.corner().supply / 2 ? 1 : 0);
                }
            }
            return levels;
        };
        return bench.run({trial})[0];
    };
    const Reading levels = probe(3);
    if (levels == Reading{0, 0, 0, 1}) {
        return "dn pulses when ref leads; swap up and dn, or ref and fb, in the pin map";
    }
    if (levels.size() == 4 && (levels[0] == 1 || levels[2] == 1)) {
        const std::string output = levels[0] == 1 ? "up" : "dn";
        return fmt::format("{} is on between comparisons; if its pin is active {}, map it to {}", output,
                           bench.has(output) ? "low" : "high", bench.has(output) ? output + "_b" : output);
    }
    return "a rising ref that leads does not give one pulse on up that ends with the rising fb; check the pin map and "
           "the supply";
}

Fit fit_pfd(const Workbench& bench) {
    RangingMeter meter(pfd_trial, 200e-12);
    // A detector without overlap may give nothing for a small lead.
    Reading found = meter.read(bench, {1})[0];
    found = found.empty() || found[both_high] == 0 ? RangingMeter(pfd_trial, 200e-12).read(bench, {8})[0] : found;
    const auto read = [&](const Workbench& on, const std::vector<double>& leads) {
        std::vector<Trial> trials;
        trials.reserve(leads.size());
        for (const double lead : leads) {
            trials.push_back(pfd_trial(on, lead / found[whole_reset], {found[whole_reset]}));
        }
        return on.run(trials);
    };
    const bool overlaps = !found.empty() && found[both_high] > 0;
    const double unit = found.empty() ? 0
                        : overlaps    ? found[whole_reset]
                                      : 8 * std::max(found[whole_reset], found[first_delay]);
    const std::vector<double> used{-unit, unit};
    const std::vector<Reading> both = found.empty() ? std::vector<Reading>(2) : read(bench, used);
    if (both[0].empty() || both[1].empty()) {
        return {.failure = "does not switch as a phase-frequency detector: " + pfd_advice(bench)};
    }
    const auto mean = [&](PfdQuantity quantity) { return (both[0][quantity] + both[1][quantity]) / 2; };
    Fit fit{.model = ModelCard(bench.block().name, "ls_pfd")};
    fit.model->set("delay", mean(first_delay)).set("reset_delay", overlaps ? mean(both_high) : 0);
    fit.result.set("delay_s", mean(first_delay));
    fit.result.set("reset_delay_s", overlaps ? mean(both_high) : 0);
    if (!overlaps) {
        fit.model->set("fall_delay", mean(whole_reset));
        fit.result.set("fall_delay_s", mean(whole_reset));
        fit.result.warnings.emplace_back("its outputs never overlap, so a pump may not follow a small phase error; "
                                         "calibrate the pump with driven_by to see the dead zone");
    }

    const Workbench model =
        bench.with_model({"ref", "fb", "up", "dn", "vdd"}, fit.model->named("pfd").text() +
                                                               "a1 ref vdd r sense\na2 fb vdd f sense\na3 r f u d pfd\n"
                                                               "a4 u vdd up drive\na5 d vdd dn drive");
    const std::vector<double> others{-3 * unit, -0.4 * unit, 0.4 * unit, 3 * unit};
    const std::array readings{read(bench, others), read(model, others)};
    const auto compare = [&](const std::string& title, PfdQuantity quantity) {
        fit.comparisons.push_back({title,
                                   {"Lead of ref", "s"},
                                   {"Time", "s"},
                                   others,
                                   quantity_of(readings[0], quantity),
                                   quantity_of(readings[1], quantity),
                                   {.x = used, .y = quantity_of(both, quantity)},
                                   overlaps ? 0 : unit / 8});
    };
    compare("Delay", first_delay);
    compare("Narrow pulse", both_high);
    compare("Wide pulse", widest_pulse);
    return fit;
}

} // namespace

std::string placed_detector(const Block& detector, const Block& pump, bool swapped) {
    NodesByRole nodes;
    if (pump.link) {
        nodes = pump.link->inputs;
        for (const std::string output : {"up", "up_b", "dn", "dn_b"}) {
            nodes.emplace(output, "pfd_" + output);
        }
        nodes.insert({{"ref", swapped ? "fb" : "ref"}, {"fb", swapped ? "ref" : "fb"}});
        return placed_with_bias(detector, "pfd", nodes);
    }
    std::string lines;
    for (const std::string output : {"up", "dn"}) {
        const std::string input = swapped == (output == "up") ? "dn" : "up";
        nodes.insert({{output, input}, {output + "_b", input + "_b"}});
        // A level that the pump needs and the detector does not give comes from an ideal inverter.
        for (const auto& [wanted, other] : {std::pair{"", "_b"}, {"_b", ""}}) {
            if (pump.subject.has(input + wanted) && !detector.subject.has(output + wanted)) {
                lines += fmt::format("e{0}{1} {0}{1} 0 vdd {0}{2} 1\n", input, wanted, other);
            }
        }
    }
    return placed_with_bias(detector, "pfd", nodes) + lines;
}

BlockKind pfd_kind() {
    return {.name = "pfd",
            .roles = {{"ref"}, {"fb"}, {"up", "up_b"}, {"dn", "dn_b"}},
            .options = load_option() + edge_option("50p"),
            .fit = fit_pfd};
}

} // namespace linkspice::characterize
