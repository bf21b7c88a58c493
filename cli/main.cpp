#include "linkspice/cli/command_line.hpp"
#include "linkspice/sim/host.hpp"

#include <cstdio>
#include <new>

namespace {

int fail(const char* message, linkspice::ExitStatus status) {
    std::fflush(stdout);
    std::fprintf(stderr, "linkspice: %s\n", message);
    return static_cast<int>(status);
}

} // namespace

int main(int count, char** arguments) {
    using linkspice::ExitStatus;
    linkspice::sim::allow_preparing_for_jobs();
    try {
        const ExitStatus status = linkspice::cli::run_command_line(count, arguments);
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            return fail("cannot write to standard output", ExitStatus::bad_input);
        }
        return static_cast<int>(status);
    } catch (const linkspice::SimulationError& error) {
        return fail(error.what(), ExitStatus::simulation_failed);
    } catch (const std::bad_alloc&) {
        return fail("out of memory", ExitStatus::bad_input);
    } catch (const std::exception& error) {
        return fail(error.what(), ExitStatus::bad_input);
    }
}
