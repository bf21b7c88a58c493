// 400 us of the 200 MHz PLL through `linkspice run`, measurement and report included, beside the same loop in
// ngspice's own code models at the 1 ns steps that they need.
#include "support/command.hpp"
#include "support/files.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace {

using namespace linkspice;

// The stock run has every setting that makes it faster, keeps nothing but the control voltage, and measures only that.
// Its detector always resets in 200 ps.
constexpr std::string_view stock_circuit = R"(
Vref zero_volts 0 0
Aref zero_volts ref reference
.model reference d_osc(cntl_array=[-1 1] freq_array=[25meg 25meg] rise_delay=1p fall_delay=1p)
Ahigh high pullup
.model pullup d_pullup
Aup high ref null reset up null flop
Adn high fb null reset dn null flop
.model flop d_dff(clk_delay=1p reset_delay=1p rise_delay=1p fall_delay=1p)
Areset [up dn] reset and
.model and d_and(rise_delay=200p fall_delay=200p)
Abridge [up dn] [up_volts dn_volts] bridge
.model bridge dac_bridge(out_low=0 out_high=1 t_rise=10p t_fall=10p)
Gup 0 ctrl up_volts 0 {50u*(1+imbalance/2)}
Gdn ctrl 0 dn_volts 0 {50u*(1-imbalance/2)}
R1 ctrl zero 6k
C1 zero 0 77.78p
C2 ctrl 0 3.68p
.ic v(ctrl)=0.9 v(zero)=0.9
Avco ctrl clk vco
.model vco d_osc(cntl_array=[0.5 2] freq_array=[26.4meg 446.4meg] rise_delay=1p fall_delay=1p)
Adivider clk fb divider
.model divider d_fdiv(div_factor=8 high_cycles=4 rise_delay=1p fall_delay=1p)
.options norefvalue
.control
set num_threads=1
set no_mem_check
save v(ctrl)
esave none
tran 1n 400u 0 1n
meas tran v_lock avg v(ctrl) from=390u to=400u
quit
.endc
.end
)";

/// The least CPU time of a few runs, since a busy machine only ever adds to it.
template <class Run>
double least_cpu_seconds(int runs, const Run& run) {
    double least = 1e9;
    for (int i = 0; i < runs; ++i) {
        least = std::min(least, test::succeeded(run()).cpu_seconds);
    }
    return least;
}

sim::Outcome run_stock_loop(double imbalance) {
    const test::ScratchFolder folder;
    const auto netlist = folder.write(
        "stock.cir", fmt::format("200 MHz PLL in stock code models\n.param imbalance={}{}", imbalance, stock_circuit));
    sim::Outcome outcome = sim::run_program({{"ngspice", "-b", netlist}, folder.path()});
    const std::size_t figure = outcome.output.find('=', outcome.output.find("v_lock"));
    if (figure == std::string::npos || std::abs(std::stod(outcome.output.substr(figure + 1)) - 1.12) > 1e-3) {
        throw std::runtime_error("the stock loop did not lock:\n" + outcome.output + outcome.errors);
    }
    return outcome;
}

void compare_with_stock(double imbalance, double reset_delay) {
    const double stock = least_cpu_seconds(2, [&] { return run_stock_loop(imbalance); });
    fmt::print("  stock models  {:6.3f} s of CPU\n", stock);
    const std::vector<std::string> settings{"tran.stop=400u", fmt::format("imbalance={}", imbalance),
                                            fmt::format("reset_delay={}", reset_delay)};
    for (const auto& level : {std::pair{"mixed", "pll_200mhz"}, {"event", "pll_200mhz_event"}}) {
        const double seconds = least_cpu_seconds(5, [&] { return test::example_outcome(level.second, settings); });
        fmt::print("  {:13} {:6.3f} s of CPU, {:5.1f} times as fast\n", level.first, seconds, stock / seconds);
    }
}

/// The same loop with a VCO that is 300 times as fast.
void compare_ratios() {
    for (const char* example : {"pll_200mhz", "pll_200mhz_event"}) {
        const auto seconds = [&](double n) {
            return least_cpu_seconds(3, [&] {
                return test::example_outcome(example, {"tran.stop=1m", "imbalance=0.02", "reset_delay=200p",
                                                       fmt::format("n={}", n), fmt::format("f0={}", 25e6 * n),
                                                       fmt::format("kvco={}", 35e6 * n)});
            });
        };
        fmt::print("  {}: N = 2400 takes {:.2f} times as long as N = 8 (target 1.5 at most)\n", example,
                   seconds(2400) / seconds(8));
    }
}

/// No loop at all: the reference passes through a buffer, and is measured as the loop is.
void compare_with_bare_clock() {
    const test::ScratchFolder folder;
    folder.write("bare.cir", "Bare\nAref ref clock\n.model clock ls_clock(freq=25e6)\nAfb ref fb buffer\n"
                             ".model buffer ls_buffer\n.tran 1u 400u\n.end\n");
    const auto study =
        folder.write("bare.yaml", "netlist: bare.cir\nmeasure: {pll: {kind: lock, ref: ref, feedback: fb}}\n");
    const double stock = least_cpu_seconds(2, [] { return run_stock_loop(0.02); });
    fmt::print("  the reference and its measurement alone, with no loop, are {:.0f} times as fast as stock models\n",
               stock / least_cpu_seconds(5, [&] { return test::study_outcome(study); }));
}

} // namespace

int main() try {
    fmt::print("an ordinary pump: 2% of imbalance, a reset of 200 ps (targets: 8 times at mixed, 100 at event)\n");
    compare_with_stock(0.02, 200e-12);
    compare_ratios();
    compare_with_bare_clock();
    // Its up and down currents cancel in lock, so the solver has no pulse to follow.
    fmt::print("a perfectly balanced pump, a reset of 1 ps (targets: 4 times at mixed, 25 at event)\n");
    compare_with_stock(0, 1e-12);
} catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
}
