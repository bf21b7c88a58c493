// The plugin's own queue against ngspice's, and the devices that a netlist needs.
#include "linkspice/core/error.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/simulation.hpp"
#include "linkspice/sim/used_devices.hpp"
#include "linkspice/sim/workers.hpp"

#include <gmock/gmock.h>

namespace linkspice::sim {
namespace {

/// A stock model on a node of its own keeps the events in ngspice.
const std::string stock_bystander = "Apull aside pull\n.model pull d_pullup\n";

struct EventRun {
    Value signals = Value::record();
    bool passed_through_host = false;
};

/// The circuit must have a clock on `ref`. With no probe everything is recorded.
EventRun run_events_of(const std::string& circuit, const std::vector<Probe>& probes = {}) {
    const auto job = [&](const std::string& /*request*/) {
        Simulation simulation{parse_netlist("title\n.include ls_pll.lib\n" + circuit, "a.cir")};
        simulation.probes = probes;
        simulation.also = probes.empty() ? AlsoRecord::everything : AlsoRecord::nothing;
        Circuit loaded(simulation);
        const Value signals = stored_recording(loaded.run());
        // ngspice keeps the newest event of a node, which is of time 0 if it has seen no other.
        Library& library = Library::start(".");
        bool has_later_event = false;
        library.listener = [&](std::string_view line) {
            has_later_event = has_later_event || std::atof(std::string(line).c_str()) > 0;
            return true;
        };
        library.command("eprint ref");
        return to_json(Value::list({signals, has_later_event}));
    };
    const Value answer = parse_json(run_job({.job = job}).value(), "the job");
    EventRun run{.passed_through_host = answer[1].truth()};
    for (const Value& signal : answer[0].items()) {
        if (signal[0].text() != "aside") {
            run.signals.set(signal[0].text(), signal);
        }
    }
    return run;
}

const std::string jittered_reference = "Aref ref reference\n.model reference ls_clock(freq=25e6 rj=20p)\n";

TEST(EventOffer, ThePluginsQueueGivesTheEventsOfNgspiceToTheLastBit) {
    for (const char* circuit : {
             "Xpll ref fb ctrl clk ls_pll_event imbalance=0.02 reset_delay=200p fraction=0.3 jitter=1p turn_on=50p\n",
             "Xpll ref ctrl p0 p1 p2 p3 p4 p5 p6 ls_pll7_event f0=25e6 kvco=35e6 jitter=2p reset_delay=0\n",
             // A fall that overtakes its rise, an input that nothing drives, and edges at one instant.
             "Apfd ref late up dn pfd\n.model pfd ls_pfd(delay=300p fall_delay=10p reset_delay=0)\n"
             "Alate ref late clock\n.model clock ls_divider(n=1 jitter=100p)\nAxor [ref late open] x xor\n"
             ".model xor ls_xor\nAsame [ref ref] y xor\nV1 apart 0 1\n",
         }) {
        const std::string whole = jittered_reference + circuit + ".tran 100n 4u 0.5u\n";
        const EventRun own = run_events_of(whole);
        const EventRun host = run_events_of(whole + stock_bystander);
        EXPECT_FALSE(own.passed_through_host) << circuit;
        EXPECT_TRUE(host.passed_through_host) << circuit;
        EXPECT_GT(own.signals["ref"][3].items().size(), 300U);
        EXPECT_EQ(own.signals.keys().size(), host.signals.keys().size());
        for (const std::string& name : host.signals.keys()) {
            EXPECT_TRUE(own.signals[name] == host.signals[name]) << name << " of " << circuit;
        }
    }
}

TEST(EventOffer, WhatOnlyNgspiceCanDoStaysWithIt) {
    for (const char* circuit :
         {"Aone ref both buffer\nAtwo ref both buffer\n.model buffer ls_buffer\n",
          "Anot ~ref out buffer\n.model buffer ls_buffer\n", "Rload ref 0 1k\n", "Xpll ref fb ctrl clk ls_pll\n"}) {
        EXPECT_TRUE(run_events_of(jittered_reference + circuit + ".tran 10n 1u\n").passed_through_host) << circuit;
    }
}

std::string lane_with(const std::string& beside) {
    return ".include ls_channel.lib\n.include ls_link.lib\nAref ref source\n.model source ls_pattern(rate=5e9 rj=2p)\n"
           "Aclock clk clock\n.model clock ls_clock(freq=5e9 delay=0.1n)\n"
           "Xlane ref clk rx data p n ls_equalized_lane_event loss=14 boost=9 gain=3 v_max=0.4 tap1=30m noise=5m\n"
           ".tran 20n 1u\n" +
           beside;
}

TEST(EventOffer, AChannelWhoseVoltageNothingReadsGivesTheSameEdgesInThePluginsQueue) {
    const std::vector<Probe> probes{{"rx"}, {"data"}};
    const EventRun own = run_events_of(lane_with(""), probes);
    const EventRun host = run_events_of(lane_with(stock_bystander), probes);
    EXPECT_FALSE(own.passed_through_host);
    EXPECT_TRUE(host.passed_through_host);
    for (const char* name : {"rx", "data"}) {
        EXPECT_GT(own.signals[name][3].items().size(), 2000U) << name;
        EXPECT_TRUE(own.signals[name] == host.signals[name]) << name;
    }
}

TEST(EventOffer, AChannelWhoseVoltageIsReadStaysWithNgspice) {
    EXPECT_TRUE(run_events_of(lane_with("")).passed_through_host);
    for (const char* signal : {"p", "V(N)", "v(p,n)"}) {
        EXPECT_TRUE(run_events_of(lane_with(""), {{signal}}).passed_through_host) << signal;
    }
    for (const char* reader : {"Bcopy copy 0 v=2*V(N)\n", "Ecopy copy 0 p n 1\n", ".meas tran top max v(p)\n",
                               "Aslicer p n again slicer\n.model slicer ls_schmitt\n"}) {
        EXPECT_TRUE(run_events_of(lane_with(reader), {{"rx"}}).passed_through_host) << reader;
    }
}

TEST(EventOffer, ADeviceThatFailsInThePluginsQueueStopsTheRun) {
    const auto run = [] {
        run_events_of(jittered_reference + "Xpll ref fb ctrl clk ls_pll_event\nAcode ref ctrl group code\n"
                                           ".model code ls_8b10b_encoder\n.tran 10n 1u\n");
    };
    EXPECT_THAT(run, testing::ThrowsMessage<InputError>(testing::HasSubstr("acode: symbol must be a byte")));
}

TEST(UsedDevices, AreThoseOfTheSubcircuitsThatAreReachedUnlessAScriptCouldAddOthers) {
    const auto words = [](const std::string& circuit) {
        return plugin_words_of(parse_netlist("title\n.include ls_pll.lib\n" + circuit, "a.cir"));
    };
    const std::set<std::string> found =
        words(".subckt own a b\nXinner a b c d LS_PLL_EVENT\n.ends\nXtop a b own\n.model m Ls_Clock(freq=1)\n")
            .value_or(std::set<std::string>());
    EXPECT_THAT(found, testing::IsSupersetOf({"ls_clock", "ls_pfd", "ls_pll_core", "ls_divider"}));
    EXPECT_FALSE(found.contains("ls_vco"));
    EXPECT_FALSE(words("V1 a 0 1\n.control\ncircbyline .model m ls_vco\n.endc\n").has_value());
}

TEST(UsedDevices, IncludeNgspicesOwnUnlessEveryCardIsKnownToNeedNone) {
    const auto needs_stock = [](const std::string& circuit) {
        const Netlist netlist = parse_netlist("title\n.include ls_pll.lib\n" + circuit, "a.cir");
        return plugin_words_of(netlist).value_or(std::set<std::string>{"stock"}).contains("stock");
    };
    for (const char* circuit : {"Xpll ref fb ctrl clk ls_pll\n", "Xpll ref fb ctrl clk ls_pll_event\n",
                                "M1 d g 0 0 n\n.model n NMOS(level=1)\nV1 d 0 1\n"}) {
        EXPECT_FALSE(needs_stock(circuit)) << circuit;
    }
    for (const char* circuit : {"E1 a 0 b 0 0 1 2\n", "U1 inv p g a b m io\n", ".model m d_buffer\n", ".model m\n",
                                ".model m ls_buffer(family=\"own\")\n", ".param family=\"own\"\n"}) {
        EXPECT_TRUE(needs_stock(circuit)) << circuit;
    }
}

TEST(UsedDevices, AConfinedProcessHasNoOthersAndGivesTheSameRun) {
    Simulation simulation{parse_netlist(
        "title\n.include ls_pll.lib\n" + jittered_reference + "Xpll ref fb ctrl clk ls_pll\n.tran 20n 1u\n", "a.cir")};
    simulation.also = AlsoRecord::everything;
    const auto run_confined_to = [&](const std::vector<const Netlist*>& netlists) {
        return run_job({.job = [&](const std::string& /*request*/) {
            load_only_devices_of(netlists);
            return to_json(stored_recording(Circuit(simulation).run()));
        }});
    };
    EXPECT_TRUE(run_confined_to({&simulation.netlist}).value() == to_json(stored_recording(simulate(simulation))));
    EXPECT_EQ(run_confined_to({}).kind, JobOutcome::Kind::bad_input);
}

} // namespace
} // namespace linkspice::sim
