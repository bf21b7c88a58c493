// An example that cannot fail shows nothing. Each has here at least one fault in the very thing that it shows.
#include "support/command.hpp"
#include "support/files.hpp"

#include "linkspice/core/whole_file.hpp"

#include <gmock/gmock.h>

#include <set>

namespace linkspice::test {
namespace {

struct Fault {
    std::string study;
    std::string setting;
    std::string spec; ///< The one that must catch it.
    /// Settings that make a long study cheaper, or hide the fault. It must still pass with these alone.
    std::vector<std::string> harmless = {};
};

void PrintTo(const Fault& fault, std::ostream* stream) {
    *stream << fault.study << " --set " << fault.setting;
}

std::vector<Fault> example_faults() {
    const std::string fixed_sampler = "reset_time=1";
    const std::string open_loop = "icp=0";
    const std::string no_phase_margin = "r1=1";
    return {
        {"cable_eye", "length=4", "eye.mask_hits"},
        {"cable_link", "length=14", "data.errors", {"bits=1000"}},
        {"cable_link_event", "length=14", "data.errors"},
        {"link_ber", "boost=6", "eye.link_ber", {"bits=3000"}},
        {"delay_line_tail", "mismatch=0.035", "yield_low", {"monte_carlo.runs=2", "monte_carlo.importance=1000"}},

        {"displayport_equalizer", "top=0", "equalized.height_v"},
        {"displayport_fallback", "pixel_rate=100M", "rate.final"},
        {"displayport_jitter_tolerance", "kp=1e-3", "search.mask", {"sweep.sj_freq=[1M]"}},
        {"displayport_lane", "ki=0", "cdr.first_up_s"},
        {"displayport_link", "skew=70", "data.bits"},
        {"displayport_recovery",
         "retry=1",
         "link.longest_s",
         {"mode=2", "fault=0.52m", "sweep.retrain=[0]", "tran.stop=0.72m"}},
        {"displayport_training", "aux_error=0.6", "data.bits"},
        {"displayport_video", "rj=150p", "audio.wrong_samples"},
        {"video_clock", "phases=4", "dither.span_s"},
        {"video_fifo", "monitor=0", "underflows.final"},

        {"dll_receiver", fixed_sampler, "data.errors"},
        {"dll_receiver", open_loop, "dll.phase_error_s"},
        {"fpd_link", fixed_sampler, "picture.wrong_pixels"},
        {"link_budget", "skew=500p", "link.margin_s"},
        {"lvds_compliance", "vos=1.3", "driver.failed"},
        {"lvds_compliance", "hysteresis=10m", "receiver.failed"},
        {"lvds_jitter_tolerance", fixed_sampler, "search.mask", {"sweep.sj_freq=[500k]"}},
        {"lvds_receiver", fixed_sampler, "data.errors"},
        {"lvds_receiver_event", fixed_sampler, "data.errors"},
        {"lvds_receiver_transistor", fixed_sampler, "data.errors"},
        {"lvds_receiver_verilog", fixed_sampler, "data.errors"},
        {"lvds_receivers_compared",
         fixed_sampler,
         "search.limit",
         {"corners={drift: {drifting: 1, bits: 8k}}", "search.tolerance=0.5"}},
        {"lvds_shmoo", fixed_sampler, "yield"},
        {"lvds_skew_window", fixed_sampler, "search.width"},
        {"lvds_yield", fixed_sampler, "yield"},
        {"rsds_bus", "r_term=1k", "far.errors", {"sweep.bus=[2]"}},

        {"adpll", "kp=0.02", "out.tie_rms_s"},
        {"bang_bang_pll", "latency=3", "out.tie_rms_s"},
        {"pll_active", "gbw=100k", "pll.lock_time_s"},
        {"pll_hop", "r1=1k", "hop.settling_time_s"},
        {"pfd_dead_zone", "turn_on=150p", "pump.dead_zone_s"},
        {"pll_120mhz", open_loop, "pll.lock_time_s"},
        {"pll_200mhz", open_loop, "pll.lock_time_s"},
        {"pll_200mhz_event", open_loop, "pll.lock_time_s"},
        {"pll_calibrated", no_phase_margin, "pll.lock_time_s"},
        {"ring_noise", "sweep.length=[1]", "noise.phase_noise[0].level_dbc_hz"},
        {"pll_corners", open_loop, "pll.lock_time_s"},
        {"pll_fractional", open_loop, "pll.lock_time_s"},
        {"pll_fractional", "f_max=2.4073G", "pll.lock_time_s"}, // 83 ppm short
        {"pll_fractional", "fraction=0", "pll.output_frequency_hz"},
        {"pll_noise", "leakage=0", "pll.phase_error_s"},
        {"pll_noise", "jitter=5p", "out.tie_rms_s"},
        {"pll_one_block", no_phase_margin, "pll.lock_time_s"},
        {"pll_transistor", no_phase_margin, "pll.lock_time_s"},
        {"ring_mismatch", "mismatch=0", "stage.mean_s.sigma"},
        {"vco_tuning", "v_to=0.9", "vco.max_hz"},
    };
}

std::vector<Fault> faults_of_examples(bool slow) {
    std::vector<Fault> faults = example_faults();
    std::erase_if(faults, [&](const Fault& fault) {
        return (read_whole_file(example_file(fault.study + ".yaml")).find("\n# Slow:") != std::string::npos) != slow;
    });
    return faults;
}

std::string fault_name(const testing::TestParamInfo<Fault>& info) {
    return info.param.study + "_" + info.param.setting.substr(0, info.param.setting.find_first_of(".="));
}

std::set<std::string> failed_specs(const Value& result) {
    std::set<std::string> failed;
    for (const Value& spec : result["specs"].items()) {
        if (!spec["passed"].truth()) {
            failed.insert(spec["name"].text());
        }
    }
    for (const Value& run : result["runs"].items()) {
        for (const Value& name : run["failed"].items()) {
            failed.insert(name.text());
        }
    }
    return failed;
}

void expect_caught(const std::filesystem::path& study, const Fault& fault) {
    std::vector<std::string> settings = fault.harmless;
    settings.push_back(fault.setting);
    const sim::Outcome outcome = study_outcome(study, settings);
    ASSERT_EQ(outcome.status, 1) << outcome.errors;
    EXPECT_THAT(failed_specs(json_of(outcome)), testing::Contains(fault.spec));
}

using BrokenExample = testing::TestWithParam<Fault>;

// That each example passes as it stands is the test example.NAME.
TEST_P(BrokenExample, Fails) {
    const std::filesystem::path study = example_file(GetParam().study + ".yaml");
    if (!GetParam().harmless.empty()) {
        succeeded(study_outcome(study, GetParam().harmless));
    }
    expect_caught(study, GetParam());
}

INSTANTIATE_TEST_SUITE_P(, BrokenExample, testing::ValuesIn(faults_of_examples(false)), fault_name);
INSTANTIATE_TEST_SUITE_P(Slow, BrokenExample, testing::ValuesIn(faults_of_examples(true)), fault_name);

/// A calibration has no `--set`, so its fault is an edit of its text.
struct CalibrationFault {
    std::string calibration;
    std::string block;
    std::string sound;
    std::string broken;
};

std::vector<CalibrationFault> calibration_faults() {
    return {{"pll", "pump", "icp: 25u", "icp: 0"}, {"receiver", "buffer", "{lib: tt}", "{lib: tt, supply: 0.1}"}};
}

// That they pass as they stand is in the suites CalibratedPll and CalibratedReceiver.
TEST(BrokenExamples, ACalibrationOfADeadBlockFailsAndWritesNoCard) {
    for (const CalibrationFault& fault : calibration_faults()) {
        const ScratchFolder folder;
        const std::filesystem::path examples = source_folder() / "examples" / "calibration";
        std::filesystem::copy(examples / "blocks.cir", folder.path());
        std::string text = read_whole_file(examples / (fault.calibration + ".yaml"));
        folder.write("broken.yaml", text.replace(text.find(fault.sound), fault.sound.size(), fault.broken));
        std::vector<std::string> arguments{"calibrate", "broken.yaml", "--block", fault.block, "--card", "card.lib"};
        if (text.find("\ncorners:") != std::string::npos) {
            arguments.insert(arguments.end(), {"--corner", "typical"});
        }
        const sim::Outcome outcome = linkspice(arguments, folder.path());
        EXPECT_EQ(outcome.status, 1) << outcome.output << outcome.errors;
        EXPECT_FALSE(std::filesystem::exists(folder.path() / "card.lib"));
    }
}

TEST(BrokenExamples, EveryExampleHasAFault) {
    // install.device builds the device of the first and breaks it. PllExamples breaks the second, which is no study.
    std::set<std::string> broken{"deglitch.yaml", "plain_ngspice.cir"};
    for (const Fault& fault : example_faults()) {
        broken.insert(fault.study + ".yaml");
    }
    for (const CalibrationFault& fault : calibration_faults()) {
        broken.insert(fault.calibration + ".yaml");
    }
    std::set<std::string> examples;
    std::set<std::string> netlists;
    std::string studies;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_folder() / "examples")) {
        if (entry.path().extension() == ".cir") {
            netlists.insert(entry.path().filename());
        } else if (entry.path().extension() == ".yaml" && entry.path().parent_path().filename() != "masks") {
            examples.insert(entry.path().filename());
            studies += read_whole_file(entry.path());
        }
    }
    for (const std::string& netlist : netlists) {
        if (studies.find("netlist: " + netlist) == std::string::npos) {
            examples.insert(netlist);
        }
    }
    EXPECT_THAT(examples, testing::ContainerEq(broken)) << "add a row to example_faults()";
}

using BrokenTemplate = testing::TestWithParam<Fault>;

TEST_P(BrokenTemplate, Fails) {
    const ScratchFolder project;
    succeeded(linkspice({"init", "--template", GetParam().study}, project.path()));
    const std::filesystem::path study = project.path() / (GetParam().study + ".yaml");
    succeeded(study_outcome(study));
    expect_caught(study, GetParam());
}

INSTANTIATE_TEST_SUITE_P(, BrokenTemplate,
                         testing::Values(Fault{"pll", "icp=0", "pll.lock_time_s"},
                                         Fault{"pll", "jitter=2p", "out.period_rms_s"},
                                         Fault{"link", "length=8", "eye.height_v"},
                                         Fault{"link", "rj=50p", "eye.jitter_pp_s"},
                                         Fault{"mismatch", "mismatch=0.1", "skew.mean_s"}),
                         fault_name);

} // namespace
} // namespace linkspice::test
