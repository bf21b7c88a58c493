#include "linkspice/sim/job_process.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/sim/job_heap.hpp"
#include "linkspice/sim/same_core.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstring>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

namespace linkspice::sim {
namespace {

// These belong to a job.
int answer_file = -1;
double* own_fraction = nullptr;

/// The last `most` bytes of a file in memory, which is then emptied.
std::string drained(int file, off_t most) {
    const off_t size = lseek(file, 0, SEEK_END);
    std::string text(std::clamp<off_t>(size, 0, most), '\0');
    const bool read = pread(file, text.data(), text.size(), size - static_cast<off_t>(text.size())) >= 0;
    lseek(file, 0, SEEK_SET);
    return ftruncate(file, 0) == 0 && read ? text : "";
}

/// A job that is a child of this process. It holds the other end of a pipe, which so tells when it has ended.
struct SingleJob {
    SingleJob() { checked_call(pipe2(ends.data(), O_CLOEXEC), "cannot connect to a job"); }
    SingleJob(const SingleJob&) = delete;
    SingleJob& operator=(const SingleJob&) = delete;
    ~SingleJob() {
        std::ranges::for_each(ends, close);
        stop_process(process);
    }

    [[nodiscard]] bool ends_within(double seconds) const {
        pollfd closed{ends[0], POLLIN, 0};
        return poll(&closed, 1, static_cast<int>(1e3 * seconds) + 1) > 0;
    }

    std::array<int, 2> ends{};
    pid_t process = -1;
};

} // namespace

int checked_call(int result, const char* what) {
    if (result < 0) {
        throw std::system_error(errno, std::generic_category(), what);
    }
    return result;
}

JobFiles::JobFiles()
    : messages_(checked_call(memfd_create("linkspice-messages", MFD_CLOEXEC), "cannot make a job's file")),
      answer_(checked_call(memfd_create("linkspice-answer", MFD_CLOEXEC), "cannot make a job's file")) {}

JobFiles::~JobFiles() {
    close(messages_);
    close(answer_);
}

void JobFiles::isolate(int parent, int channel, double* fraction) {
    die_with(parent);
    // Each goes out of the way first, since it may have the number that another is to get.
    std::array files{open("/dev/null", O_RDONLY), messages_, messages_, channel, answer_};
    const int count = std::ssize(files);
    for (int& file : files) {
        file = fcntl(file, F_DUPFD, count);
    }
    for (int number = 0; number < count; ++number) {
        dup3(files[number], number, number > STDERR_FILENO ? O_CLOEXEC : 0);
    }
    closefrom(count);
    messages_ = STDERR_FILENO;
    answer_file = answer_ = count - 1;
    own_fraction = fraction;
    for (const int number : {SIGINT, SIGTERM, SIGCHLD}) {
        signal(number, SIG_DFL);
    }
    prepare_job_heap();
}

void JobFiles::forget_messages() const {
    drained(messages_, 0);
}

JobOutcome JobFiles::collect(int job, std::optional<double> exceeded_limit) const {
    using Kind = JobOutcome::Kind;
    if (exceeded_limit) {
        kill(job, SIGKILL);
    }
    int status = 0;
    rusage usage{};
    while (wait4(job, &status, 0, &usage) < 0 && errno == EINTR) {
    }
    std::string answer = drained(answer_, std::numeric_limits<off_t>::max());
    const std::string last_words(trimmed(drained(messages_, 800)));
    if (exceeded_limit) {
        return {Kind::lost, "stopped at the time limit of " + format_quantity(*exceeded_limit, "s"), usage.ru_maxrss};
    }
    // A program that ignores SIGCHLD learns no status, so it is the answer's own end that shows it to be whole.
    if (answer.size() >= 2 && answer.back() == '\0') {
        const auto kind = static_cast<Kind>(answer[answer.size() - 2]);
        answer.resize(answer.size() - 2);
        return {kind, std::move(answer), usage.ru_maxrss};
    }
    const std::string cause =
        WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : fmt::format("exit status {}", WEXITSTATUS(status));
    return {Kind::lost,
            fmt::format("ngspice crashed ({}){}{}", cause, last_words.empty() ? "" : " after:\n", last_words),
            usage.ru_maxrss};
}

std::shared_ptr<double> shared_fractions(std::size_t count) {
    const std::size_t size = count * sizeof(double);
    void* shared = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    checked_call(shared == MAP_FAILED ? -1 : 0, "cannot share memory with a job");
    return {static_cast<double*>(shared), [size](double* memory) { munmap(memory, size); }};
}

void die_with(int parent) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) {
        _exit(1);
    }
}

void stop_process(int child) {
    if (child > 0) {
        kill(child, SIGKILL);
        while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
        }
    }
}

JobOutcome outcome_of(const std::function<std::string()>& action) {
    using Kind = JobOutcome::Kind;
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

JobOutcome run_job(const Work& work, const std::function<void(double)>& show) {
    JobFiles files;
    const std::shared_ptr<double> fraction = shared_fractions(1);
    SingleJob job;
    std::fflush(nullptr);
    const pid_t parent = getpid();
    const SameCore core;
    job.process = checked_call(fork(), "cannot start a process");
    if (job.process == 0) {
        core.release();
        files.isolate(parent, job.ends[1], fraction.get());
        const JobOutcome outcome = outcome_of([&] {
            if (work.prepare) {
                work.prepare();
                files.forget_messages();
            }
            return work.job("");
        });
        end_job(outcome.kind, outcome.text);
    }
    close(std::exchange(job.ends[1], -1));
    const auto started = std::chrono::steady_clock::now();
    for (;;) {
        const double taken = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
        const double left = work.time_limit.value_or(std::numeric_limits<double>::infinity()) - taken;
        if (const bool ended = job.ends_within(std::clamp(left, 0.0, 0.2)); ended || left <= 0) {
            return files.collect(std::exchange(job.process, -1), ended ? std::nullopt : work.time_limit);
        }
        if (show) {
            show(std::atomic_ref(*fraction).load(std::memory_order_relaxed));
        }
    }
}

void report_progress(double fraction) {
    if (own_fraction != nullptr) {
        std::atomic_ref(*own_fraction).store(fraction, std::memory_order_relaxed);
    }
}

void end_job(JobOutcome::Kind kind, const std::string& text) {
    const std::array end{static_cast<char>(kind), '\0'};
    const auto is_written = [](std::string_view bytes) {
        return write(answer_file, bytes.data(), bytes.size()) == std::ssize(bytes);
    };
    _exit(is_written(text) && is_written({end.data(), end.size()}) ? 0 : 1);
}

} // namespace linkspice::sim
