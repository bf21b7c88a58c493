#pragma once

#include "linkspice/models/interface/parameters.hpp"
#include "linkspice/models/parts/displayport/hdcp_keys.hpp"
#include "linkspice/models/parts/displayport/link_cipher.hpp"
#include "linkspice/models/parts/displayport/video_format.hpp"
#include "linkspice/models/parts/word_node.hpp"

#include <cmath>
#include <optional>
#include <string_view>

// Ports and parameters that the devices of a link have in common. Each is a member of a device.

namespace linkspice::models::displayport {

struct LinkInput : RealInput {
    LinkInput() : RealInput("link", "the link's registers, from a policy device or `ls_dp_fixed_link`") {}

    [[nodiscard]] LinkSettings settings() const { return LinkSettings::from_word(word_on(*this, 32)); }
};

template <class RealPort>
struct SessionPorts {
    RealPort key0{"key0", "the HDCP session's keys, on three nodes", Connection::optional};
    RealPort key1{"key1", "their second part", Connection::optional};
    RealPort key2{"key2", "their third part", Connection::optional};
};

struct SessionInput : SessionPorts<RealInput> {
    [[nodiscard]] Session session() const {
        const auto word = [](const RealInput& node) {
            return node.value() >= 0 && node.value() < 0x1p40 ? static_cast<std::uint64_t>(node.value()) : 0;
        };
        return Session::from_words({word(key0), word(key1), word(key2)});
    }
};

struct SessionOutput : SessionPorts<RealOutput> {
    void set(const Session& session, double delay) {
        const Session::Words words = session.words();
        key0.set(static_cast<double>(words[0]), delay);
        key1.set(static_cast<double>(words[1]), delay);
        key2.set(static_cast<double>(words[2]), delay);
    }
};

/// The pixel clock and the timing of a picture.
struct ModeParameters {
    Parameter<double> pixel_rate{"pixel_rate", 50e6, "Hz", between(0, 2e9), "pixel clock"};
    Parameter<int> h_active{"h_active", 128, "", from_to(1, 32767), "visible pixels of a line"};
    Parameter<int> h_front{"h_front", 8, "", from_to(0, 32767), "pixels from them to the sync pulse"};
    Parameter<int> h_sync{"h_sync", 8, "", from_to(1, 32767), "pixels of the sync pulse"};
    Parameter<int> h_total{"h_total", 160, "", from_to(1, 65535), "all pixels of a line"};
    Parameter<int> v_active{"v_active", 48, "", from_to(1, 32767), "visible lines of a frame"};
    Parameter<int> v_front{"v_front", 1, "", from_to(0, 32767), "lines from them to the sync pulse"};
    Parameter<int> v_sync{"v_sync", 1, "", from_to(1, 32767), "lines of the sync pulse"};
    Parameter<int> v_total{"v_total", 52, "", from_to(1, 65535), "all lines of a frame"};
    Flag h_sync_low{"h_sync_low", false, "Hsync is active low"};
    Flag v_sync_low{"v_sync_low", false, "Vsync is active low"};

    /// These throw InputError.
    [[nodiscard]] Sweep line() const;
    [[nodiscard]] Sweep frame() const;
};

/// A device's HDCP keys: one of two published sets, or the user's.
struct KeyParameters {
    explicit KeyParameters(bool transmits)
        : hdcp("hdcp", {"off", transmits ? "a1" : "b1", transmits ? "a2" : "b2", "own"},
               "HDCP with one of the specification's test keys, or with `keys`"),
          first_set(transmits ? TestKeys::a1 : TestKeys::b1) {}

    Choice hdcp;
    Text keys{"keys", "", "for `hdcp=own`: the key selection vector and the 40 keys, as one hexadecimal word"};
    TestKeys first_set;

    /// Empty without HDCP. Throws InputError.
    [[nodiscard]] std::optional<DeviceKeys> chosen() const;
};

/// True for what the rate register can hold.
inline bool is_link_rate(double rate) {
    return std::abs(std::remainder(rate, dpcd::link_rate_unit)) < 1;
}
constexpr std::string_view link_rate_rule = "the rate must be a multiple of 0.27 Gb/s, such as 1.62, 2.7 or 5.4";

} // namespace linkspice::models::displayport
