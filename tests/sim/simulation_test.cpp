#include "linkspice/core/error.hpp"
#include "linkspice/sim/levels.hpp"
#include "linkspice/sim/simulation.hpp"
#include "linkspice/sim/workers.hpp"

#include <gmock/gmock.h>

#include <csignal>

#include <unistd.h>

namespace linkspice::sim {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Simulation simulation_of(const std::string& circuit, const std::vector<std::string>& signals = {}) {
    Simulation simulation{parse_netlist("title\n" + circuit, "a.cir")};
    for (const std::string& signal : signals) {
        simulation.probes.push_back({signal, "here"});
    }
    return simulation;
}

double value_at(const Recording& recording, const std::string& signal, double time) {
    return values_at(*recording.find(signal), std::vector{time})[0];
}

TEST(Simulation, RecordsOnlyTheProbedVoltagesCurrentsAndEvents) {
    const Recording recording = simulate(simulation_of("v1 a 0 1\nr1 a b 1k\nc1 b 0 1p\nr2 c 0 1\na1 clk clock\n"
                                                       ".model clock ls_clock(freq=1g delay=0.123n)\n.tran 1p 2n uic\n",
                                                       {"V(a,b)", "i(v1)", "CLK", "@r1[i]"}));
    EXPECT_EQ(recording.signals.size(), 5U);
    EXPECT_NEAR(value_at(recording, "v(a,b)", 1e-9), std::exp(-1), 1e-4);
    EXPECT_NEAR(value_at(recording, "i(v1)", 1e-9), -1e-3 * std::exp(-1), 1e-7);
    EXPECT_NEAR(value_at(recording, "@r1[i]", 1e-9), 1e-3 * std::exp(-1), 1e-7);
    EXPECT_EQ(value_at(recording, "clk", 1.123e-9 - 1e-18), 0);
    EXPECT_EQ(value_at(recording, "clk", 1.123e-9 + 1e-18), 1);
    EXPECT_NEAR(recording.find("clk")->stop(), 2e-9, 1e-18);
}

TEST(Simulation, KeepsNothingBeforeTheStartTime) {
    const Recording recording = simulate(
        simulation_of("v1 a 0 1\na1 clk clock\n.model clock ls_clock(freq=1g)\n.tran 10p 5n 2.7n\n", {"a", "clk"}));
    EXPECT_NEAR(recording.find("a")->start(), 2.7e-9, 10e-12);
    EXPECT_EQ(recording.find("clk")->start(), 2.7e-9);
    EXPECT_EQ(value_at(recording, "clk", 2.8e-9), 1);
}

TEST(Simulation, SaysWhatIsWrongAndWhere) {
    const auto running = [](const std::string& circuit) {
        return [=] { simulate(simulation_of(circuit + "\nv9 out 0 1\n.tran 1n 10n\n", {"out"})); };
    };
    EXPECT_THAT(running("\n\nr1 a 0 {nothing}"),
                ThrowsMessage<InputError>(AllOf(HasSubstr("a.cir:4"), HasSubstr("nothing"))));
    EXPECT_THAT(running("x1 a absent"), ThrowsMessage<InputError>(HasSubstr("unknown subckt")));
    EXPECT_THAT(running("a1 o m\n.model m ls_clock(frq=1)"),
                ThrowsMessage<InputError>(HasSubstr("a.cir:3: unrecognized parameter (frq)")));
    EXPECT_THAT(running("a1 o m\n.model m ls_clock(freq=-1)"), ThrowsMessage<InputError>(HasSubstr("freq must be")));
    EXPECT_THAT(running("a1 o m\n.model m ls_clok(freq=1)"),
                ThrowsMessage<InputError>(HasSubstr("a.cir:3: there is no device \"ls_clok\"")));
    EXPECT_THAT(running("v1 a 0 1\nv2 a 0 2"), ThrowsMessage<SimulationError>(HasSubstr("singular matrix")));
    EXPECT_THAT(running("b1 a 0 v=sqrt(5n-time)"),
                ThrowsMessage<SimulationError>(HasSubstr("stopped at 5 ns of 10 ns")));
    EXPECT_THAT(running(".control\nstop when time > 3n\n.endc"),
                ThrowsMessage<SimulationError>(HasSubstr("stopped at")));
    EXPECT_NO_THROW(running("a1 o m\n.model m ls_clock()")());
    EXPECT_THAT([] { simulate(simulation_of("v1 fb 0 1\n.tran 1n 2n\n", {"fbk"})); },
                ThrowsMessage<InputError>(testing::StrEq("here: no signal \"fbk\"; did you mean \"fb\"?")));
}

TEST(Simulation, LevelsSwapEveryUseOrASingleNestedInstance) {
    const auto outputs = [](const std::vector<LevelChoice>& choices) {
        Simulation simulation = simulation_of(".subckt cell o params: v=1\nv1 o 0 {v}\n.ends\n"
                                              ".subckt cell_event o params: v=1\nv1 o 0 {10*v}\n.ends\n"
                                              ".subckt cell_transistor o params: v=1\nv1 o 0 {100*v}\n.ends\n"
                                              ".subckt lane o\nxcell o cell v = 2\n.ends lane\n"
                                              "xa a lane\nxb b lane\nxc c CELL\n.tran 1n 2n\n",
                                              {"a", "b", "c"});
        choose_levels(simulation.netlist, choices);
        const Recording recording = simulate(simulation);
        return std::vector{value_at(recording, "a", 0), value_at(recording, "b", 0), value_at(recording, "c", 0)};
    };
    const auto near = [](const std::vector<double>& values) {
        return testing::Pointwise(testing::DoubleNear(1e-9), values);
    };
    EXPECT_THAT(outputs({{"cell", "event"}}), near({20, 20, 10}));
    EXPECT_THAT(outputs({{"xb.xcell", "transistor"}}), near({2, 200, 1}));
    EXPECT_THAT(outputs({{"cell", "event"}, {"xa.xcell", "mixed"}, {"XC", "transistor"}}), near({2, 20, 100}));
}

TEST(Recorder, DropsEventsThatAreSentAgainAndHoldsThroughUnknownLevels) {
    Recorder recorder({{"n", ""}}, AlsoRecord::nothing, 0);
    recorder.declare_event_node(0, "n", SignalKind::logic);
    for (const auto& [time, value] :
         {std::pair{0.0, 0.5}, {1, 1}, {2, 0}, {3, 1}, {2, 0}, {3, 1}, {4, 0.5}, {5, 0}, {5, 1}}) {
        recorder.add_event(0, time, value);
    }
    std::vector<std::string> warnings;
    const SignalPointer signal = recorder.finish("", 6, warnings).find("n");
    std::vector<double> time(signal->size());
    std::vector<double> value(signal->size());
    signal->read(0, time, value);
    EXPECT_EQ(time, (std::vector<double>{0, 2, 2, 3, 3, 6}));
    EXPECT_EQ(value, (std::vector<double>{1, 1, 0, 0, 1, 1}));
}

TEST(Workers, ACrashAHangOrADeadWorkerCostsOnlyItsJob) {
    const auto job = [](const std::string& request) {
        std::fputs("last words\n", stderr);
        if (request == "crash" || request == "hang" || request == "worker") {
            kill(request == "worker" ? getppid() : getpid(), request == "hang" ? SIGSTOP : SIGKILL);
            pause();
        }
        return request == "bad" ? throw InputError("so bad") : std::string(1'000'000, 'x');
    };
    WorkerPool pool({.job = job, .time_limit = 2}, 1);
    const auto outcome = [&](const std::string& request) {
        pool.start(request);
        for (;;) {
            if (const auto finished = pool.wait()) {
                return finished->outcome;
            }
        }
    };
    EXPECT_THAT(outcome("crash").text, AllOf(HasSubstr("crashed (Killed)"), HasSubstr("last words")));
    EXPECT_THAT(outcome("hang").text, HasSubstr("time limit of 2 s"));
    EXPECT_EQ(outcome("worker").kind, JobOutcome::Kind::lost);
    EXPECT_THROW((void)outcome("bad").value(), InputError);
    EXPECT_EQ(outcome("good").value().size(), 1'000'000U);
}

JobOutcome job_that_raises(int signal_number) {
    const auto job = [&](const std::string& /*request*/) {
        std::fputs("last words\n", stderr);
        raise(signal_number);
        return std::string(1'000'000, 'x');
    };
    return run_job({.job = job, .time_limit = 2});
}

TEST(Workers, ASingleJobIsKeptApartToo) {
    EXPECT_THAT(job_that_raises(SIGKILL).text, AllOf(HasSubstr("crashed (Killed)"), HasSubstr("last words")));
    EXPECT_THAT(job_that_raises(SIGSTOP).text, HasSubstr("time limit of 2 s"));
    EXPECT_EQ(job_that_raises(0).value(), std::string(1'000'000, 'x'));
}

TEST(Workers, AProgramMayIgnoreItsChildrenAndCloseItsStreams) {
    const auto careless_program = [](const std::string& /*request*/) {
        signal(SIGCHLD, SIG_IGN);
        close(STDIN_FILENO);
        close(STDOUT_FILENO);
        return job_that_raises(SIGKILL).text + job_that_raises(0).value().substr(999'998);
    };
    EXPECT_THAT(run_job({.job = careless_program}).value(), testing::EndsWith("last wordsxx"));
}

} // namespace
} // namespace linkspice::sim
