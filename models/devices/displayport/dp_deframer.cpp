#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/audio_output.hpp"
#include "linkspice/models/parts/displayport/deframer.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"
#include "linkspice/models/parts/displayport/video_output.hpp"

#include <array>

namespace linkspice::models {
namespace {

struct DpDeframer : Device {
    Input clk{"clk", "link symbol clock"};
    displayport::LinkInput link;
    RealInput in0{"in0", "aligned and descrambled symbols of lane 0"};
    RealInput in1{"in1", "lane 1", Connection::optional};
    RealInput in2{"in2", "lane 2", Connection::optional};
    RealInput in3{"in3", "lane 3", Connection::optional};
    displayport::SessionInput keys;
    Output stamped{"stamped", "changes with each line, once `video_m` and `audio_m` have followed it"};
    RealOutput video_m{"video_m", "the received M of the pixel clock, for an N of 32768; 0 until it is known"};
    RealOutput audio_m{"audio_m", "likewise of the sample clock: Maud / 512", Connection::optional};
    Input video_clk{"video_clk", "the regenerated pixel clock; the next five outputs follow its rising edge"};
    RealOutput pixel{"pixel", "three components of 12 bits, the first highest: R G B, Cr Y Cb, or for 4:2:2 C Y 0"};
    Output de{"de", "high during the visible pixels"};
    Output hsync{"hsync", "horizontal sync", Connection::optional};
    Output vsync{"vsync", "vertical sync", Connection::optional};
    RealOutput offset{"offset", "pixels held as a line begins, minus half the depth", Connection::optional};
    RealOutput overflows{"overflows", "count of pixels that overwrote an unread one", Connection::optional};
    RealOutput underflows{"underflows", "count of reads that found no new pixel", Connection::optional};
    Input audio_clk{"audio_clk", "the regenerated sample clock", Connection::optional};
    RealOutput sound{"sound", "left + 2^24 × right, each of 24 bits in two's complement", Connection::optional};
    Output strobe{"strobe", "rises half a clock after each sample, from the first on", Connection::optional};
    RealOutput channels{"channels", "audio channels, as the info frame gives them", Connection::optional};
    RealOutput slips{"slips", "count of samples that the audio FIFO dropped or lacked", Connection::optional};
    RealOutput corrected{"corrected", "count of code words with a corrected nibble", Connection::optional};
    RealOutput uncorrectable{"uncorrectable", "count of code words that were found to be beyond that",
                             Connection::optional};

    Parameter<int> depth{"depth", 0, "", from_to(0, 1e6), "pixels that the line FIFO holds; 0 for one line"};
    Parameter<int> audio_depth{"audio_depth", 16, "", from_to(4, 1e6), "samples that the audio FIFO holds"};
    Parameter<double> delay{"delay", 1e-12, "s", above(0), "from a clock to its outputs"};

    struct State {
        displayport::Deframer deframer;
        displayport::VideoOutput video;
        displayport::AudioOutput audio;
        displayport::LinkSettings settings;
        bool has_sample;
    };

    displayport::FifoMemory line_memory;
    displayport::FifoMemory audio_memory;

    void on_event(State& state) {
        const displayport::LinkSettings settings = link.settings();
        if (link.changed() && (settings.training() || !settings.same_lanes(state.settings))) {
            state.deframer.restart();
        }
        state.settings = settings;
        if (clk.rose() && settings.lanes() > 0 && !settings.training()) {
            take_symbols(state);
        }
        if (video_clk.rose()) {
            show_pixel(state);
        }
        if (audio_clk.rose()) {
            const auto sample = state.audio.read(audio_memory, audio_depth);
            state.has_sample = sample.has_value();
            sound.set(state.deframer.muted ? 0 : static_cast<double>(sample.value_or(0)), delay);
            slips.set(state.audio.slips, delay);
        }
        if (audio_clk.changed()) {
            strobe.set(state.has_sample && audio_clk.fell(), delay);
        }
    }

    void take_symbols(State& state) {
        displayport::LaneSymbols symbols{};
        const std::array inputs{&in0, &in1, &in2, &in3};
        for (int lane = 0; lane < state.settings.lanes(); ++lane) {
            require(inputs[lane]->connected(), "each lane in use needs its input");
            symbols[lane] = static_cast<Symbol>(word_on(*inputs[lane], 9));
        }
        displayport::Deframer& deframer = state.deframer;
        const displayport::Deframer::Received received = deframer.take(symbols, state.settings, keys.session());
        if (received.frame_starts && deframer.format) {
            state.video.start_frame(*deframer.format, depth);
        }
        for (int index = 0; index < received.pixel_count + received.missing_pixels; ++index) {
            state.video.write(line_memory, index < received.pixel_count ? received.pixels[index] : 0);
        }
        // Without a time stamp there is no clock to play the samples by.
        const bool can_play = audio_clk.connected() && deframer.audio.stamp.n != 0;
        for (int index = 0; index < received.sample_count && can_play; ++index) {
            state.audio.write(audio_memory, deframer.audio.samples[index], audio_depth);
        }
        if (received.has_stamps) {
            video_m.set(deframer.video_stamp.scaled_m(), delay);
            audio_m.set(deframer.audio.stamp.scaled_m() / displayport::audio_clock_ratio, delay);
            stamped.set(!stamped.high(), 2 * delay);
        }
        channels.set(deframer.audio.channels, delay);
        corrected.set(deframer.packets.corrected, delay);
        uncorrectable.set(deframer.packets.uncorrectable, delay);
    }

    void show_pixel(State& state) {
        const displayport::VideoOutput::Signals signals = state.video.read(line_memory);
        pixel.set(static_cast<double>(signals.pixel), delay);
        de.set(signals.enable, delay);
        hsync.set(signals.hsync, delay);
        vsync.set(signals.vsync, delay);
        offset.set(signals.offset.value_or(offset.level()), delay);
        overflows.set(state.video.overflows, delay);
        underflows.set(state.video.underflows, delay);
    }
};

const RegisteredDevice<DpDeframer> dp_deframer{
    "ls_dp_deframer", "A DisplayPort sink's link layer, with its line FIFO, video timing and audio FIFO",
    "Takes the format from the stream attributes, and shows pixels from the next frame on. The timing generator starts "
    "when the line FIFO is half full and then runs on `video_clk` alone. A FIFO that runs over or empty shows the "
    "wrong "
    "line, and starts anew with the next frame. The sound starts after a time stamp, when its FIFO is half full; a "
    "code word beyond repair "
    "is silence. The pointers cross between the clocks without delay."};

} // namespace
} // namespace linkspice::models
