#include "linkspice/characterize/calibration/calibrate.hpp"

#include "linkspice/characterize/calibration/codes.hpp"
#include "linkspice/characterize/calibration/judgement.hpp"
#include "linkspice/characterize/calibration/loop/loop.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {
namespace {

Fit fit_or_failure(const std::function<Fit()>& fit) {
    try {
        return fit();
    } catch (const SimulationError& error) {
        return {.failure = fmt::format("could not be simulated: {}", error.what()), .simulated = false};
    }
}

/// Says what supply the block had, since a corner's is no more than an offer.
void report_supply(Fit& fit, const Block& block, double supply) {
    std::vector<std::string> own;
    for (const auto& [name, volts] : block.subject.own_sources) {
        if (volts >= 0.75 * supply) {
            own.push_back(fmt::format("{} at {}", name, format_quantity(volts, "V")));
        }
    }
    const std::string sources = own.empty() ? "" : "; it has a source of its own, " + joined(own);
    if (takes_supply(block)) {
        fit.result.set("supply_v", supply);
        if (!own.empty()) {
            fit.result.warnings.push_back("the corner's supply may not reach all of it" + sources);
        }
    } else {
        fit.result.unmeasured({"supply_v"},
                              "nothing in it is on a pin with the role vdd, so no corner's supply is applied to it" +
                                  sources);
    }
}

/// The work of one corner.
class CornerRun {
public:
    CornerRun(const Plan& plan, const Corner& corner, std::shared_ptr<Session> session, Calibration& calibration)
        : plan_(plan), corner_(corner), session_(std::move(session)), calibration_(calibration) {}

    void fit_blocks() {
        // A pump needs its detector's model, and a loop's pump the voltage at which its VCO locks.
        for (const bool pumps : {false, true}) {
            for (const Block& block : plan_.blocks) {
                if ((block.kind->name == "pump") == pumps) {
                    fit_block(block);
                }
            }
        }
        std::map<std::string, std::vector<const Result*>> families;
        for (const Block& block : plan_.blocks) {
            Fit& fit = fitted_.at(block.name).fit;
            calibration_.card += fmt::format("\n* {}{}\n", subject_of(block),
                                             fit.failure.empty() ? "" : " did not work, and has no model");
            if (fit.failure.empty()) {
                calibration_.card += fit.model->text();
                for (const ModelCard& variant : fit.variants) {
                    calibration_.card += variant.text();
                }
                calibration_.card += fit.card;
            }
            blocks_.set(block.name, conclude(fit, block.name,
                                             fmt::format("{}, from {}", block.kind->name, subject_of(block)), "block"));
            if (block.code && block.kind->name == "vco") {
                families[block.family].push_back(&fit.result);
            }
        }
        for (const auto& [family, bands] : families) {
            warn_of_gaps_between_bands(title_of(family), bands, calibration_.result);
        }
    }

    std::optional<ClosedLoop> close(bool in_transistors) {
        session_->running().announce(title_of(in_transistors ? "the loop, in transistors too," : "the loop"));
        ClosedLoop closed;
        Fit fit = fit_or_failure([&] {
            return close_loop({plan_, corner_, session_, fitted_}, in_transistors, closed);
        });
        report_wiring(fit, plan_.loop.value().filter);
        calibration_.card += fit.card.empty() ? "" : "\n* The loop\n" + fit.card;
        loop_ = conclude(fit, "loop", "of the models and the filter", "loop");
        return fit.card.empty() ? std::nullopt : std::optional(closed);
    }

    [[nodiscard]] Value record(double temperature) const {
        Value all = Value::record({{"name", corner_.name.empty() ? Value() : Value(corner_.name)},
                                   {"supply_v", corner_.supply},
                                   {"temperature", temperature},
                                   {"blocks", blocks_}});
        if (plan_.loop) {
            all.set("loop", loop_);
        }
        return all;
    }

    std::vector<std::string> failed;

private:
    [[nodiscard]] std::string title_of(const std::string& name) const {
        return name + (corner_.name.empty() ? "" : " at " + corner_.name);
    }

    static std::string subject_of(const Block& block) {
        return (block.subject.definition.empty() ? block.subject.subcircuit : "the netlist's own circuit") +
               (block.code ? fmt::format(" at code {}", *block.code) : "");
    }

