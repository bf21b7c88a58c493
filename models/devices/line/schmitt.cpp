#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/crossing_finder.hpp"
#include "linkspice/models/parts/measured_curve.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linkspice::models {
namespace {

struct Schmitt : Device {
    static constexpr double unlimited = std::numeric_limits<double>::infinity();

    Terminal inp{"inp", "positive input"};
    Terminal inn{"inn", "negative input"};
    Output out{"out", "high while the input is above the threshold"};

    Parameter<double> hysteresis{"hysteresis", 0, "V", at_least(0), "distance between the two thresholds"};
    Parameter<double> offset{"offset", 0, "V", any_value, "midpoint of the thresholds"};
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from the crossing to the output, at a large overdrive"};
    Parameter<double> overdrive{"overdrive", 0, "Vs", at_least(0),
                                "a step that passes the threshold by v takes `overdrive` / v longer"};
    List overdrive_v{"overdrive_v", "V", above(0), "overdrives of a table, in place of `overdrive`"};
    List overdrive_delay{"overdrive_delay", "s", above(0), "whole delay at each of them"};
    Parameter<double> bandwidth{"bandwidth", unlimited, "Hz", above(0),
                                "-3 dB point of one pole ahead of the thresholds"};
    Parameter<double> cm_min{"cm_min", -unlimited, "V", any_value, "below this common mode the output holds"};
    Parameter<double> cm_max{"cm_max", unlimited, "V", any_value, "above this common mode the output holds"};
    Parameter<double> noise{"noise", 0, "V", at_least(0), "input noise, rms"};
    Parameter<double> jitter{"jitter", 0, "s", at_least(0),
                             "random jitter added to each edge, rms; at most a sixth of `delay`"};
    Parameter<double> offset_sigma{"offset_sigma", 0, "V", at_least(0),
                                   "offset mismatch, drawn once for each instance"};
    Parameter<double> rin{"rin", 1e12, "Ω", between(0, 2e12), "from each input to its bias"};
    Parameter<double> bias{"bias", 0, "V", any_value, "common mode of open inputs"};
    Parameter<double> failsafe{"failsafe", 0, "V", any_value,
                               "difference between open inputs; above the threshold it makes the output high"};
    Randomness random;

    double centre = 0;
    double least_delay = 0;
    MeasuredCurve table_rates;
    RandomStream noise_draws;
    RandomStream jitter_draws;

    struct State {
        Points filtered;
        Points progress; ///< From -1 at the crossing to 0 when the overdrive has done its work.
        double threshold;
        double noisy_threshold;
        std::uint64_t switches;
        std::uint64_t edges;
    };

    void prepare() {
        require(cm_min < cm_max, "cm_min must be below cm_max");
        least_delay = delay;
        if (overdrive_delay.given) {
            const double fastest = *std::min_element(overdrive_delay().begin(), overdrive_delay().end());
            least_delay = delay.given ? delay() : fastest / 2;
            require(least_delay < fastest, "delay must be shorter than every overdrive_delay");
            table_rates = MeasuredCurve(overdrive_v, overdrive_delay).reciprocal(least_delay);
        }
        centre = offset + random.mismatch("offset", offset_sigma);
        noise_draws = random.stream("noise");
        require(6 * jitter <= least_delay, "delay must be at least 6 times jitter");
        jitter_draws = random.stream("jitter");
    }

    /// The time after a crossing in which no jitter can make its edge due.
    [[nodiscard]] double sure_delay() const { return least_delay - 5 * jitter; }
    [[nodiscard]] double direction() const { return out.high() ? -1 : 1; }
    [[nodiscard]] Sample input(std::size_t age) const {
        return {inp.sample(age).time, inp.sample(age).value - inn.sample(age).value};
    }

    /// A nanovolt of hysteresis keeps rounding noise on an idle input from switching the output.
    [[nodiscard]] double quiet_threshold() const { return centre + direction() * std::max(hysteresis / 2, 1e-9); }

    /// The pole's exact response to the parabola through the newest points.
    [[nodiscard]] Points filtered_after_step(const Points& before) const {
        const Points points{input(0), input(1), input(2)};
        const double step = points[0].time - points[1].time;
        if (!bandwidth.given || points[1].time == 0) {
            return points;
        }
        const double x = 2 * std::numbers::pi * bandwidth * step;
        const double to_step = -std::expm1(-x);
        const double to_ramp = x < 1e-3 ? x / 2 - x * x / 6 : 1 - to_step / x;
        const double to_square = x < 1e-3 ? x / 3 - x * x / 12 : 1 - 2 * to_ramp / x;
        const double value = std::lerp(before[0].value, points[1].value, to_step) +
                             (points[0].value - points[1].value) * to_ramp +
                             Parabola(points).bend() * step * step * (to_square - to_ramp);
        return {Sample{points[0].time, value}, before[0], before[1]};
    }

