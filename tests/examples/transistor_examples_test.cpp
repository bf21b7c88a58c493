#include "support/command.hpp"
#include "support/files.hpp"

#include "linkspice/core/whole_file.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

namespace linkspice::test {
namespace {

std::filesystem::path calibration_example(const std::string& name) {
    return source_folder() / "examples" / "calibration" / name;
}

/// Calibrates into the folder's `out`, and expects every model to be within 1%.
Value calibrated_within_tolerance(const ScratchFolder& folder, std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"calibrate", "--json", "-o", "out", "-j", "1"});
    const sim::Outcome outcome = linkspice(arguments, folder.path());
    EXPECT_EQ(outcome.status, 0) << outcome.output << outcome.errors;
    Value result = json_of(outcome);
    for (const Value& corner : result["corners"].items()) {
        for (const std::string& name : corner["blocks"].keys()) {
            const Value& block = corner["blocks"][name];
            fmt::print("{}: worst error {:.2f}%\n", name, block["worst_error_percent"].number());
            EXPECT_LT(block["worst_error_percent"].number(), 1) << name;
        }
    }
    return result;
}

Value study_in(const ScratchFolder& folder, const std::string& name, const std::string& circuit,
               const std::string& study) {
    folder.write(name + ".cir", "test\n" + circuit);
    folder.write(name + ".yaml", fmt::format("netlist: {}.cir\n{}", name, study));
    return json_of(linkspice({"run", name + ".yaml", "--json", "--jobs", "1"}, folder.path()));
}

/// A calibration checks itself on its own benches. This is another bench, with a step four times as fine.
void expect_ring_matches_its_card(const ScratchFolder& folder, const std::string& transistors, double control) {
    const std::string ring = fmt::format("vdd vdd 0 {{ls_vdd}}\nvc ctrl 0 {}\n", control);
    const std::string measure = "measure: {out: {kind: jitter, signal: out, clock: true, skip: 5n}}\n";
    const auto frequency = [](const Value& run) { return run["runs"][0]["measures"]["out"]["frequency_hz"].number(); };
    const double model = frequency(
        study_in(folder, "model", ".include out/models.lib\n.param ls_vdd=1\n" + ring + "a1 ctrl [out] ring\n",
                 measure + "tran: {stop: 200n}\n"));
    const double truth = frequency(
        study_in(folder, "truth", transistors + ring,
                 measure + fmt::format("tran: {{stop: {}, step: {}}}\n", 5e-9 + 20 / model, 1 / (400 * model))));
    EXPECT_NEAR(model / truth, 1, 0.02);
}

/// The numbers of a card, and its text without them.
std::pair<std::vector<double>, std::string> card_parts(const std::filesystem::path& file) {
    const std::string text = read_whole_file(file);
    std::pair<std::vector<double>, std::string> parts;
    for (const char* at = text.c_str(); *at != '\0';) {
        char* end = nullptr;
        if (std::isdigit(*at) != 0 || *at == '-') {
            parts.first.push_back(std::strtod(at, &end));
        } else if (std::isalpha(*at) != 0) {
            parts.second += *at;
        }
        at = end != nullptr && end != at ? end : at + 1;
    }
    return parts;
}

TEST(CalibratedPll, ItsCardIsWhatCalibrateWrites) {
    const ScratchFolder folder;
    calibrated_within_tolerance(folder, {calibration_example("pll.yaml")});
    const auto [fresh, fresh_words] = card_parts(folder.path() / "out" / "models.lib");
    const auto [kept, kept_words] = card_parts(calibration_example("pll_models.lib"));
    EXPECT_EQ(fresh_words, kept_words);
    ASSERT_EQ(fresh.size(), kept.size());
    for (std::size_t i = 0; i < kept.size(); ++i) {
        // Another machine or release takes other steps. A source without headroom gives rounding noise.
        EXPECT_NEAR(fresh[i], kept[i], 0.005 * std::abs(kept[i]) + 1e-16) << "number " << i;
    }
    expect_ring_matches_its_card(
        folder, ".lib ls_generic130.lib tt\n.include ls_mos.lib\nx1 ctrl out vdd 0 ls_mos_vco load=147f\ncl out 0 6f\n",
        0.39);
}

TEST(SlowCalibratedPll, LocksAsTheTransistorsDo) {
    for (const std::string start : {"v_start=0.62", "v_start=0.3"}) {
        const auto lock = [&](const std::string& example) {
            return run_example(example, {start})["runs"][0]["measures"]["pll"];
        };
        const Value truth = lock("pll_transistor");
        const Value model = lock("pll_calibrated");
        const double lock_time = model["lock_time_s"].number() / truth["lock_time_s"].number() - 1;
        const double static_error = model["phase_error_s"].number() / truth["phase_error_s"].number() - 1;
        fmt::print(
            "{}: the transistors lock after {:.3f} us; the models' lock time is off by {:+.2f}%, and their static "
            "error by {:+.1f}%\n",
            start, truth["lock_time_s"].number() * 1e6, 100 * lock_time, 100 * static_error);
        if (std::abs(lock_time) > 0.003) {
            // The solver's step moves the transistors' own lock time by more than that.
            const Value finer =
                run_example("pll_transistor", {start, "tran.stop=4u", "tran.step=15p", "tran.max_step=15p"});
            const auto [early, late] = std::minmax(
                {truth["lock_time_s"].number(), finer["runs"][0]["measures"]["pll"]["lock_time_s"].number()});
            EXPECT_GT(model["lock_time_s"].number(), 0.997 * early) << start;
            EXPECT_LT(model["lock_time_s"].number(), 1.003 * late) << start;
        }
        EXPECT_NEAR(static_error, 0, 0.03) << start;
        EXPECT_NEAR(model["control_v"].number(), truth["control_v"].number(), 2e-3) << start;
        EXPECT_EQ(model["cycle_slips"], truth["cycle_slips"]) << start;
    }
}