    void fit_block(const Block& planned) {
        session_->running().announce(title_of(planned.name));
        FittedBlock& entry = fitted_.emplace(planned.name, FittedBlock{planned}).first->second;
        Block& block = entry.block;
        if (plan_.loop) {
            suit_to_loop(block, *plan_.loop, fitted_);
        }
        const FittedBlock* driver = block.kind->name == "pump" && block.options.given("driven_by")
                                        ? &fitted_.at(lower_case(block.options.text("driven_by")))
                                        : nullptr;
        if (driver != nullptr && !driver->fit.failure.empty()) {
            entry.fit = {.failure = fmt::format("is driven by {}, which has no model", driver->block.name)};
            return;
        }
        entry.fit = fit_or_failure([&] {
            Workbench bench(plan_, block, corner_, session_);
            bench.driver = driver != nullptr ? &driver->block : nullptr;
            bench.driver_fit = driver != nullptr ? &driver->fit : nullptr;
            return block.kind->fit(bench);
        });
        report_wiring(entry.fit, block);
        if (entry.fit.failure.empty()) {
            report_supply(entry.fit, block, corner_.supply);
        }
    }

    Value conclude(Fit& fit, const std::string& name, const std::string& origin, const std::string& subject) {
        Value record = judge(fit, plan_.tolerance, subject);
        calibration_.complete = calibration_.complete && fit.failure.empty();
        calibration_.simulated = calibration_.simulated && fit.simulated;
        for (const std::string& warning : fit.result.warnings) {
            calibration_.result.warnings.push_back(fmt::format("{}: {}", title_of(name), warning));
        }
        if (!fit.result.passed.value_or(false)) {
            failed.push_back(title_of(name));
        }
        Result& section = calibration_.result.sections.emplace_back(fit.result);
        section.warnings.clear();
        section.title = fmt::format("{} ({})", title_of(name), origin);
        return record;
    }

    const Plan& plan_;
    const Corner& corner_;
    std::shared_ptr<Session> session_;
    Calibration& calibration_;
    FittedBlocks fitted_;
    Value blocks_ = Value::record();
    Value loop_;
};

/// The largest error of any check, and where it is.
std::string worst_check(const Value& corners) {
    double worst = -1;
    std::string sentence;
    for (const Value& corner : corners.items()) {
        Value all = corner["blocks"];
        if (const Value* loop = corner.find("loop")) {
            all.set("the loop", *loop);
        }
        for (const std::string& name : all.keys()) {
            for (const Value& check : all[name]["checks"].items()) {
                const Value& error = check["worst_error_percent"];
                if (!error.is_null() && error.number() > worst) {
                    worst = error.number();
                    sentence = fmt::format(
                        " The worst of all checks is {:.2f}% ({}{}: {}{}).", worst, name,
                        corner["name"].is_null() ? "" : " at " + corner["name"].text(), check["title"].text(),
                        check["held_to_tolerance"].truth() ? "" : ", which is not held to the tolerance");
                }
            }
        }
    }
    return sentence;
}

} // namespace

Calibration calibrate(const Plan& plan, const Running& running, bool transistor_loop) {
    Calibration calibration{.card =
                                fmt::format("*{}. Run that again rather than edit this file.\n", calibration_heading)};
    const auto session = std::make_shared<Session>(running);
    Result& result = calibration.result;
    result.title = "Calibration of " + plan.file.filename().string();
    result.show_values = false;
    result.warnings = plan.remarks;
    Value corners = Value::list();
    std::vector<std::string> failed;
    std::vector<ClosedLoop> loops;
    for (const Corner& corner : plan.corners) {
        const double temperature = sim::temperature_of(definitions_at(plan.netlist, corner));
        calibration.card += corner.name.empty() ? "" : fmt::format("\n.lib {}", corner.name);
        calibration.card += fmt::format("\n* Supply {:g} V, {:g} C\n", corner.supply, temperature);
        CornerRun run(plan, corner, session, calibration);
        run.fit_blocks();
        if (const std::optional<ClosedLoop> closed = plan.loop ? run.close(transistor_loop) : std::nullopt) {
            loops.push_back(*closed);
        }
        calibration.card += corner.name.empty() ? "" : fmt::format(".endl {}\n", corner.name);
        corners.push_back(run.record(temperature));
        failed.insert(failed.end(), run.failed.begin(), run.failed.end());
    }
    if (!loops.empty()) {
        calibration.loop_files = loop_files(plan, loops);
    }
    calibration.resumed = session->resumed();
    result.passed = failed.empty();
    result.verdict =
        (failed.empty() ? fmt::format("Every model is within {:g}% of its transistors.", 100 * plan.tolerance)
                        : fmt::format("No model, or one outside the tolerance, for {}.", joined(failed))) +
        worst_check(corners);
    result.set("passed", failed.empty());
    result.set("corners", corners);
    return calibration;
}

Calibration calibrate(const Plan& plan, std::size_t jobs, const std::function<void(const std::string&)>& announce) {
    return calibrate(plan, {.jobs = jobs, .announce = announce});
}

bool is_calibration_card(std::string_view text) {
    return !text.empty() && text.substr(1).starts_with(calibration_heading);
}

} // namespace linkspice::characterize
