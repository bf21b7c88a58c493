#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/lane_coder.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"
#include "linkspice/models/parts/word_shifter.hpp"

namespace linkspice::models {
namespace {

struct DpLaneTransmitter : Device {
    displayport::LinkInput link;
    RealInput symbol{"symbol", "from `ls_dp_framer`, taken in the second half of `word_clk`'s period"};
    Output word_clk{"word_clk", "rises with the first bit of each code group", Connection::optional};
    Output out{"out", "the bits"};
    Output before{"before", "the bit before `out`, for a driver with pre-emphasis", Connection::optional};

    Parameter<int> lane{"lane", 0, "", from_to(0, 3), "which lane this is"};
    Parameter<int> skew{"skew", 2, "", from_to(0, 5), "symbols by which each lane follows the one before"};
    SourceTiming timing;

    struct State {
        WordShifter shifter;
        displayport::LaneCoder coder;
        double rate;
    };

    void prepare() { timing.prepare(); }

    void on_event(State& state) {
        const double rate = link.settings().rate(lane);
        const auto time_of = [&](std::uint64_t bit) { return timing.time_of(static_cast<double>(bit) / rate, bit); };
        if (rate != state.rate) {
            state = {.rate = rate};
            out.set(0, 0);
            before.set(0, 0);
            word_clk.set(0, 0);
            if (rate > 0) {
                // All lanes count their words from time 0, and so stay in step whenever they start.
                std::uint64_t past = 0;
                for (std::uint64_t words = std::uint64_t{1} << 44U; words > 0; words /= 2) {
                    past += time_of(10 * (past + words)) <= now() ? words : 0;
                }
                state.shifter.sent = 10 * (past + 1);
            }
        }
        if (rate > 0 && now() >= state.shifter.due) {
            wake_at(state.shifter.post_next_change(
                {out, before, word_clk}, 10, now(), [&] { return next_group(state); }, time_of));
        }
    }

    CodeGroup next_group(State& state) const {
        const unsigned word = word_on(symbol, 16);
        require(word < 512 ? is_encodable(static_cast<Symbol>(word)) : word % 512 == 0 && word <= 6 * 512,
                "symbol must be a byte, 256 plus a control symbol, or 512 times 1 to 6");
        state.coder.select(word < 512 ? displayport::Pattern::data : static_cast<displayport::Pattern>(word / 512 - 1));
        return state.coder.next(word % 512, link.settings().alternate_seed(), static_cast<unsigned>(lane * skew));
    }
};

const RegisteredDevice<DpLaneTransmitter> dp_lane_transmitter{
    "ls_dp_lane_transmitter", "One lane of a DisplayPort source, at the rate that the registers set",
    "Makes the training patterns of `ls_dp_symbols`, scrambles and codes the data, and sends the bits as "
    "`ls_word_transmitter` does. A lane that is not in use rests, and costs no time."};

} // namespace
} // namespace linkspice::models
