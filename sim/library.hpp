#pragma once

#include "linkspice/sim/messages.hpp"
#include "linkspice/sim/recorder.hpp"
#include "linkspice/sim/watcher.hpp"

#include <functional>

namespace linkspice::sim {

/// libngspice, of which a process has one. LINKSPICE_LIBNGSPICE names another file than the system's.
/// Only a worker process may use it: see workers.hpp.
class Library {
public:
    /// Loads it on the first call, with the `.spiceinit` that applies to `folder` and with the plugin, and moves the
    /// process to that folder. `seed` is for `trnoise`. Throws std::runtime_error if it cannot: that is no fault of the
    /// circuit, so a study tries the run again when it resumes.
    static Library& start(const std::filesystem::path& folder, unsigned seed = 1);

    void command(std::string text);
    /// Hands over the lines of a circuit, from its title to `.end`.
    void load(std::vector<std::string> lines);
    /// What the shell of ngspice makes of `$name` or `$&vector`.
    std::string expanded(const std::string& word);
    /// A device's quantity such as `@r1[resistance]`; empty if the circuit has none of that name.
    std::optional<double> quantity(const std::string& name);
    /// The same for one that is a list, such as `@v1[pwl]`.
    std::vector<double> quantities(const std::string& name);
    std::vector<std::string> event_nodes();
    /// libngspice names the event nodes only once, so events are not asked for before the transient that is recorded.
    void send_events(bool wanted);

    /// Where the points and events of an analysis go.
    struct Stream {
        Recorder* recorder = nullptr;
        Watcher* watcher = nullptr;
        double stop = 1;
        bool only_first_point = false; ///< The job is then done, with an empty answer.
        bool uic = false;
        /// While it sends events, libngspice 39 also keeps the points before the start time, where `.meas` would see
        /// them. With this set, events are asked for at the first point that it keeps of itself.
        bool events_wait = false;
        std::optional<double> reached;
        std::size_t points = 0;
        std::vector<std::string> bridged;           ///< Nodes that are both analog and event nodes.
        void (*run_events)(double until) = nullptr; ///< Set by an `EventOffer`.
    };

    Messages messages;
    Stream stream;
    std::string version;         ///< "39"
    std::string compatibility;   ///< The `ngbehavior` that `.spiceinit` sets.
    std::string startup_trouble; ///< What went wrong in `.spiceinit`, as a message.
    bool gave_up = false;        ///< ngspice has met a fatal error or `quit`.
    /// Sees each line that ngspice prints, and returns true for one that is not to be kept among the messages.
    std::function<bool(std::string_view)> listener;
    /// Called when a transient starts that is not being recorded.
    std::function<void()> on_other_transient;

private:
    Library(const std::filesystem::path& folder, unsigned seed);
    void initialize(void* handle, unsigned seed);
    void read_startup_file(const std::filesystem::path& file);
    void load_plugin();
};

} // namespace linkspice::sim
