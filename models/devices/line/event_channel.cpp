#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/alarm.hpp"
#include "linkspice/models/parts/line/decision_feedback.hpp"
#include "linkspice/models/parts/line/line_response.hpp"
#include "linkspice/models/parts/line/received_wave.hpp"

#include <algorithm>

namespace linkspice::models {
namespace {

struct EventChannel : Device {
    RealInput level{"level", "the driver's differential voltage into a matched load"};
    RealInput code{"code", "of the linear equaliser", Connection::optional};
    Input clk{"clk", "samples for `data`", Connection::optional};
    Output out{"out", "high while the equalised voltage is above the threshold"};
    Output above_upper{"above_upper", "the same for a threshold of `opening` / 2", Connection::optional};
    Output above_lower{"above_lower", "and of -`opening` / 2", Connection::optional};
    Output data{"data", "the decision of an `ls_dfe` on that voltage", Connection::optional};
    VoltageOutput outp{"outp", "shows half of that voltage above `common_mode`"};
    VoltageOutput outn{"outn", "and half below it"};

    Parameter<double> edge{"edge", 200e-12, "s", at_least(1e-12), "time in which the driver moves to a new `level`"};
    LineResponse line;
    EqualizerStages equalizer;
    Parameter<double> hysteresis{"hysteresis", 0, "V", at_least(0), "distance between the two thresholds of `out`"};
    Parameter<double> offset{"offset", 0, "V", any_value, "their midpoint"};
    Parameter<double> offset_sigma{"offset_sigma", 0, "V", at_least(0), "its mismatch, drawn once for each instance"};
    Parameter<double> opening{"opening", 0, "V", at_least(0), "height of the eye that a monitor looks for"};
    Parameter<double> delay{"delay", 100e-12, "s", at_least(0), "from a crossing to its output"};
    DecisionFeedback feedback;
    Parameter<double> data_delay{"data_delay", 10e-12, "s", above(0), "from the clock to `data`"};
    Parameter<double> common_mode{"common_mode", 0, "V", any_value, "mean of `outp` and `outn`"};
    Randomness random;

    struct State {
        ReceivedWave::Mark mark;
        std::array<std::size_t, ReceivedWave::most_slicers> posted;
        DecisionFeedback::State feedback;
        double sample_at = Alarm::never;
        Alarm alarm;
    };

    ReceivedWave wave;
    std::vector<Output*> sliced;
    double trial_time = 0;

    void prepare() {
        // As in ls_schmitt, a nanovolt of hysteresis keeps an idle line from switching an output.
        constexpr double least_hysteresis = 2e-9;
        std::vector<ReceivedWave::Slicer> slicers{
            {offset + random.mismatch("offset", offset_sigma), std::max(hysteresis(), least_hysteresis)}};
        sliced = {&out};
        for (const auto& [output, sign] : {std::pair{&above_upper, 1}, {&above_lower, -1}}) {
            if (output->connected()) {
                sliced.push_back(output);
                slicers.push_back({sign * opening / 2, least_hysteresis});
            }
        }
        wave.prepare(line.arrivals(), edge, equalizer, slicers);
        feedback.prepare(random);
    }

    [[nodiscard]] bool is_recorded() const { return outp.pins[0].recorded || outn.pins[0].recorded; }

    void on_operating_point(State& state) {
        state = {.mark = wave.start(level.value(), code.value())};
        for (std::size_t i = 0; i < sliced.size(); ++i) {
            sliced[i]->set(wave.starts_high(i), 0);
        }
    }

    void on_start(State& state) { on_operating_point(state); }

    void on_event(State& state) {
        if (host->events_only) {
            wave.forget_before(now() - delay - edge);
        } else if (is_recorded() && level.changed()) {
            break_at(now() + wave.step());
        }
        wave.advance(state.mark, now(), level.value(), code.value());
        // A waveform that is late is sampled as much later.
        if (feedback.samples(clk)) {
            state.sample_at = now() + wave.added_delay();
            if (state.sample_at > now()) {
                wake_at(state.sample_at);
            }
        }
        if (now() >= state.sample_at) {
            state.sample_at = Alarm::never;
            data.set(feedback.decide(state.feedback, wave.value_at(now())),
                     std::max(data_delay - wave.added_delay(), 0.0));
        }
        // A call can post one edge on each output, so the next one needs a call of its own before it is due.
        const double lag = std::max(delay - wave.added_delay(), 0.0);
        double next_call = wave.known_until();
        for (std::size_t i = 0; i < sliced.size(); ++i) {
            const History<double>& crossings = wave.crossings(i);
            std::size_t& posted = state.posted[i];
            if (posted < crossings.size()) {
                sliced[i]->set_at(wave.starts_high(i) == (posted % 2 == 1), crossings[posted] + lag);
                ++posted;
            }
            if (posted < crossings.size()) {
                next_call = std::min(next_call, crossings[posted]);
            }
        }
        state.alarm.set(*host, next_call);
    }

    void on_solve(const State& /*state*/) {
        if (now() > trial_time) {
            wave.forget_before(trial_time - delay - edge);
        }
        trial_time = now();
        const double volts = wave.value_at(now());
        outp.set(common_mode + volts / 2);
        outn.set(common_mode - volts / 2);
        if (is_recorded() && now() < wave.rests_from()) {
            break_at(now() + wave.step());
        }
    }
};

const RegisteredDevice<EventChannel> event_channel{
    "ls_event_channel", "Channel, equalisers and slicer, solved between events",
    "The `event` level of a lane. The driver moves in a straight line to each new `level`, and the channel's poles "
    "follow that in closed form. The linear equaliser, with its limit, is integrated in fifths of `edge`, and in up to "
    "64 times shorter steps where the limit bends it. Crossings do "
    "not depend on the solver's step. Both ends are matched, and only the differential mode is modelled. Pads at both "
    "ends give their first echo. A new `code` acts one delay of the channel later.\n\n"
    "`outp` and `outn` are for looking at: what is connected to them loads nothing. If a study measures or saves them, "
    "the solver takes five points on each edge, which is slower. In plain ngspice they have the transient's own "
    "points. "
    "Behind a channel with a delay under a sixth of `edge` they are late by the rest of that."};

} // namespace
} // namespace linkspice::models
