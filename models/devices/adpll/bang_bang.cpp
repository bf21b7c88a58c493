#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/sampling_window.hpp"
#include "linkspice/models/parts/strobe.hpp"

namespace linkspice::models {
namespace {

struct BangBang : Device {
    Input ref{"ref", "samples `fb` at its rising edge"};
    Input fb{"fb", "feedback clock"};
    RealOutput code{"code", "1 if `fb` was still low, and so late; else -1"};
    Output valid{"valid", "a short pulse after each decision", Connection::optional};

    Parameter<double> delay{"delay", 1e-12, "s", at_least(0),
                            "from the end of the hold time to `code`, and on to `valid`"};
    SamplingWindow window;

    struct State {
        SamplingWindow::State sample;
        Strobe strobe;
    };

    void prepare() { window.prepare(); }

    void on_event(State& state) {
        state.strobe.follow(valid, *host, delay);
        window.watch(state.sample, fb, now());
        if (ref.rose()) {
            window.clock(state.sample, fb, now());
            if (window.hold() > 0) {
                wake_at(now() + window.hold());
            }
        }
        if (window.closes(state.sample, now())) {
            code.set(state.sample.level ? -1 : 1, delay);
            state.strobe.start(valid, *host, delay);
        }
    }
};

const RegisteredDevice<BangBang> bang_bang{
    "ls_bang_bang", "Bang-bang phase detector for a clock",
    "One flip-flop, whose decision is random if `fb` moves within its window. Without noise, a loop whose correction "
    "comes D cycles late hunts with a period of 2 (1 + 2 D) cycles (Da Dalt, 2005)."};

} // namespace
} // namespace linkspice::models
