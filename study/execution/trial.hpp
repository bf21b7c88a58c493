#pragma once

#include "linkspice/sim/simulation.hpp"
#include "linkspice/sim/workers.hpp"
#include "linkspice/study/study.hpp"

namespace linkspice::study {

/// Where a run lies in a study. Runs count through the Monte Carlo samples first, then the last sweep, and the corners
/// last. Every point gets the same samples, as one chip is tested at every corner.
struct RunPlace {
    std::size_t point;
    std::size_t sample;
    const Corner* corner;
    std::vector<double> swept;
};

RunPlace place_of(const Study& study, std::size_t run);

/// One simulation: a run, or one step of a run's search.
struct TrialKey {
    std::size_t run = 0;
    std::size_t side = 0; ///< Which end a search goes to.
    double way = 0;       ///< From 0 at the search's start to 1 at that end.

    auto operator<=>(const TrialKey&) const = default; // NOLINT(modernize-use-nullptr): a false alarm
    [[nodiscard]] std::string text() const;
    static TrialKey from_text(const std::string& text);
};

struct SpecCheck {
    Value value;
    std::optional<double> min;
    std::optional<double> max;
    bool passed = false;
};

/// A value that was not measured fails.
SpecCheck check_spec(const Spec& spec, Value value, std::optional<double> min, std::optional<double> max);
/// What a path such as "out.tones[0].frequency_hz" leads to; null if nothing.
Value figure_at(const Value& measures, std::string_view path);

/// The programs that made a trial.
struct Release {
    std::string linkspice; ///< "0.2.0"
    std::string ngspice;   ///< "39"; empty if it is not known.

    auto operator<=>(const Release&) const = default; // NOLINT(modernize-use-nullptr): a false alarm
    /// "linkspice 0.2.0 with ngspice 39"
    [[nodiscard]] std::string text() const;
};

/// That of a stored trial that names none.
Release first_release();
Release this_release(const Study& study);

struct Trial {
    sim::JobOutcome::Kind kind = sim::JobOutcome::Kind::done;
    std::string status = "ok";
    std::optional<std::uint32_t> seed;
    Value params = Value::record();
    Value measures = Value::record();
    std::vector<SpecCheck> checks;   ///< One for each spec about a run; none if it did not simulate.
    std::vector<std::string> failed; ///< The specs that it missed, and the measures whose own check failed.
    std::vector<std::string> warnings;
    KeyNotes key_notes;
    std::vector<sim::Draw> draws;
    std::vector<Result> sections; ///< The measurements with their plots, if those were asked for.
    std::set<Release> releases;   ///< One; but a search that was resumed on request may have several.
    std::size_t time_points = 0;  ///< That the solver took; 0 if it is not known.

    [[nodiscard]] bool simulated() const { return kind == sim::JobOutcome::Kind::done; }
    [[nodiscard]] bool passed() const { return simulated() && failed.empty(); }
};

/// As a trial travels from its worker and is stored; and back, which throws if the text is anything else.
std::string stored_trial(const Trial& trial);
Trial restored_trial(std::string_view text);

/// For a job (sim/workers.hpp): simulates and measures. Waveforms go to `waveform_folder` unless it is empty.
Trial run_trial(const Study& study, const TrialKey& key, measure::Detail detail,
                const std::filesystem::path& waveform_folder);
/// That of the first corner, with the study's own parameter values.
sim::Simulation first_simulation(const Study& study);
/// For a job: finds what would be wrong with every run, by starting one with the study's own parameter values.
void try_study(const Study& study);
/// The trial of a job, or one that says why there is none.
Trial trial_of(const Study& study, const TrialKey& key, const sim::JobOutcome& outcome);

} // namespace linkspice::study
