#pragma once

#include "linkspice/study/execution/trial.hpp"

namespace linkspice::study {

/// For a process that simulates nothing but this study, before it starts libngspice.
void confine_to_study(const Study& study);

/// Worker processes that are ready for the trials of one study.
class TrialWorkers {
public:
    /// `job` is run in a copy of the calling process as it is now. A request is one line.
    TrialWorkers(const Study& study, const std::function<Trial(const std::string& request)>& job, std::size_t count);

    struct Client {
        /// Empty if there is nothing to start at present. It is asked again after each `take`.
        std::function<std::optional<std::string>()> next_request;
        std::function<void(const sim::WorkerPool::Finished&)> take;
        /// Gets the sum of the fractions that the running trials have reached.
        std::function<void(double)> show;
    };

    /// Returns when no trial runs and none is left to start.
    void serve(const Client& client);

private:
    void fill(const Client& client);

    sim::WorkerPool pool_;
};

} // namespace linkspice::study
