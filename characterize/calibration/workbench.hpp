#pragma once

#include "linkspice/characterize/calibration/curve.hpp"
#include "linkspice/characterize/calibration/placement.hpp"
#include "linkspice/characterize/calibration/session.hpp"
#include "linkspice/characterize/oscillation/watch.hpp"
#include "linkspice/core/edges.hpp"
#include "linkspice/core/recording.hpp"

#include <cstdint>

namespace linkspice::characterize {

struct Fit;

/// One simulation of a bench. Trials whose circuits differ only in the numbers of `pwl` and `pulse` sources share one
/// loading of the netlist.
struct Trial {
    std::string circuit; ///< Besides the supplies on the nodes vdd, vddio and vss, and the subject's bias.
    double stop = 0;
    double step = 0;
    std::vector<std::string> signals;
    std::function<Reading(const Recording&)> read;
    std::optional<double> supply; ///< In place of the corner's.
    std::uint32_t seed = 1;       ///< Counts on the bench `with_mismatch`.
    /// An `ac` or `noise` command to run in place of the transient. It records "re:SIGNAL" and "im:SIGNAL".
    std::string sweep;
    Expectation expectation; ///< For `Workbench::watch`.
};

/// A part of a bench, as `sim::Part` has it.
struct BenchPart {
    std::string name;
    std::vector<std::string> nodes;
    bool sets_voltage = false;
    double inductance = 0;
};

/// Runs benches on one subject at one corner. The subject is the user's subcircuit or the model that was fitted to it,
/// so that both are measured in just the same way.
class Workbench {
public:
    using Nodes = NodesByRole;

    Workbench(const Plan& plan, const Block& block, const Corner& corner, std::shared_ptr<Session> session);
    Workbench(const Plan& plan, const Block& block, const Corner& corner, std::size_t jobs)
        : Workbench(plan, block, corner, std::make_shared<Session>(Running{jobs})) {}

    /// The bench for a model. `body` is its `.model` and its devices on pins named by `roles`, and may use the bridge
    /// models `sense` and `drive`, which take no time to speak of.
    [[nodiscard]] Workbench with_model(const std::vector<std::string>& roles, const std::string& body) const;
    /// The bench with the process's mismatch turned on.
    [[nodiscard]] Workbench with_mismatch() const;
    /// The bench on which another block can be placed too.
    [[nodiscard]] Workbench beside(const Block& other) const;

    [[nodiscard]] const Block& block() const { return block_; }
    [[nodiscard]] const Options& options() const { return block_.options; }
    [[nodiscard]] const Corner& corner() const { return corner_; }
    /// The relative error that the model is allowed.
    [[nodiscard]] double tolerance() const { return tolerance_; }
    [[nodiscard]] bool has(std::string_view role) const { return subject_.has(role); }
    [[nodiscard]] bool is_model() const { return is_model_; }
    /// Whether the block's noise is to be fitted.
    [[nodiscard]] bool wants_noise() const { return wants_noise_; }
    /// In °C.
    [[nodiscard]] double temperature() const { return sim::temperature_of(*definitions_); }

    /// The lines of one copy of the subject.
    [[nodiscard]] std::string place(const std::string& instance, const Nodes& nodes = {}) const;
    /// Those of its `loads`; nothing for a model.
    [[nodiscard]] std::string place_loads(const std::string& instance, const Nodes& nodes = {}) const;
    /// The block's `load` on each of these nodes; nothing for a model, which has it built in.
    [[nodiscard]] std::string load(const std::vector<std::string>& nodes) const;

    /// These throw InputError if ngspice rejects a bench, and SimulationError if it cannot finish one.
    [[nodiscard]] std::vector<Reading> run(const std::vector<Trial>& trials) const;
    /// Each transient ends as soon as its `expectation` is decided.
    [[nodiscard]] std::vector<Oscillation> watch(const std::vector<Trial>& trials) const;
    [[nodiscard]] std::vector<BenchPart> parts(const Trial& trial) const;
    /// Runs `job` in a process of its own on the netlist of each trial. `purpose` tells its answers from all others.
    [[nodiscard]] std::vector<Value> run_jobs(const std::vector<Trial>& trials, const std::string& purpose,
                                              const std::function<Value(const sim::Netlist&)>& job) const;

    /// Of a pump that is `driven_by` a detector: that block and its fit at this corner.
    const Block* driver = nullptr;
    const Fit* driver_fit = nullptr;

private:
    void define(sim::Netlist definitions);
    [[nodiscard]] Session::Request request_for(const Trial& trial, bool whole = false) const;

    std::filesystem::path netlist_;
    double tolerance_;
    bool wants_noise_;
    const Block& block_;
    Corner corner_;
    std::shared_ptr<Session> session_;
    std::shared_ptr<const sim::Netlist> definitions_;
    std::string fingerprint_; ///< Of the definitions and the programs.
    Subject subject_;
    bool is_model_ = false;
    bool is_mismatched_ = false;
};

/// A voltage source through the points (time, volts).
std::string source_through(const std::string& node, const std::vector<std::pair<double, double>>& points);
std::string source_at(const std::string& node, double volts);
/// A source that starts at `first` and changes between that and `second`, with each edge centred on one of `times`.
std::string switching_source(const std::string& node, double first, double second, const std::vector<double>& times,
                             double edge);
/// A square wave from 0 to `high`, whose rising edges are centred on `first_rise` and on each period after it.
std::string clock_source(const std::string& node, double high, double first_rise, double period, double edge);

Edges edges_of(const Recording& recording, const std::string& signal, double threshold, double from = 0);
/// The integral of a signal from its start, as a signal.
SignalPointer integral_of(const Signal& signal);

} // namespace linkspice::characterize
