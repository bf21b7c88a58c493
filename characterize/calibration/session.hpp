#pragma once

#include "linkspice/core/value.hpp"
#include "linkspice/sim/netlist.hpp"
#include "linkspice/sim/workers.hpp"

#include <cstdint>
#include <deque>
#include <memory>

namespace linkspice::characterize {

/// How a calibration is run.
struct Running {
    std::size_t jobs = 1;
    double time_limit = 1800;    ///< Seconds for each simulation.
    std::filesystem::path store; ///< A file for the finished simulations; none are kept if it is empty.
    bool show_progress = false;
    /// Is told of each block before it starts.
    std::function<void(const std::string&)> announce = [](const std::string& /*block*/) {};
};

/// The simulations of one calibration. A bench is loaded once in each worker, and what a simulation gave is stored, so
/// that a calibration that is started again replays its steps up to where it stopped.
class Session {
public:
    explicit Session(Running running);

    struct Request {
        std::string bench; ///< Tells the circuit from all others.
        std::function<sim::Netlist()> netlist;
        std::optional<std::uint32_t> seed; ///< The circuit is loaded anew with it.
        Value task;                        ///< See bench_job.hpp.
        /// Makes of the job's answer what is to be kept.
        std::function<Value(const Value&)> digest;
        bool stored = true;
        /// Does the whole job, from the netlist, in the place of `task`, which then only tells it from others.
        std::function<Value(const sim::Netlist&)> own_job;
    };

    /// Throws InputError if ngspice rejects a bench, and SimulationError if it cannot finish one.
    std::vector<Value> answers(const std::vector<Request>& requests);

    [[nodiscard]] const Running& running() const { return running_; }
    [[nodiscard]] std::size_t simulated() const { return simulated_; }
    [[nodiscard]] std::size_t resumed() const { return resumed_; }

private:
    sim::WorkerPool& loaded_pool(const Request& request);
    void simulate(const std::vector<Request>& requests, const std::vector<std::size_t>& group,
                  std::vector<Value>& answers);
    void keep(const Request& request, const Value& answer);

    Running running_;
    std::map<std::string, Value> known_;
    std::deque<std::pair<std::string, std::unique_ptr<sim::WorkerPool>>> pools_;
    std::size_t simulated_ = 0;
    std::size_t resumed_ = 0;
};

} // namespace linkspice::characterize
