#include "linkspice/core/whole_file.hpp"
#include "linkspice/report/report.hpp"
#include "linkspice/sim/program.hpp"
#include "report/specimens.hpp"
#include "support/files.hpp"

#include <gmock/gmock.h>

#include <unistd.h>

namespace linkspice::test {
namespace {

class InChromium : public testing::Test {
protected:
    void SetUp() override {
        if (sim::run_program({{"chromium", "--version"}}).status != 0) {
            GTEST_SKIP() << "chromium is not installed";
        }
    }

    /// What probe_after.js finds in a page once it is drawn.
    Value account_of(std::string page) {
        const auto script = [](const char* name) {
            return "<script>" + read_whole_file(source_folder() / "tests/report" / name) + "</script>";
        };
        page.insert(page.rfind("</body>"), script("probe_after.js"));
        page.insert(page.find("<style>"), script("probe_before.js"));
        std::vector<std::string> command{"chromium",
                                         "--headless",
                                         "--disable-gpu",
                                         "--disable-quic",
                                         "--no-first-run",
                                         "--disable-background-networking",
                                         "--disable-component-update",
                                         "--disable-sync",
                                         "--user-data-dir=" + (folder.path() / "profile").string(),
                                         "--window-size=1200,900",
                                         "--virtual-time-budget=1000",
                                         "--dump-dom",
                                         "file://" + folder.write("probed.html", page).string()};
        if (geteuid() == 0) {
            command.emplace_back("--no-sandbox"); // Chromium refuses to start its sandbox as root
        }
        const sim::Outcome outcome = sim::run_program({command});
        const std::size_t start = outcome.output.find("{\"faults\"");
        if (start == std::string::npos) {
            throw std::runtime_error("the page did not finish drawing: " + outcome.errors);
        }
        return parse_json(outcome.output.substr(start, outcome.output.rfind('}') + 1 - start), "the probe");
    }

    ScratchFolder folder;
};

TEST_F(InChromium, DrawsEveryChartWithUnitsOfflineAndWithoutFault) {
    report::write_report(folder.path(), specimen_study());
    if (const char* keep = std::getenv("LINKSPICE_SPECIMEN")) { // a folder, for looking at the page
        report::write_report(keep, specimen_study());
    }
    const Value seen = account_of(read_whole_file(folder.path() / "report.html"));
    EXPECT_EQ(to_json(seen["faults"]), "[]");
    EXPECT_EQ(to_json(seen["requests"]), "[]");
    EXPECT_THAT(seen["text"].text(), testing::ContainsRegex("^pll.yaml\\s+FAIL\\s+1 of 2 specs failed"));

    const Value& charts = seen["charts"];
    ASSERT_EQ(charts.items().size(), 9);
    for (const Value& chart : charts.items()) {
        EXPECT_EQ(chart["coloured"].number() > 500, chart["title"].text() != "Nothing") << chart["title"].text();
    }
    EXPECT_EQ(charts[0]["x"].text(), "Time (µs)|0|1|2|3|4|5|6|7|8|9|10");
    EXPECT_EQ(charts[1]["x"].text(), "Frequency (Hz)|1 kHz|10 kHz|100 kHz|1 MHz|10 MHz|100 MHz");
    EXPECT_THAT(charts[2]["y"].text(), testing::StartsWith("BER|1e-14|1e-12|"));
    EXPECT_EQ(charts[3]["y"].text(), "Voltage (mV)|−300|−200|−100|0|100|200|300");
    EXPECT_EQ(charts[4]["x"].text(), "icp (A)|10 µA|40 µA|160 µA");
    EXPECT_EQ(charts[5]["x"].text(), "Delay (fs)|−4|−2|0|2|4");
    EXPECT_THAT(charts[6]["y"].text(), testing::ContainsRegex("^Delay \\(ps\\).*\\|200\\|"));

    EXPECT_NEAR(seen["zoom"][1].number(), 4e-6, 3e-8); // three pixels
    EXPECT_EQ(seen["zoom"][2], seen["zoom"][0]);

    std::size_t pictures = 0;
    std::size_t tables = 0;
    for (const Value& file : seen["saved"].items()) {
        pictures += file["start"].text() == "data:image/png;base64," ? 1 : 0;
        if (const Value* bytes = file.find("bytes")) {
            EXPECT_EQ(bytes->number(), std::filesystem::file_size(folder.path() / "plots" / file["name"].text()));
            ++tables;
        }
    }
    EXPECT_EQ(pictures, 9);
    EXPECT_EQ(tables, 10); // the eye has one for its cells and one for its mask
}

TEST_F(InChromium, ShowsAPictureInItsOwnColoursWithItsFirstLineOnTop) {
    const Image picture{"", {0, 1, 2}, {0, 1, 2}, {0x123456, 0xFF0000, 0x00FF00, 0x0000FF}, Image::Scale::colour};
    const Value seen =
        account_of(report::html_page({.title = "Picture", .plots = {{"Frame", {"Pixel"}, {"Line"}, {}, picture}}}));
    EXPECT_EQ(to_json(seen["faults"]), "[]");
    EXPECT_EQ(to_json(seen["requests"]), "[]");
    EXPECT_EQ(to_json(seen["charts"][0]["corner"]), to_json(std::vector<double>{0x12, 0x34, 0x56, 0xFF}));
}

TEST_F(InChromium, ShowsNamesWithMarkupAsText) {
    const std::string name = "\"'></script></title><b id=injected>{{title}}&amp;<!--";
    const Value seen = account_of(report::html_page(specimen_named(name)));
    EXPECT_EQ(to_json(seen["faults"]), "[]");
    EXPECT_EQ(seen["injected"].number(), 0);
    EXPECT_THAT(seen["text"].text(), testing::StartsWith(name));
    ASSERT_EQ(seen["charts"].items().size(), 2);
    EXPECT_THAT(seen["charts"][1]["x"].text(), testing::StartsWith(name));
}

TEST_F(InChromium, TheProbeNoticesAFaultAndARequest) {
    std::string page = report::html_page({.title = "Broken"});
    page.insert(page.rfind("</main>"), "<img src=\"missing.png\"><script>no_such_function()</script>");
    const std::string faults = to_json(account_of(page)["faults"]);
    EXPECT_THAT(faults, testing::HasSubstr("no_such_function"));
    EXPECT_THAT(faults, testing::HasSubstr("request for"));
}

} // namespace
} // namespace linkspice::test
