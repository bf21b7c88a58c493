#include "linkspice/models/interface/device_type.hpp"

#include <algorithm>
#include <cmath>

namespace linkspice::models {
namespace {

struct PiFilter : Device {
    static constexpr int longest_latency = 15;

    Input clk{"clk", "`error` is read at its rising edge"};
    RealInput error{"error", "a number, such as a TDC's code"};
    RealOutput code{"code", "the tuning word, from 0 to 2^`bits` - 1"};

    Parameter<double> kp{"kp", 1, "", any_value, "proportional gain, in codes for each unit of `error`"};
    Parameter<double> ki{"ki", 0.0625, "", any_value, "integral gain, the same for each cycle"};
    Parameter<int> bits{"bits", 11, "", from_to(1, 30), "whole bits of the integrator and of `code`"};
    Parameter<int> fraction_bits{"fraction_bits", 16, "", from_to(0, 22),
                                 "further bits of the integrator and the gains"};
    Parameter<int> code_fraction_bits{"code_fraction_bits", 0, "", from_to(0, 22),
                                      "those of them that `code` keeps, as for a dithered DCO"};
    Parameter<double> start{"start", std::numeric_limits<double>::quiet_NaN(), "", at_least(0),
                            "first code; the middle one if not set"};
    Parameter<int> latency{"latency", 0, "", from_to(0, longest_latency), "cycles by which `code` comes late"};
    List gear_at{"gear_at", "", at_least(0), "rising counts of cycles after which the gains shift"};
    List gear_kp{"gear_kp", "", any_value, "`kp` from each of them on"};
    List gear_ki{"gear_ki", "", any_value, "`ki` from each of them on"};
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from the clock to `code`"};

    struct State {
        std::uint64_t cycles;
        std::size_t gear;
        double integral;
        std::array<double, longest_latency + 1> codes; ///< On their way out.
    };

    struct Gains {
        double proportional;
        double integral;
    };

    std::vector<Gains> gears;
    double top = 0;

    void prepare() {
        top = std::ldexp(1.0, bits) - 1;
        require(!start.given || start <= top, "start is a code that needs more bits");
        require(code_fraction_bits <= fraction_bits, "code_fraction_bits must not be above fraction_bits");
        require(gear_kp().size() == gear_at().size() && gear_ki().size() == gear_at().size(),
                "gear_at, gear_kp and gear_ki need the same count of values");
        require(std::ranges::is_sorted(gear_at()), "gear_at must rise");
        gears = {{as_word(kp), as_word(ki)}};
        for (std::size_t i = 0; i < gear_at().size(); ++i) {
            gears.push_back({as_word(gear_kp()[i]), as_word(gear_ki()[i])});
        }
    }

    [[nodiscard]] double as_word(double gain) const {
        const double word = std::ldexp(std::round(std::ldexp(gain, fraction_bits)), -fraction_bits);
        require(std::abs(word - gain) <= 0.05 * std::abs(gain),
                "a gain would be over 5% off in a word of so few bits; raise fraction_bits");
        return word;
    }

    [[nodiscard]] double cut_to(int kept_bits, double value) const {
        return std::clamp(std::ldexp(std::floor(std::ldexp(value, kept_bits)), -kept_bits), 0.0, top);
    }

    void on_operating_point(State& state) {
        state.integral = cut_to(fraction_bits, start.given ? start() : (top + 1) / 2);
        state.codes.fill(cut_to(code_fraction_bits, state.integral));
        code.set(state.codes[0], 0);
    }

    void on_event(State& state) {
        if (!clk.rose()) {
            return;
        }
        const double input = error.pins[0].previous;
        while (state.gear < gear_at().size() && static_cast<double>(state.cycles) >= gear_at()[state.gear]) {
            state.integral += (gears[state.gear].proportional - gears[state.gear + 1].proportional) * input;
            ++state.gear;
        }
        const Gains& gains = gears[state.gear];
        state.integral = cut_to(fraction_bits, state.integral + gains.integral * input);
        const auto slots = static_cast<std::uint64_t>(latency()) + 1;
        state.codes[state.cycles % slots] = cut_to(code_fraction_bits, state.integral + gains.proportional * input);
        code.set(state.codes[++state.cycles % slots], delay);
    }
};

const RegisteredDevice<PiFilter> pi_filter{
    "ls_pi_filter", "Digital proportional-integral loop filter with gear shifting",
    "At each clock the integrator adds `ki` `error`, and `code` is the integrator plus `kp` `error`. The gains are "
    "rounded to their words; sums are cut off below their last bit, and saturate. A gear shift moves the change of the "
    "proportional term into the integrator, so that `code` does not jump."};

} // namespace
} // namespace linkspice::models
