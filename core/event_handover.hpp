#pragma once

namespace linkspice {

/// Where no analog node touches a circuit's events, no rejected step can undo one, and they need not pass through
/// ngspice. `linkspice run` then offers them to the plugin's own queue, which takes them if every code model is one of
/// its devices. This crosses between two binaries, so it holds plain types only.
struct EventHandover {
    /// A line for each code model of the flattened circuit: its name, nodes and model, with a blank after each.
    const char* instances;
    void* recorder;
    /// Below 0 for a node that is not recorded.
    int (*index_of)(void* recorder, const char* node);
    void (*record)(void* recorder, int index, double time, double value);
    /// The nodes that only one pin is on and that are not recorded, with a blank after each. A voltage that a device
    /// puts on one of them need not be worked out.
    const char* unread;
};

/// The plugin's functions, and the names that it exports them by.
namespace handover {
/// Before a transient. The offer must last until it is withdrawn with null.
using Offer = void(const EventHandover* offer);
constexpr const char* offer = "linkspice_offer_events";
/// At each point of the transient. It does nothing unless the offer was taken.
using Run = void(double until);
constexpr const char* run = "linkspice_run_events";
} // namespace handover

} // namespace linkspice
