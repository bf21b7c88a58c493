#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace linkspice::sim {

// libngspice has global state, leaks, and may end the process. So a worker process starts it once and then forks for
// each job: every job begins from the same state, and one that crashes or hangs costs only itself.

struct JobOutcome {
    enum class Kind : char {
        done = 'd',
        bad_input = 'i', ///< An InputError.
        failed = 'f',    ///< A SimulationError: it would fail again.
        lost = 'l',      ///< A crash, the time limit, or no memory or disk: it might pass another time.
    };

    Kind kind = Kind::lost;
    std::string text;        ///< What the job returned, or why it did not.
    long peak_kilobytes = 0; ///< Of the job's process.

    /// The text of a job that is done; else throws InputError or SimulationError.
    [[nodiscard]] const std::string& value() const;
};

struct Work {
    std::function<void()> prepare;                              ///< Once in each worker.
    std::function<std::string(const std::string& request)> job; ///< In a process of its own.
    std::optional<double> time_limit;                           ///< Seconds for each job.
};

/// Workers are copies of the calling process as it is when the pool is made, and end with it even if it is killed.
class WorkerPool {
public:
    struct Finished {
        std::string request;
        JobOutcome outcome;
    };

    WorkerPool(Work work, std::size_t size);
    WorkerPool(const WorkerPool&) = delete;
    WorkerPool& operator=(const WorkerPool&) = delete;
    ~WorkerPool();

    [[nodiscard]] std::size_t busy() const;
    [[nodiscard]] bool has_room() const { return busy() < workers_.size(); }
    /// There must be room. A request is one line.
    void start(const std::string& request);
    /// The next job to finish; empty if none does within a fraction of a second.
    std::optional<Finished> wait();
    /// The sum of the fractions that the running jobs have reported.
    [[nodiscard]] double progress() const;

private:
    struct Worker {
        int process = -1;
        int channel = -1;
        std::optional<std::string> request;
        std::string received;
    };

    void launch(std::size_t index);
    std::optional<JobOutcome> receive(Worker& worker);

    Work work_;
    std::vector<Worker> workers_;
    std::shared_ptr<double> fractions_; ///< One for each worker.
};

/// Runs one job to its end, in a process of its own. `show` is called now and then with the fraction that the job has
/// reported.
JobOutcome run_job(const Work& work, const std::function<void(double)>& show = {});

/// The cores that this process may use.
std::size_t available_cores();

/// For a job: how far it is, from 0 to 1. It costs one store.
void report_progress(double fraction);
/// For a job: ends it from inside a callback of ngspice, which no exception may cross.
[[noreturn]] void end_job(JobOutcome::Kind kind, const std::string& text);

} // namespace linkspice::sim
