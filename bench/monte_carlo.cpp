// A Monte Carlo on one and two cores, its cost for each run, its growth, and the same study as an ngspice loop.
#include "linkspice/core/installation.hpp"
#include "linkspice/sim/simulation.hpp"
#include "linkspice/study/execution/trial.hpp"
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

namespace {

using namespace linkspice;

sim::Outcome run_study(const test::ScratchFolder& folder, const std::string& name, int runs, int jobs) {
    return test::succeeded(test::linkspice(
        {"run", name, "--overwrite", "--jobs", std::to_string(jobs), "--set", fmt::format("monte_carlo.runs={}", runs)},
        folder.path()));
}

/// A PLL with an ordinary pump, whose filter resistor varies, with its control voltage measured: the most that both
/// ways can express.
void compare_cores_and_loop(const test::ScratchFolder& folder) {
    constexpr int runs = 200;
    const std::string circuit =
        fmt::format("PLL\n.include \"{}\"\n.param r1=6k\naref ref reference\n.model reference ls_clock(freq=25e6)\n"
                    "xpll ref fb ctrl clk ls_pll r1={{r1}} imbalance=0.02 reset_delay=200p\n.tran 20n 40u\n",
                    (data_folder() / "netlists" / "ls_pll.lib").string());
    folder.write("pll.cir", circuit + ".end\n");
    folder.write("pll.yaml", "netlist: pll.cir\nmeasure: {ctrl: {kind: level, signal: ctrl}}\nmonte_carlo: {runs: 2, "
                             "vary: {r1: {normal: 5%}}}\n");
    folder.write(
        "loop.cir",
        circuit +
            fmt::format(".control\npre_codemodel {}\nset num_threads=1\nrepeat {}\nlet r = 6k*(1 + 0.05*sgauss(0))\n"
                        "alterparam r1 = $&r\nreset\nsave ctrl\nesave none\nrun\nmeas tran peak max v(ctrl)\ndestroy "
                        "all\nend\nquit\n.endc\n.end\n",
                        plugin_path().string(), runs));
    const sim::Outcome one = run_study(folder, "pll.yaml", runs, 1);
    const sim::Outcome two = run_study(folder, "pll.yaml", runs, 2);
    const sim::Outcome loop = test::succeeded(sim::run_program({{"ngspice", "-b", "loop.cir"}, folder.path()}));
    if (std::count(loop.output.begin(), loop.output.end(), '=') < runs ||
        loop.output.find("peak") == std::string::npos) {
        throw std::runtime_error("the ngspice loop measured nothing: " + loop.errors);
    }
    fmt::print("{} runs of a PLL: {:.2f} s of CPU, and {:.2f} s as an ngspice .control loop\n", runs, one.cpu_seconds,
               loop.cpu_seconds);
    fmt::print("  per core: {:.2f} times as fast as the loop (target 1.5)\n", loop.cpu_seconds / one.cpu_seconds);
    fmt::print(
        "  by the clock, which needs an idle machine: {:.2f} s on one core, {:.2f} s on two, {:.2f} s as the loop\n",
        one.seconds, two.seconds, loop.seconds);
    fmt::print("  two cores: {:.2f} times as fast as one (target 1.8), and {:.2f} times as fast as the loop on one\n",
               one.seconds / two.seconds, loop.seconds / two.seconds);
}

/// LINKSPICE_EARLIER names the program of an earlier release. The event level is that of the PLL above.
void compare_with_earlier(const test::ScratchFolder& folder) {
    const char* earlier = std::getenv("LINKSPICE_EARLIER");
    if (earlier == nullptr) {
        return;
    }
    folder.write("event.yaml",
                 "netlist: pll.cir\nlevels: {ls_pll: event}\ntran: {max_step: 1u}\nmeasure: {ctrl: {kind: "
                 "level, signal: ctrl}}\nmonte_carlo: {runs: 2, vary: {r1: {normal: 5%}}}\n");
    for (const char* name : {"pll.yaml", "event.yaml", "divider.yaml"}) {
        constexpr int runs = 100;
        const auto seconds_with = [&](const std::string& program) {
            const std::string count = fmt::format("monte_carlo.runs={}", runs);
            return test::succeeded(
                       sim::run_program(
                           {{program, "run", name, "--overwrite", "--jobs", "1", "--set", count}, folder.path()}))
                .cpu_seconds;
        };
        // In turn, and the least of each, since a busy machine only ever adds to the time.
        double now = 1e9;
        double before = 1e9;
        for (int turn = 0; turn < 3; ++turn) {
            now = std::min(now, seconds_with(program_path()));
            before = std::min(before, seconds_with(earlier));
        }
        fmt::print("a run of {} takes {:.1f} ms, {:.2f} times as long as with the earlier program (target 0.5)\n", name,
                   1e3 * now / runs, now / before);
    }
}

/// The circuit is a divider, so that nearly all of the time is overhead.
void measure_growth(const test::ScratchFolder& folder, int usual) {
    const sim::Outcome small = run_study(folder, "divider.yaml", usual, 1);
    const sim::Outcome large = run_study(folder, "divider.yaml", 10 * usual, 1);
    const sim::Outcome busy = run_study(folder, "divider.yaml", 10 * usual, 2);
    fmt::print("overhead: {:.1f} ms of CPU a run with two cores busy, {:.1f} ms with one (target under 10)\n",
               1e3 * busy.cpu_seconds / (10 * usual), 1e3 * large.cpu_seconds / (10 * usual));
    fmt::print("{} runs against {}: {:.1f} times the CPU time, {:.1f} times the memory ({} MB against {} MB)\n",
               10 * usual, usual, large.cpu_seconds / small.cpu_seconds,
               static_cast<double>(large.peak_kilobytes) / static_cast<double>(small.peak_kilobytes),
               large.peak_kilobytes / 1024, small.peak_kilobytes / 1024);
}

/// A job is a copy of its worker, so its peak holds whatever the worker has gathered.
void measure_worker_memory(const test::ScratchFolder& folder) {
    constexpr std::size_t runs = 10'000;
    const study::Study study =
        study::read_study(folder.path() / "divider.yaml", {fmt::format("monte_carlo.runs={}", runs)});
    const auto job = [&](const std::string& run) {
        return stored_trial(run_trial(study, {std::stoul(run)}, measure::Detail::figures, {}));
    };
    sim::WorkerPool pool({[&] { sim::prepare_worker(study.netlist()); }, job}, 2);
    std::vector<long> peaks;
    for (std::size_t started = 0; peaks.size() < runs;) {
        while (started < runs && pool.has_room()) {
            pool.start(std::to_string(started++));
        }
        if (const auto finished = pool.wait()) {
            (void)finished->outcome.value();
            peaks.push_back(finished->outcome.peak_kilobytes);
        }
    }
    const long first = *std::max_element(peaks.begin(), peaks.begin() + 100);
    const long last = *std::max_element(peaks.end() - 100, peaks.end());
    fmt::print("worker memory over {} runs: {} kB in the first hundred, {} kB in the last, ratio {:.2f}\n", runs, first,
               last, static_cast<double>(last) / static_cast<double>(first));
}

} // namespace

int main() try {
    const test::ScratchFolder folder;
    folder.write("divider.cir", "Divider\n.param r=1k\nv1 a 0 1\nr1 a b {r}\nr2 b 0 1k\n.tran 1n 2n\n.end\n");
    folder.write("divider.yaml",
                 "netlist: divider.cir\nmeasure: {b: {kind: level, signal: b}}\nspec: {b.final: {min: 0.1}}\n"
                 "monte_carlo: {runs: 2, vary: {r: {normal: 5%}}}\n");
    compare_cores_and_loop(folder);
    compare_with_earlier(folder);
    measure_growth(folder, 200);
    measure_worker_memory(folder);
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
}
