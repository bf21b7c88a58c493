#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/hdcp_exchange.hpp"
#include "linkspice/models/parts/displayport/hex_digits.hpp"
#include "linkspice/models/parts/displayport/i2c_over_aux.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"
#include "linkspice/models/parts/displayport/link_sink.hpp"

#include <algorithm>
#include <optional>

namespace linkspice::models {
namespace {

struct DpSinkPolicy : LinkSink {
    RealOutput link{"link", "registers 100h, 101h, 102h and 10Ah as one number, the first lowest"};
    displayport::SessionOutput session;
    RealOutput link_rate{"link_rate", "the rate that the source has set, in b/s", Connection::optional};
    RealOutput link_lanes{"link_lanes", "the lanes that it has set", Connection::optional};

    Flag edp{"edp", false, "it has eDP's alternate seed and framing"};
    displayport::KeyParameters keys{false};
    Parameter<double> i2c_rate{"i2c_rate", 100e3, "Hz", above(0), "clock of the I²C bus to the EDID"};
    Text edid{"edid", "",
              "its 128 bytes as one hexadecimal word; else it names the mode of the parameters that follow"};
    displayport::ModeParameters preferred;

    struct State : LinkSink::State {
        displayport::EdidBridge bridge;
        displayport::HdcpReceiver hdcp;
        std::uint8_t edp_set;
    };

    static constexpr unsigned edp_features = displayport::dpcd::alternate_seed | displayport::dpcd::alternate_framing;

    displayport::Edid identity{};
    std::optional<displayport::DeviceKeys> own_keys;

    void prepare() {
        LinkSink::prepare();
        own_keys = keys.chosen();
        if (edid.given) {
            std::ranges::copy(displayport::bytes_in_hex("edid", edid(), identity.size(), "the base block"),
                              identity.begin());
        } else {
            const displayport::PreferredMode native{preferred.pixel_rate, preferred.line(), preferred.frame()};
            require(native.fits_edid(), "an EDID holds at most 655.35 MHz, 4095 active and 4095 blank pixels or lines, "
                                        "1023 for h_front and h_sync, and 63 for v_front and v_sync");
            identity = edid_of(native);
        }
    }

    void on_start(State& state) const { LinkSink::on_start(state); }

    void on_event(State& state) {
        if (const AuxMessage* request = take_request(state); request != nullptr && request->size >= 3) {
            send_reply(state, reply_to(state, *request));
            publish(state);
        }
        supervise(state);
    }

    void publish(State& state) {
        namespace dpcd = displayport::dpcd;
        displayport::LinkSettings set{state.setting(dpcd::link_rate_set), state.setting(dpcd::lane_count_set),
                                      state.setting(dpcd::training_pattern_set), state.edp_set};
        const bool can = set.lanes() <= static_cast<int>(own_lanes) && set.rate() < max_rate + dpcd::link_rate_unit / 2;
        set.rate_set = can ? set.rate_set : 0;
        link.set(set.word(), output_delay);
        link_rate.set(set.rate(), output_delay);
        link_lanes.set(set.lanes(), output_delay);
        session.set(state.hdcp.session(), output_delay);
    }

    /// What it has beyond a plain sink.
    [[nodiscard]] unsigned further_bits(const State& state, unsigned address) const {
        switch (address) {
        case displayport::dpcd::max_lane_count:
            return displayport::dpcd::enhanced_framing;
        case displayport::dpcd::edp_configuration_cap:
            return edp ? edp_features : 0;
        case displayport::dpcd::edp_configuration_set:
            return state.edp_set;
        default:
            return 0;
        }
    }

    AuxMessage reply_to(State& state, const AuxMessage& message) {
        const displayport::AuxRequest request(message);
        if (!request.is_native()) {
            return state.bridge.answer(message, identity, now(), now() + turnaround, i2c_rate);
        }
        if (own_keys && displayport::HdcpReceiver::owns(request.address)) {
            return state.hdcp.answer(request, *own_keys);
        }
        if (edp && request.writes() && request.count == 1 &&
            request.address == displayport::dpcd::edp_configuration_set) {
            state.edp_set = request.data[0] & edp_features;
            return displayport::aux_reply(displayport::aux::ack);
        }
        AuxMessage reply = answer(state, message);
        for (unsigned byte = 1; byte < reply.size; ++byte) {
            reply.bytes[byte] |= further_bits(state, request.address + byte - 1);
        }
        return reply;
    }
};

const RegisteredDevice<DpSinkPolicy> dp_sink_policy{
    "ls_dp_sink_policy", "A DisplayPort sink whose registers set up its link, with an EDID and HDCP keys",
    "An `ls_dp_sink` that passes its registers on, and that also has enhanced framing, the eDP register 10Ah, the HDCP "
    "registers and an EDID at I²C address 50h. It answers an I²C request with DEFER until the bus has had time for it. "
    "Its lanes are off until the source sets a rate."};

} // namespace
} // namespace linkspice::models
