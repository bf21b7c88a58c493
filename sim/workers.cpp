#include "linkspice/sim/workers.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstring>
#include <system_error>

#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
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

// These belong to a worker and its job. A job leaves its answer in a file in memory, so that one that dies halfway
// through writing cannot garble the worker's channel.
int answer_file = -1;
double* own_fraction = nullptr;

int checked_call(int result, const char* what) {
    if (result < 0) {
        throw std::system_error(errno, std::generic_category(), what);
    }
    return result;
}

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

/// The last `most` bytes of a file in memory, which is then emptied.
std::string drained(int file, off_t most) {
    const off_t size = lseek(file, 0, SEEK_END);
    std::string text(std::clamp<off_t>(size, 0, most), '\0');
    const bool read = pread(file, text.data(), text.size(), size - static_cast<off_t>(text.size())) >= 0;
    lseek(file, 0, SEEK_SET);
    return ftruncate(file, 0) == 0 && read ? text : "";
}

void die_with(pid_t parent) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) {
        _exit(1);
    }
}

JobOutcome outcome_of(const std::function<std::string()>& action) {
    try {
        return {Kind::done, action()};
    } catch (const InputError& error) {
        return {Kind::bad_input, error.what()};
    } catch (const SimulationError& error) {
        return {Kind::failed, error.what()};
    } catch (const std::bad_alloc&) {
        return {Kind::lost, "out of memory"};
    } catch (const std::exception& error) {
        return {Kind::lost, error.what()};
    }
}

/// False if the time ran out first. SIGCHLD is blocked, so it waits here.
bool ended_in_time(pid_t job, std::optional<double> limit) {
    const auto started = std::chrono::steady_clock::now();
    sigset_t child;
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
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

JobOutcome run_forked(const Work& work, const std::string& request) {
    const pid_t worker = getpid();
    const pid_t job = fork();
    if (job < 0) {
        return {Kind::lost, fmt::format("cannot start a process: {}", std::strerror(errno))};
    }
    if (job == 0) {
        die_with(worker);
        const JobOutcome outcome = outcome_of([&] { return work.job(request); });
        end_job(outcome.kind, outcome.text);
    }
    const bool in_time = ended_in_time(job, work.time_limit);
    if (!in_time) {
        kill(job, SIGKILL);
    }
    int status = 0;
    rusage usage{};
    while (wait4(job, &status, 0, &usage) < 0 && errno == EINTR) {
    }
    const std::string answer = drained(answer_file, std::numeric_limits<off_t>::max());
    const std::string last_words(trimmed(drained(STDERR_FILENO, 800)));
    if (!in_time) {
        return {Kind::lost, "stopped at the time limit of " + format_quantity(*work.time_limit, "s"), usage.ru_maxrss};
    }
    if (WIFEXITED(status) && WEXITSTATUS(status) == 0 && !answer.empty()) {
        return {static_cast<Kind>(answer[0]), answer.substr(1), usage.ru_maxrss};
    }
    const std::string cause =
        WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : fmt::format("exit status {}", WEXITSTATUS(status));
    return {Kind::lost,
            fmt::format("ngspice crashed ({}){}{}", cause, last_words.empty() ? "" : " after:\n", last_words),
            usage.ru_maxrss};
}

/// Leaves a worker its channel as file 3, no input, and a file in memory for what it prints. A lock or a pipe of the
/// parent must not live on here.
void isolate_worker(int channel) {
    dup2(channel, 3);
    fcntl(3, F_SETFD, FD_CLOEXEC);
    closefrom(4);
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(memfd_create("linkspice-messages", MFD_CLOEXEC), STDERR_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    answer_file = memfd_create("linkspice-answer", MFD_CLOEXEC);
    for (const int number : {SIGINT, SIGTERM, SIGCHLD}) {
        signal(number, SIG_DFL);
    }
    sigset_t child;
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child, nullptr);
}

/// A job soon ends, so memory that it gives back to the system is only faulted in again. These are the limits that
/// glibc would work its way up to.
void keep_freed_memory() {
    constexpr int megabyte = 1 << 20;
    mallopt(M_MMAP_THRESHOLD, 32 * megabyte);
    mallopt(M_TRIM_THRESHOLD, 64 * megabyte);
}

[[noreturn]] void serve(const Work& work, int channel) {
    keep_freed_memory();
    const JobOutcome prepared = outcome_of([&] {
        if (work.prepare) {
            work.prepare();
        }
        return "";
    });
    drained(STDERR_FILENO, 0);
    std::string request;
    std::array<char, 4096> block{};
    for (ssize_t got = 0; (got = read(channel, block.data(), block.size())) > 0;) {
        request.append(block.data(), got);
        if (request.back() != '\n') {
            continue;
        }
        request.pop_back();
        const JobOutcome outcome = prepared.kind == Kind::done ? run_forked(work, request) : prepared;
        const OutcomeHeader header{outcome.text.size(), outcome.peak_kilobytes, static_cast<long>(outcome.kind)};
        send_all(channel, std::string(reinterpret_cast<const char*>(&header), sizeof header) + outcome.text);
        request.clear();
    }
    _exit(0);
}

void stop_worker(int& process, int channel) {
    if (process > 0) {
        kill(process, SIGKILL);
        close(channel);
        while (waitpid(process, nullptr, 0) < 0 && errno == EINTR) {
        }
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

WorkerPool::WorkerPool(Work work, std::size_t size) : work_(std::move(work)), workers_(size) {
    void* shared = mmap(nullptr, size * sizeof(double), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    checked_call(shared == MAP_FAILED ? -1 : 0, "cannot share memory with the workers");
    fractions_ = static_cast<double*>(shared);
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
    munmap(fractions_, workers_.size() * sizeof(double));
}

void WorkerPool::launch(std::size_t index) {
    std::array<int, 2> ends{};
    checked_call(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()), "cannot connect to a worker");
    std::fflush(nullptr);
    const pid_t parent = getpid();
    const pid_t process = checked_call(fork(), "cannot start a worker");
    if (process == 0) {
        die_with(parent);
        isolate_worker(ends[1]);
        own_fraction = &fractions_[index];
        serve(work_, 3);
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
    std::atomic_ref(fractions_[index]).store(0, std::memory_order_relaxed);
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
        sum += workers_[i].request ? std::atomic_ref(fractions_[i]).load(std::memory_order_relaxed) : 0;
    }
    return sum;
}

JobOutcome run_job(Work work, const std::function<void(double)>& show) {
    WorkerPool pool(std::move(work), 1);
    pool.start("");
    for (;;) {
        if (std::optional<WorkerPool::Finished> finished = pool.wait()) {
            return std::move(finished->outcome);
        }
        if (show) {
            show(pool.progress());
        }
    }
}

std::size_t available_cores() {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

void report_progress(double fraction) {
    if (own_fraction != nullptr) {
        std::atomic_ref(*own_fraction).store(fraction, std::memory_order_relaxed);
    }
}

void end_job(Kind kind, const std::string& text) {
    const std::string answer = static_cast<char>(kind) + text;
    _exit(write(answer_file, answer.data(), answer.size()) == static_cast<ssize_t>(answer.size()) ? 0 : 1);
}

} // namespace linkspice::sim