    /// How far the input is past the threshold, or the common mode inside its range, whichever is less.
    [[nodiscard]] Points distance(Points points, double threshold) const {
        for (std::size_t age = 0; age < points.size(); ++age) {
            const double common = (inp.sample(age).value + inn.sample(age).value) / 2;
            const double past = direction() * (points[age].value - threshold);
            const double inside = std::min(common - cm_min, cm_max - common);
            points[age].value = inside < 0 ? std::min(past, inside) : past;
        }
        return points;
    }

    /// One over the extra delay at a steady overdrive.
    [[nodiscard]] double switching_rate(double volts) const {
        if (table_rates.empty()) {
            return volts / overdrive;
        }
        return table_rates.at(volts).value * std::min(volts / table_rates.corners().front(), 1.0);
    }

    /// Noise is one draw of the threshold for each edge, so that it does not depend on the step. A draw that the input
    /// has passed already waits until the input is on its near side.
    void draw_threshold(State& state, double present) {
        state.noisy_threshold = quiet_threshold() + (noise > 0 ? noise * noise_draws.normal(state.switches++) : 0);
        const bool passed = direction() * (present - state.noisy_threshold) > 0;
        const double behind =
            direction() * (present - quiet_threshold()) > 0 ? present + direction() * 1e-9 : quiet_threshold();
        state.threshold = passed && noise > 0 ? behind : state.noisy_threshold;
        state.progress.fill({now(), -1});
    }

    void on_operating_point(State& state) {
        state.filtered.fill(input(0));
        if (distance(state.filtered, quiet_threshold())[0].value > 0) {
            out.set(!out.high(), 0);
        }
    }

    void on_start(State& state) { draw_threshold(state, state.filtered[0].value); }

    void on_step(State& state) {
        state.filtered = filtered_after_step(state.filtered);
        if (bandwidth.given) {
            // The pole weighs the whole input, not just its crossings, so the points must follow every bend.
            constexpr double most_bend = 5e-4;
            break_at(input(0).time + std::sqrt(most_bend / std::abs(Parabola({input(0), input(1), input(2)}).bend())));
        }
        Points watched = distance(state.filtered, state.threshold);
        if ((overdrive > 0 || !table_rates.empty()) && (watched[0].value > 0 || state.progress[0].value > -1)) {
            integrate_overdrive(state.progress, watched);
            watched = state.progress;
        }
        if (watched[0].value > 0) {
            const double late = jitter > 0 ? jitter * jitter_draws.normal(state.edges++) : 0;
            out.set_at(!out.high(), Parabola(watched).last_zero() + least_delay + late);
            draw_threshold(state, state.filtered[0].value);
            watched = distance(state.filtered, state.threshold);
        } else if (direction() * (state.filtered[0].value - state.noisy_threshold) < 0) {
            state.threshold = state.noisy_threshold;
        }
        if (const auto end = step_towards_crossing(watched, sure_delay())) {
            break_at(*end);
        }
    }

    /// Simpson's rule over the part of the step that lies past the threshold. An input that turns back undoes the work.
    void integrate_overdrive(Points& progress, const Points& past) const {
        const Parabola volts(past);
        const double end = past[0].time;
        const double start = progress[0].value > -1 ? past[1].time : volts.last_zero();
        if (progress[0].value <= -1) {
            progress.fill({start, -1});
        }
        const auto rate = [&](double time) { return switching_rate(volts.at(time)); };
        const double gained = (end - start) * (rate(start) + 4 * rate((start + end) / 2) + rate(end)) / 6;
        progress = {Sample{end, std::max(-1.0, progress[0].value + gained)}, progress[0], progress[1]};
        break_at(end + 0.25 / std::abs(rate(end)));
    }

    void on_solve(const State& state) {
        inp.source((bias + failsafe / 2 - inp.value()) / rin);
        inn.source((bias - failsafe / 2 - inn.value()) / rin);
        inp.slope(inp, -1 / rin);
        inn.slope(inn, -1 / rin);
        if (now() > 0 &&
            overshoots_crossing(distance(filtered_after_step(state.filtered), state.threshold), sure_delay())) {
            shorten_step();
        }
    }
};

const RegisteredDevice<Schmitt> schmitt{
    "ls_schmitt", "Differential input buffer with hysteresis",
    "The output switches `delay` after v(inp) - v(inn) passes `offset` ± `hysteresis`/2. The device steers the solver "
    "to each crossing, so the edge time does not depend on the step. With `overdrive`, it first waits until the "
    "overdrive has integrated to that many volt-seconds; a pulse too small for that is swallowed. Noise moves the "
    "threshold once for each edge, giving a jitter of `noise` over the slope; it does not make an idle input chatter. "
    "Open inputs rest at their bias, and terminated ones inside the hysteresis, so the output stays steady."};

} // namespace
} // namespace linkspice::models
