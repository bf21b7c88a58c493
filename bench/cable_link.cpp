// A lane through a cable at both levels, and through each public Touchstone channel at the event level.
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>

namespace {

using namespace linkspice;

void compare_cable_levels() {
    const sim::Outcome mixed = test::succeeded(test::example_outcome("cable_link"));
    const sim::Outcome event = test::succeeded(test::example_outcome("cable_link_event"));
    const auto isi = [](const sim::Outcome& outcome) {
        return test::json_of(outcome)["runs"][0]["measures"]["jitter"]["isi_pp_s"].number();
    };
    fmt::print(
        "cable_link: {:.2f} s of CPU; cable_link_event: {:.3f} s, {:.0f} times as fast (target 50), with its ISI "
        "off by {:.2f}% (target 3%)\n",
        mixed.cpu_seconds, event.cpu_seconds, mixed.cpu_seconds / event.cpu_seconds,
        100 * (isi(event) / isi(mixed) - 1));
}

void time_fitted_channel(const std::filesystem::path& file) {
    constexpr double bits = 200e3;
    const test::ScratchFolder folder;
    if (test::linkspice({"channel", file, "--impedance", "50", "-o", "channel.lib", "--lanes", "lanes.lib"},
                        folder.path())
            .status != 0) {
        return;
    }
    folder.write("link.cir",
                 fmt::format("Link\n.include lanes.lib\nAdata tx source\n.model source ls_pattern(rate=2.7e9)\n"
                             "Xlane tx null rx null eqp eqn channel_lane_event\n.tran 100n {}\n.end\n",
                             bits / 2.7e9));
    const auto study = folder.write("link.yaml", "netlist: link.cir\nmeasure: {rx: {kind: level, signal: rx}}\n");
    fmt::print("{}: {:.0f} bits a second at 2.7 Gb/s (target 100,000)\n", file.filename().string(),
               bits / test::succeeded(test::study_outcome(study)).cpu_seconds);
}

} // namespace

int main() try {
    compare_cable_levels();
    if (test::corpus_folder().empty()) {
        fmt::print("set LINKSPICE_CORPUS for the public channels\n");
        return 0;
    }
    for (const auto& entry : std::filesystem::recursive_directory_iterator(test::corpus_folder())) {
        if (entry.path().extension() == ".s2p" || entry.path().extension() == ".s4p") {
            time_fitted_channel(entry.path());
        }
    }
} catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
}
