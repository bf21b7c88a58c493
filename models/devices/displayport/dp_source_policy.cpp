#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"
#include "linkspice/models/parts/displayport/link_trainer.hpp"

namespace linkspice::models {
namespace {

struct DpSourcePolicy : LinkTrainer {
    RealOutput levels1{"levels1", "as `levels`, which is lane 0's, for lane 1", Connection::optional};
    RealOutput levels2{"levels2", "for lane 2", Connection::optional};
    RealOutput levels3{"levels3", "for lane 3", Connection::optional};
    RealOutput link{"link", "what it has set the sink's registers to; 0 while the main link is off"};
    displayport::SessionOutput session;
    RealOutput width{"width", "pixels of a line in the EDID's preferred mode", Connection::optional};
    RealOutput height{"height", "lines of that mode", Connection::optional};
    RealOutput pixel_rate{"pixel_rate", "its pixel clock, in Hz", Connection::optional};

    Parameter<double> payload{"payload", 0, "b/s", at_least(0),
                              "bits of pixels a second; it trains no link too slow for them"};
    Flag read_edid{"read_edid", true, "reads the EDID after a hot-plug"};
    Flag enhanced{"enhanced", true, "enhanced framing, if the sink has it"};
    Flag alternate_seed{"alternate_seed", false, "turns on eDP's alternate scrambler seed"};
    Flag alternate_framing{"alternate_framing", false, "turns on eDP's alternate framing, in place of `enhanced`"};
    Parameter<double> edp_until{"edp_until", 0, "s", at_least(0), "when it turns both off again; 0 for never"};
    displayport::KeyParameters keys{true};
    Randomness random;

    void prepare() {
        namespace dpcd = displayport::dpcd;
        LinkTrainer::prepare();
        require(mode() != "no_aux", "mode must be full or fast, since registers need AUX; ls_dp_trainer does without");
        require(displayport::is_link_rate(rate), displayport::link_rate_rule);
        require(displayport::LinkChoice{rate, lanes}.capacity() > payload,
                "rate and lanes are too few for the payload");
        policy = {.negotiates = true,
                  .reads_edid = read_edid,
                  .enhanced = enhanced && !alternate_framing,
                  .edp =
                      (alternate_seed ? dpcd::alternate_seed : 0) | (alternate_framing ? dpcd::alternate_framing : 0),
                  .edp_until = edp_until > 0 ? edp_until() : never,
                  .payload = payload,
                  .keys = keys.chosen(),
                  .session_numbers = random.stream("an")};
        require(!policy.keys || policy.enhanced, "hdcp needs enhanced framing, and not the alternate one");
        require(!policy.keys || mode() == "full", "hdcp needs full training, or the sink misses the first frame key");
        require(!policy.keys || (session.key0.connected() && session.key1.connected() && session.key2.connected()),
                "hdcp needs key0, key1 and key2");
    }

    void on_event(State& state) {
        const bool had_edid = state.has_edid;
        LinkTrainer::on_event(state);
        link.set(state.link_on ? settings_of(state).word() : 0, output_delay);
        levels1.set(state.drives[1].lane_set(), output_delay);
        levels2.set(state.drives[2].lane_set(), output_delay);
        levels3.set(state.drives[3].lane_set(), output_delay);
        session.set(state.hdcp.session(), output_delay);
        if (state.has_edid && !had_edid) {
            const auto preferred = displayport::preferred_mode(state.edid.edid).value_or(displayport::PreferredMode{});
            width.set(preferred.h.active, output_delay);
            height.set(preferred.v.active, output_delay);
            pixel_rate.set(preferred.pixel_rate, output_delay);
        }
    }
};

const RegisteredDevice<DpSourcePolicy> dp_source_policy{
    "ls_dp_source_policy", "A DisplayPort source's policy: EDID, HDCP key exchange, and training with fallback",
    "Trains as `ls_dp_trainer` does, but from the highest rate and the most lanes that both ends have, and each lane "
    "gets "
    "its own levels. If that fails it tries the next lower of 5.4, 2.7 and 1.62 Gb/s, and then half the lanes. Before "
    "training it reads the EDID by I²C over AUX and authenticates the sink, and repeats a request at up to 128 DEFERs. "
    "It gives up on a bad EDID, on a wrong R0, and on a sink without the protection that it is to use."};

} // namespace
} // namespace linkspice::models
