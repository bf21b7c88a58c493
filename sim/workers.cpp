#include "linkspice/sim/workers.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/sim/job_process.hpp"
#include "linkspice/sim/same_core.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstring>

#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

namespace linkspice::sim {
namespace {

using Kind = JobOutcome::Kind;

/// What a worker sends before the text of an outcome.
struct OutcomeHeader {
    std::size_t length;
    long peak_kilobytes;
    long kind;
};

bool send_all(int channel, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t sent = send(channel, bytes.data(), bytes.size(), MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR) {
            return false;
        }
        bytes.remove_prefix(std::max<ssize_t>(sent, 0));
    }
    return true;
}

sigset_t end_of_child() {
    sigset_t child;
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    return child;
}

/// False if the time ran out first. SIGCHLD is blocked, so it waits here.
bool ended_in_time(pid_t job, std::optional<double> limit) {
    const auto started = std::chrono::steady_clock::now();
    const sigset_t child = end_of_child();
    while (limit) {
        siginfo_t info{};
        if (waitid(P_PID, job, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid == job) {
            break;
        }
        const double left = *limit - std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
        if (left <= 0) {
            return false;
        }
        const timespec pause{0, static_cast<long>(std::min(left, 0.9) * 1e9)};
        sigtimedwait(&child, nullptr, &pause);
    }
    return true;
}

JobOutcome run_forked(const Work& work, const std::string& request, const JobFiles& files) {
    const pid_t worker = getpid();
    const SameCore core;
    const pid_t job = fork();
    if (job < 0) {
        return {Kind::lost, fmt::format("cannot start a process: {}", std::strerror(errno))};
    }
    if (job == 0) {
        core.release();
        die_with(worker);
        const JobOutcome outcome = outcome_of([&] { return work.job(request); });
        end_job(outcome.kind, outcome.text);
    }
    return files.collect(job, ended_in_time(job, work.time_limit) ? std::nullopt : work.time_limit);
}

[[noreturn]] void serve(const Work& work, int channel, const JobFiles& files) {
    const sigset_t child = end_of_child();
    sigprocmask(SIG_BLOCK, &child, nullptr);
    const JobOutcome prepared = outcome_of([&] {
        if (work.prepare) {
            work.prepare();
        }
        return "";
    });
    files.forget_messages();
    std::string request;
    std::array<char, 4096> block{};
    for (ssize_t got = 0; (got = read(channel, block.data(), block.size())) > 0;) {
        request.append(block.data(), got);
        if (request.back() != '\n') {
            continue;
        }
        request.pop_back();
        const JobOutcome outcome = prepared.kind == Kind::done ? run_forked(work, request, files) : prepared;
        const OutcomeHeader header{outcome.text.size(), outcome.peak_kilobytes, static_cast<long>(outcome.kind)};
        send_all(channel, std::string(reinterpret_cast<const char*>(&header), sizeof header) + outcome.text);
        request.clear();
    }
    _exit(0);
}

void stop_worker(int& process, int channel) {
    if (process > 0) {
        stop_process(process);
        close(channel);
    }
    process = -1;
}

} // namespace

const std::string& JobOutcome::value() const {
    if (kind == Kind::bad_input) {
        throw InputError(text);
    }
    if (kind != Kind::done) {
        throw SimulationError(text);
    }
    return text;
}

WorkerPool::WorkerPool(Work work, std::size_t size)
    : work_(std::move(work)), workers_(size), fractions_(shared_fractions(size)) {
    for (std::size_t i = 0; i < size; ++i) {
        launch(i);
    }
}

WorkerPool::~WorkerPool() {
    for (Worker& worker : workers_) {
        // An idle worker is left to end by itself, so that the time of its jobs is counted as this process's.
        if (worker.process > 0 && !worker.request && shutdown(worker.channel, SHUT_WR) == 0) {
            pollfd closed{worker.channel, POLLIN, 0};
            poll(&closed, 1, 100);
        }
        stop_worker(worker.process, worker.channel);
    }
}

void WorkerPool::launch(std::size_t index) {
    std::array<int, 2> ends{};
    checked_call(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()), "cannot connect to a worker");
    JobFiles files;
    std::fflush(nullptr);
    const pid_t parent = getpid();
    const pid_t process = checked_call(fork(), "cannot start a worker");
    if (process == 0) {
        files.isolate(parent, ends[1], fractions_.get() + index);
        serve(work_, 3, files);
    }
    close(ends[1]);
    workers_[index] = {process, ends[0]};
}

std::size_t WorkerPool::busy() const {
    return std::count_if(workers_.begin(), workers_.end(), [](const Worker& each) { return each.request.has_value(); });
}

void WorkerPool::start(const std::string& request) {
    const std::size_t index =
        std::find_if(workers_.begin(), workers_.end(), [](const Worker& each) { return !each.request; }) -
        workers_.begin();
    Worker& worker = workers_.at(index);
    std::atomic_ref(fractions_.get()[index]).store(0, std::memory_order_relaxed);
    if (worker.process < 0 || !send_all(worker.channel, request + "\n")) {
        stop_worker(worker.process, worker.channel);
        launch(index);
        send_all(worker.channel, request + "\n");
    }
    worker.request = request;
}

std::optional<JobOutcome> WorkerPool::receive(Worker& worker) {
    std::array<char, 65536> block; // NOLINT: filled by read
    const ssize_t got = read(worker.channel, block.data(), block.size());
    if (got == 0 || (got < 0 && errno != EINTR)) {
        stop_worker(worker.process, worker.channel);
        return JobOutcome{Kind::lost, "the worker process was killed, or ngspice crashed while it started"};
    }
    worker.received.append(block.data(), std::max<ssize_t>(got, 0));
    OutcomeHeader header{};
    std::memcpy(&header, worker.received.data(), std::min(sizeof header, worker.received.size()));
    if (worker.received.size() < sizeof header + header.length) {
        return std::nullopt;
    }
    return JobOutcome{static_cast<Kind>(header.kind), worker.received.substr(sizeof header), header.peak_kilobytes};
}

std::optional<WorkerPool::Finished> WorkerPool::wait() {
    std::vector<pollfd> channels;
    channels.reserve(workers_.size());
    for (const Worker& worker : workers_) {
        channels.push_back({worker.request ? worker.channel : -1, POLLIN, 0});
    }
    poll(channels.data(), channels.size(), 200);
    for (std::size_t i = 0; i < workers_.size(); ++i) {
        if (std::optional<JobOutcome> outcome = channels[i].revents != 0 ? receive(workers_[i]) : std::nullopt) {
            Finished finished{std::move(*workers_[i].request), std::move(*outcome)};
            workers_[i].request.reset();
            workers_[i].received.clear();
            return finished;
        }
    }
    return std::nullopt;
}

double WorkerPool::progress() const {
    double sum = 0;
    for (std::size_t i = 0; i < workers_.size(); ++i) {
        sum += workers_[i].request ? std::atomic_ref(fractions_.get()[i]).load(std::memory_order_relaxed) : 0;
    }
    return sum;
}

std::size_t available_cores() {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

} // namespace linkspice::sim
