#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/framer.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <string>

namespace linkspice::models {
namespace {

struct DpFramer : Device {
    Input clk{"clk", "link symbol clock"};
    displayport::LinkInput link;
    RealInput select{"select", "index of the pattern; null for data", Connection::optional};
    displayport::SessionInput keys;
    RealOutput out0{"out0", "symbols of lane 0, before scrambling; during training 512 × (1 + `select`)"};
    RealOutput out1{"out1", "lane 1", Connection::optional};
    RealOutput out2{"out2", "lane 2", Connection::optional};
    RealOutput out3{"out3", "lane 3", Connection::optional};
    RealOutput lines{"lines", "count of the active lines that have begun, sent or not", Connection::optional};
    RealOutput samples{"samples", "count of the audio samples that have been taken", Connection::optional};

    Parameter<double> start{"start", 0, "s", at_least(0), "when the first vertical blanking and the sound begin"};
    displayport::ModeParameters timing;
    Choice encoding{"encoding", {"rgb", "ycbcr422", "ycbcr444"}, "of the pixels"};
    Parameter<int> depth{"depth", 8, "", from_to(6, 12), "bits of a component: 6, 8, 10 or 12"};
    Parameter<double> sample_rate{"sample_rate", 48e3, "Hz", from_to(0, 1e6), "of the sound; 0 for none"};
    Parameter<int> transfer_unit{"transfer_unit", 64, "", from_to(32, 64), "symbols of a transfer unit"};
    Parameter<int> reset_every{"reset_every", 512, "", at_least(1), "lines from one scrambler reset to the next"};
    Parameter<double> ssc{"ssc", 0, "", from_to(0, 0.1), "down-spread of the link, for the M that it sends at first"};
    Parameter<double> m_error{"m_error", 0, "", from_to(-0.5, 0.5),
                              "error of the video M that it sends, as a fraction"};

    struct State {
        displayport::Framer framer;
        displayport::LinkSettings settings;
        double next_line;
        double next_sample;
        bool sending;
    };

    static constexpr double count_delay = 1e-12;

    displayport::Programme programme;

    void prepare() {
        require(depth % 2 == 0, "depth must be 6, 8, 10 or 12");
        programme = {{timing.line(), timing.frame(), {static_cast<displayport::Encoding>(encoding.index()), depth}},
                     timing.pixel_rate,
                     sample_rate,
                     transfer_unit,
                     reset_every,
                     ssc,
                     m_error};
        require(encoding() != "ycbcr422" || timing.h_active % 2 == 0, "ycbcr422 needs an even h_active");
    }

    void on_start(State& state) const {
        state.next_line = time_of_line(0);
        state.next_sample = start + 1 / sample_rate;
        wake_at(state.next_line);
        wake_at(state.next_sample);
    }

    [[nodiscard]] double time_of_line(double count) const {
        const displayport::Sweep& frame = programme.format.v;
        const double blank_lines = (std::floor(count / frame.active) + 1) * (frame.total - frame.active);
        return start + (count + blank_lines) * programme.format.h.total / programme.pixel_rate;
    }

    void on_event(State& state) {
        if (now() >= state.next_line) {
            lines.set(lines.level() + 1, count_delay);
            state.next_line = time_of_line(lines.level());
            wake_at(state.next_line);
        }
        if (now() >= state.next_sample) {
            samples.set(samples.level() + 1, count_delay);
            state.next_sample = start + (samples.level() + 1) / sample_rate;
            wake_at(state.next_sample);
        }
        const displayport::LinkSettings settings = link.settings();
        const unsigned pattern =
            select.connected() ? word_on(select, 8) : static_cast<unsigned>(displayport::Pattern::data);
        const bool has_data = pattern == static_cast<unsigned>(displayport::Pattern::data);
        state.sending = state.sending && has_data && settings.same_lanes(state.settings);
        if (!clk.rose() || settings.lanes() == 0) {
            return;
        }
        const std::array outputs{&out0, &out1, &out2, &out3};
        if (has_data && !state.sending) {
            const std::string misfit = programme.misfit(settings);
            require(misfit.empty(), misfit);
            require(std::all_of(outputs.begin(), outputs.begin() + settings.lanes(), std::mem_fn(&Port::connected)),
                    "each lane in use needs its output");
            state.framer = {};
            state.settings = settings;
            state.sending = true;
        }
        require(pattern <= static_cast<unsigned>(displayport::Pattern::prbs7), "select must be from 0 to 5");
        const displayport::LaneSymbols symbols =
            has_data ? state.framer.next(programme, settings, keys.session(), now() - start)
                     : displayport::LaneSymbols{};
        // Each lane takes its word in the second half of its own clock, so a quarter leaves the most room for jitter.
        for (int lane = 0; lane < settings.lanes(); ++lane) {
            outputs[lane]->set(has_data ? symbols[lane] : 512 * (1 + pattern), 0.25 / settings.symbol_rate());
        }
    }
};

const RegisteredDevice<DpFramer> dp_framer{
    "ls_dp_framer", "A DisplayPort source's link layer, with a test card and test tones",
    "Packs the pixels into transfer units, and sends VB-ID, Mvid and Maud with each line, the stream attributes, an "
    "audio time stamp and an info frame with each frame, and the sound in packets of four samples. With keys it "
    "encrypts. "
    "The pixel and sample clocks run from `start` on, whether the link is up or not; before that it sends the idle "
    "pattern. N is 32768, and M is the count of pixel clocks in N symbols. It stops the simulation if the link cannot "
    "carry the stream. The `picture` and `audio` measurements check the far end against `lines` and `samples`."};

} // namespace
} // namespace linkspice::models
