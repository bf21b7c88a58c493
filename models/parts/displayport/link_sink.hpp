#pragma once

#include "linkspice/models/parts/aux_device.hpp"
#include "linkspice/models/parts/displayport.hpp"

#include <array>
#include <cstdint>
#include <limits>

namespace linkspice::models {

/// A sink's training registers, its hot-plug line, and its recovery from a lost link.
struct LinkSink : AuxDevice {
    InputBus recovered{"recovered", "each lane's clock recovery is locked"};
    InputBus equalized{"equalized", "each lane's eye is open"};
    InputBus synced{"synced", "each lane has symbol lock"};
    Input aligned{"aligned", "the lanes are aligned"};
    Output hpd{"hpd", "hot-plug detect; a low pulse is an interrupt"};
    Output up{"up", "high while the link is trained and every status is good; saves the DCO codes"};
    Output restore{"restore", "pulses to restore the saved DCO codes", Connection::optional};
    Output reset{"reset", "pulses when a training begins, to reset the DCO codes", Connection::optional};

    Parameter<int> lanes{"lanes", 4, "", from_to(1, 4), "lanes that it has; by default as many as are wired"};
    Parameter<double> max_rate{"max_rate", 5.4e9, "b/s", from_to(0.27e9, 68e9), "highest rate that it offers"};
    Choice recovery{
        "recovery", {"restore", "retrain"}, "on a lost link: restore the codes first, or interrupt at once"};
    Parameter<double> plug_time{"plug_time", 1e-9, "s", above(0), "when `hpd` first rises"};
    Parameter<double> retry_time{"retry_time", 5e-6, "s", above(0), "between restores, while a clock is not locked"};
    Parameter<double> patience{"patience", 200e-6, "s", above(0), "how long it tries restoring before it interrupts"};
    Parameter<double> irq_time{"irq_time", 0.5e-3, "s", above(0), "length of the interrupt pulse"};
    Parameter<double> turnaround{"turnaround", 10e-6, "s", above(0), "from a request to its reply"};

    static constexpr double never = std::numeric_limits<double>::infinity();
    static constexpr double pulse_width = 10e-9;

    struct State {
        AuxState aux;
        std::array<std::uint8_t, 9> settings; ///< The registers from LINK_BW_SET on.
        double hpd_rises = never;
        double pulse_ends = never;
        double next_restore = never;
        double gives_up = never;
        bool lost;         ///< From an interrupt until the next training.
        bool source_talks; ///< Else the source trains without AUX, straight after an interrupt.

        std::uint8_t& setting(unsigned address) { return settings[address - displayport::dpcd::link_rate_set]; }
    };

    std::size_t own_lanes = 0;

    void prepare();
    void on_start(State& state) const;
    void on_event(State& state);

protected:
    // The parts of `on_event`, for a sink that answers more.
    const AuxMessage* take_request(State& state);
    AuxMessage answer(State& state, const AuxMessage& message);
    void send_reply(State& state, const AuxMessage& reply);
    void supervise(State& state);

private:
    void set_timer(double& timer, double wait) const;
    [[nodiscard]] bool expired(double& timer) const;
    void pulse(State& state, Output& output) const;
    [[nodiscard]] std::size_t lanes_in_use(State& state) const;
    [[nodiscard]] unsigned status_of(State& state, std::size_t lane) const;
    [[nodiscard]] unsigned adjustment_of(State& state, std::size_t lane) const;
    static bool is_setting(const State& state, unsigned address);
    [[nodiscard]] unsigned read_register(State& state, unsigned address) const;
};

} // namespace linkspice::models
