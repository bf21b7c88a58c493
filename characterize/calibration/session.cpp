#include "linkspice/characterize/calibration/session.hpp"

#include "linkspice/characterize/calibration/bench_job.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/study/execution/progress.hpp"
#include "linkspice/study/input/fingerprint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <fstream>

namespace linkspice::characterize {
namespace {

/// Each holds a whole process kit.
constexpr std::size_t most_loaded_benches = 3;

std::string key_of(const Session::Request& request) {
    Value task = request.task;
    task.set("where", "");
    return study::hash_of_text(fmt::format("{} {} {}", request.bench, request.seed.value_or(0), to_json(task)));
}

bool is_loaded_anew(const Session::Request& request) {
    return request.seed || request.own_job;
}

std::string whole_job(const Session::Request& request) {
    if (request.own_job) {
        return to_json(request.own_job(request.netlist()));
    }
    sim::Circuit circuit({.netlist = request.netlist(), .seed = request.seed});
    return answer_request(circuit, request.task);
}

} // namespace

Session::Session(Running running) : running_(std::move(running)) {
    std::ifstream file(running_.store);
    for (std::string line; std::getline(file, line);) {
        try {
            const std::size_t tab = line.find('\t');
            known_[line.substr(0, tab)] = parse_json(line.substr(tab + 1), running_.store.string());
        } catch (const InputError&) { // NOLINT: a line that was cut short is simulated again
        }
    }
}

void Session::keep(const Request& request, const Value& answer) {
    known_[key_of(request)] = answer;
    if (running_.store.empty() || !request.stored) {
        return;
    }
    std::error_code ignored;
    std::filesystem::create_directories(running_.store.parent_path(), ignored);
    // The line break comes first, to end a line that was cut short.
    if (!(std::ofstream(running_.store, std::ios::app) << '\n'
                                                       << key_of(request) << '\t' << to_json(answer) << std::flush)) {
        throw InputError(fmt::format("{}: cannot store a result; once that is fixed, the same command resumes",
                                     running_.store.string()));
    }
}

sim::WorkerPool& Session::loaded_pool(const Request& request) {
    const auto found = std::ranges::find_if(pools_, [&](const auto& pool) { return pool.first == request.bench; });
    if (found != pools_.end()) {
        return *found->second;
    }
    if (pools_.size() >= most_loaded_benches) {
        pools_.pop_front();
    }
    const auto circuit = std::make_shared<std::optional<sim::Circuit>>();
    sim::Work work{.prepare = [netlist = request.netlist,
                               circuit] { circuit->emplace(sim::Simulation{.netlist = netlist(), .seed = 1}); },
                   .job =
                       [circuit](const std::string& task) {
                           return answer_request(circuit->value(), parse_json(task, "a bench"));
                       },
                   .time_limit = running_.time_limit};
    return *pools_
                .emplace_back(request.bench,
                              std::make_unique<sim::WorkerPool>(std::move(work), request.stored ? running_.jobs : 1))
                .second;
}

void Session::simulate(const std::vector<Request>& requests, const std::vector<std::size_t>& group,
                       std::vector<Value>& answers) {
    const Request& first = requests[group.front()];
    const auto index_in = [](const std::string& task) {
        return static_cast<std::size_t>(parse_json(task, "a bench")["index"].number());
    };
    std::optional<sim::WorkerPool> own;
    if (is_loaded_anew(first)) {
        own.emplace(sim::Work{.prepare = [&] { sim::prepare_worker(first.netlist()); },
                              .job = [&](const std::string& task) { return whole_job(requests[index_in(task)]); },
                              .time_limit = running_.time_limit},
                    std::min(running_.jobs, group.size()));
    }
    sim::WorkerPool& pool = own ? *own : loaded_pool(first);
    study::ProgressBar progress(running_.show_progress, group.size(), 0);
    auto last_sign = std::chrono::steady_clock::now();
    for (std::size_t next = 0, done = 0; done < group.size();) {
        if (next < group.size() && pool.has_room()) {
            Value task = requests[group[next]].task;
            task.set("index", group[next++]);
            pool.start(to_json(task));
        } else if (const auto finished = pool.wait()) {
            const std::size_t index = index_in(finished->request);
            answers[index] = requests[index].digest(parse_json(finished->outcome.value(), "a bench"));
            keep(requests[index], answers[index]);
            simulated_ += first.stored ? 1 : 0;
            last_sign = std::chrono::steady_clock::now();
            ++done;
        } else if (std::chrono::duration<double>(std::chrono::steady_clock::now() - last_sign).count() >
                   2 * running_.time_limit + 1) {
            // A worker limits the time of its jobs, but not that of loading the bench.
            throw SimulationError("stopped at the time limit of " + format_quantity(running_.time_limit, "s"));
        }
        progress.show(done, pool.progress());
    }
}

std::vector<Value> Session::answers(const std::vector<Request>& requests) {
    std::vector<Value> answers(requests.size());
    std::map<std::string, std::vector<std::size_t>> groups;
    for (std::size_t i = 0; i < requests.size(); ++i) {
        if (const auto known = known_.find(key_of(requests[i])); known != known_.end()) {
            answers[i] = known->second;
            resumed_ += simulated_ == 0 && requests[i].stored ? 1 : 0;
        } else {
            groups[is_loaded_anew(requests[i]) ? "" : requests[i].bench].push_back(i);
        }
    }
    try {
        for (const auto& group : groups) {
            simulate(requests, group.second, answers);
        }
    } catch (...) {
        pools_.clear(); // Their other jobs are still running.
        throw;
    }
    return answers;
}

} // namespace linkspice::characterize
