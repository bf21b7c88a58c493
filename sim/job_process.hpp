#pragma once

#include "linkspice/sim/workers.hpp"

#include <memory>

// What the process of a single job and a worker have in common.
namespace linkspice::sim {

/// Throws std::system_error if the result of a system call is negative.
int checked_call(int result, const char* what);

/// Where a job leaves what it prints and its answer. They are files in memory, so that a job that dies halfway through
/// writing garbles nothing else.
class JobFiles {
public:
    JobFiles();
    JobFiles(const JobFiles&) = delete;
    JobFiles& operator=(const JobFiles&) = delete;
    ~JobFiles();

    /// In a process that `parent` has just forked: leaves it `channel` as file 3, these files and no input, and has it
    /// end with the parent. A lock or a pipe of the parent must not live on here.
    void isolate(int parent, int channel, double* fraction);
    void forget_messages() const;
    /// Waits for a job that has ended, or stops one that is over `exceeded_limit`. The files are then empty again.
    [[nodiscard]] JobOutcome collect(int job, std::optional<double> exceeded_limit) const;

private:
    int messages_;
    int answer_;
};

/// How far each of some jobs is, in memory that forked processes share.
std::shared_ptr<double> shared_fractions(std::size_t count);

void die_with(int parent);
/// Kills a child and waits for it. Does nothing for -1.
void stop_process(int child);
JobOutcome outcome_of(const std::function<std::string()>& action);

} // namespace linkspice::sim
