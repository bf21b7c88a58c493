#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/lane_coder.hpp"
#include "linkspice/models/parts/prbs.hpp"
#include "linkspice/models/parts/word_node.hpp"

namespace linkspice::models {
namespace {

struct DpSymbols : Device {
    Input clk{"clk", "a code group follows each rising edge"};
    RealInput select{"select", "index of the pattern, in place of `pattern`", Connection::optional};
    RealOutput group{"group", "the 10-bit code group"};

    Choice pattern{"pattern", {"off", "tps1", "tps2", "tps3", "data", "prbs7"}, "what it sends if `select` is null"};
    Parameter<int> lanes{"lanes", 1, "", from_to(1, 4), "lanes of the link: 1, 2 or 4"};
    Parameter<int> lane{"lane", 0, "", from_to(0, 3), "which of them this is"};
    Parameter<int> skew{"skew", 2, "", from_to(0, 5), "symbols by which each lane follows the one before"};
    Parameter<int> line{"line", 2400, "", at_least(16), "symbols from one blanking start to the next"};
    Parameter<int> blanking{"blanking", 8, "", at_least(6), "symbols of a line that carry no payload"};
    Parameter<int> reset_every{"reset_every", 512, "", at_least(2), "lines from one scrambler reset to the next"};
    Flag alternate_seed{"alternate_seed", false, "resets the scrambler to FFFE, as eDP may, and not to FFFF"};
    Parameter<int> prbs{"prbs", 23, "", from_to(7, 31), "order of the payload's sequence: 7, 9, 15, 23 or 31"};
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from the clock to the output"};

    using Sent = displayport::Pattern;

    struct State {
        Prbs sequence;
        displayport::LaneCoder coder;
    };

    void prepare() {
        require(displayport::is_lane_count(static_cast<std::size_t>(lanes())), "lanes must be 1, 2 or 4");
        require(lane < lanes, "lane counts from 0, so it must be below lanes");
        require(blanking < line, "blanking must be shorter than line");
        require(Prbs::of_order(prbs).has_value(), "prbs must be 7, 9, 15, 23 or 31");
    }

    void on_event(State& state) {
        if (!clk.rose()) {
            return;
        }
        const auto wanted =
            static_cast<Sent>(select.connected() ? static_cast<int>(word_on(select, 8)) : pattern.index());
        require(wanted <= Sent::prbs7, "select must be from 0 to 5");
        if (state.coder.select(wanted)) {
            state.sequence = *Prbs::of_order(prbs);
        }
        const Symbol symbol = wanted == Sent::data ? framed(state, state.coder.position()) : 0;
        group.set(state.coder.next(symbol, alternate_seed, static_cast<unsigned>(lane * skew)), delay);
    }

    Symbol framed(State& state, std::uint64_t position) const {
        const auto at = static_cast<int>(position % static_cast<std::uint64_t>(line()));
        if (at == 0) {
            const auto lines = position / static_cast<std::uint64_t>(line());
            const bool resets = lines % static_cast<std::uint64_t>(reset_every()) == 0;
            return resets ? displayport::scrambler_reset : displayport::blanking_start;
        }
        if (at < blanking) {
            return at == blanking - 1 ? displayport::blanking_end : 0;
        }
        Symbol own = 0;
        for (int each = 0; each < lanes; ++each) {
            const Symbol byte = displayport::take_bits(state.sequence, 8);
            own = each == lane ? byte : own;
        }
        return own;
    }
};

const RegisteredDevice<DpSymbols> dp_symbols{
    "ls_dp_symbols", "Code groups of one DisplayPort lane: training patterns, scrambled data or PRBS7",
    "`tps1` repeats D10.2. `tps2` is K28.5 D11.6 K28.5 D11.6 and six D10.2. `tps3` is four K28.5, eight D10.2, two "
    "K28.5 and eighteen D30.3. `prbs7` is neither scrambled nor coded. A line of `data` is BS, zeros, BE and payload, "
    "scrambled and coded; SR replaces the first BS and every `reset_every`-th after it. The payload is one PRBS, dealt "
    "to the lanes a byte at a time."};

} // namespace
} // namespace linkspice::models
