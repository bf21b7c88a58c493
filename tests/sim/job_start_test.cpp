// What a job's process is spared, and that it notices nothing else.
#include "linkspice/sim/imports.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/library_file.hpp"
#include "linkspice/sim/simulation.hpp"
#include "linkspice/sim/stock_devices.hpp"
#include "linkspice/sim/workers.hpp"

#include <gmock/gmock.h>

#include <cstdlib>

#include <dlfcn.h>

namespace linkspice::sim {
namespace {

int redirected_calls = 0;

void* counted_calloc(std::size_t count, std::size_t size) {
    ++redirected_calls;
    return std::calloc(count, size);
}

TEST(Imports, OnlyTheLibraryCallsTheReplacement) {
    const auto job = [](const std::string& /*request*/) {
        Library& library = Library::start(".");
        const int unknown = redirect_imports(open_library_file(), {{"no_such_function", counted_calloc}});
        const int known = redirect_imports(open_library_file(), {{"calloc", counted_calloc}});
        const auto own_calloc = reinterpret_cast<decltype(&counted_calloc)>(dlsym(RTLD_DEFAULT, "calloc"));
        std::free(own_calloc(1, 1));
        const int own_calls = redirected_calls;
        const bool works = library.expanded("word") == "word";
        return to_json(Value::list({unknown, known > 0, own_calls, redirected_calls > 0, works}));
    };
    EXPECT_EQ(run_job({.job = job}).value(), "[0,true,0,true,true]");
}

JobOutcome run_with_stock(StockDevices choice, const std::string& circuit) {
    Simulation simulation{parse_netlist("title\n" + circuit + ".tran 1n 100n\n", "a.cir")};
    simulation.also = AlsoRecord::everything;
    return run_job({.job = [&](const std::string& /*request*/) {
        choose_stock_devices(choice);
        return to_json(stored_recording(Circuit(simulation).run()));
    }});
}

TEST(StockDevices, AreWithheldButForTheBridges) {
    const std::string bridged =
        "V1 in 0 sin(1.6 1.6 50meg)\nAbuffer in out buffer\n.model buffer ls_buffer\nR1 out 0 1k\n";
    EXPECT_EQ(run_with_stock(StockDevices::bridges, bridged).value(),
              run_with_stock(StockDevices::all, bridged).value());
    EXPECT_NE(run_with_stock(StockDevices::none, bridged).kind, JobOutcome::Kind::done);
    for (const char* other : {"A1 in other m\n.model m d_inverter\n", "A1 in other m\n.model m gain\n"}) {
        EXPECT_EQ(run_with_stock(StockDevices::all, bridged + other).kind, JobOutcome::Kind::done) << other;
        EXPECT_EQ(run_with_stock(StockDevices::bridges, bridged + other).kind, JobOutcome::Kind::bad_input) << other;
    }
}

TEST(SameCore, AJobAndItsCallerKeepAllTheirCores) {
    const std::string cores = std::to_string(available_cores());
    const Work work{.job = [](const std::string& /*request*/) { return std::to_string(available_cores()); }};
    EXPECT_EQ(run_job(work).value(), cores);
    EXPECT_EQ(std::to_string(available_cores()), cores);
    // A worker that stayed on one core would hand that to its second job.
    WorkerPool pool(work, 1);
    for (int job = 0; job < 2; ++job) {
        pool.start("");
        std::string answer;
        while (pool.busy() > 0) {
            const std::optional<WorkerPool::Finished> finished = pool.wait();
            answer = finished ? finished->outcome.value() : "";
        }
        EXPECT_EQ(answer, cores);
    }
}

} // namespace
} // namespace linkspice::sim