TEST(CalibratedReceiver, TheMonteCarloOfTheCardAgreesWithThatOfTheTransistors) {
    const ScratchFolder folder;
    const Value blocks = calibrated_within_tolerance(
        folder, {calibration_example("receiver.yaml"), "--corner", "typical"})["corners"][0]["blocks"];
    EXPECT_GE(blocks["buffer"]["hysteresis_v"].number(), 25e-3);
    EXPECT_GE(blocks["buffer"]["common_mode_max_v"].number(), 2.35);

    std::string transistors =
        ".lib ls_generic130.lib tt\n.include ls_mos.lib\n.param ls_mismatch=1\nvdd vdd 0 1.2\n"
        "vc ctrl 0 0.44\nxbias ctrl vbp vbn vdd 0 ls_mos_bias\n"
        "vp p0 0 pulse(0.44 1.2 0.1n 0.2n 0.2n 1.3n 9n)\nvn n0 0 pulse(1.2 0.44 0.1n 0.2n 0.2n 1.3n 9n)\n";
    for (int cell = 0; cell < 4; ++cell) {
        transistors +=
            fmt::format("x{0} p{0} n{0} p{1} n{1} vbp vbn vdd 0 ls_mos_delay_cell load=55f\n", cell, cell + 1);
    }
    constexpr int runs = 150;
    const auto tap = [](const std::string& from, const std::string& to, int count) {
        return fmt::format("tran: {{stop: 3n, step: 20p}}\nmonte_carlo: {{runs: {}, seed: 1}}\n"
                           "measure: {{tap: {{kind: delay, from: \"{}\", to: \"{}\", edge: both{}}}}}\n",
                           count, from, to, from == "in" ? "" : ", threshold: 0");
    };
    const Value truth =
        study_in(folder, "truth", transistors, tap("v(p2,n2)", "v(p3,n3)", runs))["summary"]["tap.mean_s"];
    const Value model = study_in(folder, "model",
                                 ".lib out/models.lib typical\nvc ctrl 0 0.44\na1 in c\n.model c ls_clock(freq=1g)\n"
                                 "a2 ctrl in out cell_mismatched\n",
                                 tap("in", "out", 4 * runs))["summary"]["tap.mean_s"];
    EXPECT_NEAR(model["mean"].number() / truth["mean"].number(), 1, 0.02);
    // The sigma of n runs is uncertain by 1 / sqrt(2 n). This is the 95% interval of the two here and the card's own.
    const double interval = 1.96 * std::sqrt(1.0 / (2 * runs) + 1.0 / (8 * runs) + 1.0 / (2 * 100));
    EXPECT_NEAR(model["sigma"].number() / truth["sigma"].number(), 1, interval);
    fmt::print("sigma of a cell's delay: {:.2f} ps from the card, {:.2f} ps from the transistors, which should agree "
               "within {:.0f}%\n",
               model["sigma"].number() * 1e12, truth["sigma"].number() * 1e12, 100 * interval);
}

TEST(SlowCalibratedReceiver, HoldsAtEveryCorner) {
    const Value corners =
        calibrated_within_tolerance(ScratchFolder(), {calibration_example("receiver.yaml")})["corners"];
    const auto delay = [&](std::size_t corner) { return corners[corner]["blocks"]["cell"]["delay_s"].number(); };
    EXPECT_GT(delay(1), 1.2 * delay(0));
    EXPECT_LT(delay(2), delay(0) / 1.2);
    const double top = corners[1]["blocks"]["buffer"]["common_mode_max_v"].number();
    fmt::print("slow, hot and with low supplies, the buffer works up to a common mode of {:.2f} V\n", top);
    EXPECT_GT(top, 2.08);
}

TEST(SlowSky130, TheSameBlocksCalibrateInAPdk) {
    if (corpus_folder().empty()) {
        GTEST_SKIP() << "needs the sky130 cards under LINKSPICE_CORPUS";
    }
    const ScratchFolder folder;
    const std::string process = fmt::format(".include \"{}\"\n.include ls_sky130.lib\n.include ls_mos.lib\n",
                                            (corpus_folder() / "sky130" / "sky130_tt.spice").string());
    folder.write("blocks.cir", "sky130\n" + process);
    folder.write("sky130.yaml", "netlist: blocks.cir\nblocks:\n"
                                "  ring: {kind: vco, subckt: ls_mos_vco, from: 0.3, to: 0.65}\n"
                                "  cell: {kind: delay_cell, subckt: ls_mos_delay_cell, bias: {subckt: ls_mos_bias},\n"
                                "         from: 0.3, to: 0.65, near: 200p}\n"
                                "  pump: {kind: pump, subckt: ls_mos_charge_pump}\n"
                                "  pfd: {kind: pfd, subckt: ls_mos_pfd}\n");
    calibrated_within_tolerance(folder, {"sky130.yaml"});
    expect_ring_matches_its_card(folder, process + "x1 ctrl out vdd 0 ls_mos_vco\n", 0.41);
}

} // namespace
} // namespace linkspice::test
