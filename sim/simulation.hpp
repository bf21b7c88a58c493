#pragma once

#include "linkspice/core/value.hpp"
#include "linkspice/sim/bench_cards.hpp"
#include "linkspice/sim/deck.hpp"
#include "linkspice/sim/messages.hpp"
#include "linkspice/sim/own_measures.hpp"
#include "linkspice/sim/parts.hpp"
#include "linkspice/sim/recorder.hpp"
#include "linkspice/sim/script.hpp"
#include "linkspice/sim/watcher.hpp"

#include <complex>
#include <cstdint>
#include <functional>

namespace linkspice::sim {

class Library;

struct Simulation {
    Netlist netlist;
    std::vector<Probe> probes;
    AlsoRecord also = AlsoRecord::nothing;
    /// For the devices and for ngspice's own random functions, from 1 to 2^31 - 1. Else LINKSPICE_SEED, else 1.
    std::optional<std::uint32_t> seed;
    bool report_draws = false;
    std::vector<std::string> expressions; ///< Over the netlist's parameters, for `Circuit::value_of`.
    bool needs_whole_run = true; ///< Else the option `autostop` may end it when the netlist's `.meas` lines are done.
};

/// The vectors of a small-signal analysis, with a row for each frequency.
struct Sweep {
    std::vector<std::string> names;
    std::vector<std::vector<std::complex<double>>> rows;
};

/// The place of a node, or of a current such as "v1#branch", among the names that ngspice gives its vectors.
std::optional<std::size_t> vector_index(std::span<const std::string> names, std::string_view node);

/// A netlist that is loaded into ngspice. It lives in a job's or a worker's process (workers.hpp), where it takes the
/// place of the one before. It runs one transient; a job that is forked from a worker can run it anew.
class Circuit {
public:
    /// Loads it and runs its script up to the first transient. Throws InputError, with ngspice's words, for a netlist
    /// that it rejects.
    explicit Circuit(Simulation simulation);

    /// A netlist number, or one of the simulation's expressions. Throws InputError if it has no finite value.
    [[nodiscard]] double value_of(const std::string& expression) const;

    /// Throws SimulationError unless the transient reaches its stop time, and InputError for a missing node or a
    /// device's bad parameter.
    Recording run(Watcher* watcher = nullptr);
    /// Does the same up to the first point, and there ends the job as done.
    void try_start();

    [[nodiscard]] const std::vector<std::string>& warnings() const;
    [[nodiscard]] const std::vector<Draw>& draws() const;
    /// How many the solver took, after `run`.
    [[nodiscard]] std::size_t time_points() const;
    /// The results of the netlist's own `.meas` lines, after `run`.
    [[nodiscard]] const std::vector<OwnMeasure>& measures() const { return measures_; }

    struct Times {
        double step;
        double stop;
        double start;
        double max_step;
        bool uic;
    };
    /// Of the transient that `run` runs. Throws InputError if they make none.
    [[nodiscard]] Times times() const;

    /// Sets a device's quantity, such as "@v1[dc]" or "@v1[pwl]". Throws SimulationError if ngspice cannot.
    void alter(const std::string& quantity, double value);
    void alter(const std::string& quantity, std::span<const double> values);
    /// Makes `run` run that transient, without the netlist's own measures.
    void replace_transient(const Transient& transient, std::vector<Probe> probes);
    std::vector<Part> parts();
    bool has_event_nodes();
    /// A device's quantity, such as "@l1[inductance]" or "@v1[pwl]"; empty if it has none of that name.
    std::vector<double> quantities(const std::string& name);
    /// Runs an `ac` or `noise` command. Throws SimulationError if it fails.
    Sweep sweep(const std::string& analysis);

private:
    // circuit_loading.cpp
    void prepare_cards();
    void choose_dialect();
    void load();
    void read_held_values();
    void choose_transient();
    [[noreturn]] void refuse_script(std::string_view what) const;

    // circuit_running.cpp
    void choose_what_is_kept(const Times& times, const Recorder& recorder);
    void run_follow_up();
    void check_measures(const Times& times);
    void warn_of_left_out();
    [[noreturn]] void fail_transient() const;

    Simulation simulation_;
    Library& library_;
    BenchCards bench_;
    std::optional<Deck> deck_;
    std::map<std::string, std::string> quantities_; ///< The quantity that holds each expression.
    std::map<std::string, double> values_;
    std::optional<ScriptStop> stop_;
    std::vector<std::size_t> follow_up_;
    std::vector<OwnMeasure> measures_;
    bool has_swept_ = false;
    bool is_replaced_ = false; ///< The transient is not the netlist's.
};

/// Starts libngspice in a worker ahead of its jobs, so that they need not.
void prepare_worker(const Netlist& netlist);

/// Simulates in a worker process, calls `measure` there, and returns what it gives. Changes that `measure` makes to
/// variables stay in that process. Throws InputError or SimulationError.
Value simulate(const Simulation& simulation, const std::function<Value(const Recording&)>& measure);
/// The same, but copies the signals into this process's memory.
Recording simulate(const Simulation& simulation);

/// The items of a list that has come from a job; NaN for a null.
std::vector<double> numbers_of(const Value& list);
/// A recording as it travels between processes; and back.
Value stored_recording(const Recording& recording);
Recording restored_recording(const Value& stored, const std::string& origin);

/// The release of libngspice, such as "39". Throws SimulationError if it or the plugin cannot be loaded.
std::string library_version();

} // namespace linkspice::sim
