#pragma once

#include "linkspice/models/parts/aux_device.hpp"
#include "linkspice/models/parts/displayport/fallback.hpp"
#include "linkspice/models/parts/displayport/hdcp_exchange.hpp"
#include "linkspice/models/parts/displayport/i2c_over_aux.hpp"

#include <array>
#include <cstdint>
#include <limits>
#include <optional>

namespace linkspice::models {

/// A source's side of the AUX channel, from hot-plug to a trained link.
struct LinkTrainer : AuxDevice {
    Input hpd{"hpd", "hot-plug detect, from the sink"};
    RealOutput pattern{"pattern", "for the `select` of `ls_dp_symbols`"};
    RealOutput levels{"levels", "for `ls_emphasis_driver`", Connection::optional};
    Output failed{"failed", "high once training has given up", Connection::optional};

    Choice mode{"mode", {"full", "fast", "no_aux"}, "`fast` leaves out equalisation; `no_aux` goes by the clock alone"};
    Parameter<double> rate{"rate", 2.7e9, "b/s", from_to(0.27e9, 68e9), "link rate that it asks for"};
    Parameter<int> lanes{"lanes", 1, "", from_to(1, 4), "lanes that it asks for: 1, 2 or 4"};
    Parameter<int> swing{"swing", 0, "", from_to(0, 3), "first level of the swing"};
    Parameter<int> emphasis{"emphasis", 0, "", from_to(0, 3), "first level of the pre-emphasis"};
    Parameter<double> recovery_time{"recovery_time", 100e-6, "s", above(0), "wait for clock recovery"};
    Parameter<double> equalize_time{"equalize_time", 400e-6, "s", above(0), "wait for equalisation"};
    Parameter<double> timeout{"timeout", 400e-6, "s", above(0), "wait for a reply to begin"};
    Parameter<double> turnaround{"turnaround", 10e-6, "s", above(0), "from a reply to the next request"};
    Parameter<double> unplug_time{"unplug_time", 2e-3, "s", above(0), "`hpd` low for less than this is an interrupt"};

    using Sent = displayport::Pattern;
    /// A step is a request and its reply, or a wait.
    enum class Step {
        unplugged,
        capabilities,
        edid,
        hdcp,
        configure,
        coding,
        edp,
        set_pattern,
        wait,
        status,
        abandon,
        finish,
        running,
        leave_edp,
        interrupt,
        gave_up
    };
    static constexpr double never = std::numeric_limits<double>::infinity();

    /// What it does besides training. A device sets it in `prepare`.
    struct Policy {
        bool negotiates = false; ///< It takes the best that the sink has, falls back, and sets each lane's levels.
        bool reads_edid = false;
        bool enhanced = false;
        unsigned edp = 0; ///< For the eDP register.
        double edp_until = never;
        double payload = 0;
        std::optional<displayport::DeviceKeys> keys;
        RandomStream session_numbers;
    } policy;

    struct State {
        AuxState aux;
        double deadline = never;
        double unplugged_at = never;
        std::array<displayport::Drive, displayport::max_lanes> drives;
        displayport::LinkChoice choice;
        double top_rate;
        displayport::EdidReader edid;
        displayport::HdcpTransmitter hdcp;
        unsigned sessions;
        unsigned edp;
        Step step;
        Sent training;
        int tries;   ///< Of the present pattern at the present swing.
        int repeats; ///< Of the present request.
        int defers;
        bool sink_has_tps3;
        bool enhanced;
        bool has_edid;
        bool link_on;
    };

    void prepare() const;
    void on_start(State& state);
    void on_event(State& state);

protected:
    [[nodiscard]] static displayport::LinkSettings settings_of(const State& state);

private:
    void follow_hot_plug(State& state);
    void start_over(State& state);
    void train(State& state, Sent training);
    void equalize(State& state);
    void rest(State& state, Step step, Sent sent);
    void enter(State& state, Step step, int repeats = 0, int defers = 0);
    void time_out(State& state);
    void repeat(State& state);
    void go_on(State& state, displayport::Progress progress);
    void fail_training(State& state);
    [[nodiscard]] AuxMessage request_of(const State& state) const;
    void take_reply(State& state, const AuxMessage& reply);
    void take_capabilities(State& state, const std::uint8_t* capabilities);
    void take_status(State& state, const std::uint8_t* status);
};

} // namespace linkspice::models
