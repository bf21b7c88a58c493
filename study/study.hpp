#pragma once

#include "linkspice/analysis/statistics/sampling.hpp"
#include "linkspice/formats/document.hpp"
#include "linkspice/measure/measurement.hpp"
#include "linkspice/sim/netlist_parameters.hpp"
#include "linkspice/sim/recorder.hpp"
#include "linkspice/study/verilog_source.hpp"

#include <memory>

namespace linkspice::study {

using formats::Entry;

/// A number as a netlist spells it, or an expression over the netlist's parameters, which ngspice evaluates in each
/// run.
using Formula = std::string;

struct Measure {
    struct Argument {
        std::string name;
        std::string text; ///< A Formula if `computed`.
        std::string where;
        bool computed = false;
    };

    std::string name;
    std::string where;
    const measure::Measurement* measurement = nullptr;
    std::vector<Argument> arguments;
};

struct Spec {
    /// What it is checked against: each run, the limit that each search finds, or the statistics of all runs.
    enum class Scope { run, search, study };

    std::string name;      ///< As written: "pll.lock_time_s", "tap.mean_s.sigma", "yield".
    std::string figure;    ///< Without the statistic.
    std::string statistic; ///< Empty unless it is about one.
    Scope scope = Scope::run;
    Formula min; ///< Empty for none.
    Formula max;
    Value equals;
};

struct Corner {
    std::string name; ///< Empty for the one corner of a study that has none.
    sim::ParameterValues params;
    std::shared_ptr<const sim::Netlist> netlist; ///< With the corner's library sections.
};

struct Sweep {
    std::string param;
    std::vector<double> values;
    bool logarithmic = false;
};

struct Variation {
    enum class Shape { normal, uniform, lognormal };

    std::string param;
    Shape shape = Shape::normal;
    double width = 0;             ///< The sigma, or half the span of a uniform draw.
    bool relative = false;        ///< To the parameter's value.
    std::optional<double> centre; ///< In place of the parameter's value.
    std::optional<double> truncation;
};

struct MonteCarlo {
    std::size_t runs = 1;
    std::vector<Variation> vary;
    analysis::Rows probabilities; ///< For each variation, one for each run.
    bool latin_hypercube = false;
    double confidence = 0.95;
    std::vector<std::string> draw_once; ///< The netlist's random parameters that get one value for a whole run.
    std::size_t importance = 0;         ///< Further runs at each point, which are steered towards failing.
    analysis::Rows factor;              ///< Of the variations' correlations.
};

struct Search {
    std::string param;
    Formula from;
    std::vector<Formula> to; ///< One end, or a lower and an upper one.
    bool logarithmic = false;
    std::size_t steps = 4;
    double resolution = 0.01;        ///< As a fraction of the span, and in a log search also of the limit.
    std::optional<double> tolerance; ///< In the parameter's unit, in place of `resolution`.
    std::vector<std::pair<double, double>> mask;
};

/// A study file, checked and with its netlist read.
struct Study {
    std::filesystem::path file;
    std::vector<std::string> settings;
    std::filesystem::path folder; ///< Absolute, since a worker moves to the folder of the netlist.
    std::string title;
    sim::ParameterValues params;              ///< `temp` among them is the temperature.
    sim::ParameterValues reported;            ///< The main netlist's own parameters that are plain numbers.
    std::map<std::string, std::string> units; ///< Of parameters, for tables and axes.
    std::vector<Measure> measures;
    std::vector<std::string> own_measures; ///< The names of the netlist's `.meas` lines, whose figures are `meas.NAME`.
    std::vector<Spec> specs;
    bool saves_waveforms = false;
    std::vector<sim::Probe> probes;
    sim::AlsoRecord also_saved = sim::AlsoRecord::top_level;
    std::optional<std::uint32_t> seed;
    std::optional<double> time_limit;

    std::vector<Corner> corners; ///< At least one.
    std::vector<Sweep> sweeps;
    std::optional<MonteCarlo> monte_carlo;
    std::optional<Search> search;

    std::vector<std::string> warnings;
    /// Of the study and its netlist with all that it includes. Empty for a single run.
    std::string sources_hash;
    std::vector<CompiledVerilog> verilog; ///< Each netlist loads them.

    /// Corners times swept values.
    [[nodiscard]] std::size_t points() const;
    [[nodiscard]] std::size_t samples() const { return monte_carlo ? monte_carlo->runs : 1; }
    [[nodiscard]] std::size_t runs() const { return points() * samples(); }
    [[nodiscard]] bool is_single() const { return runs() == 1 && !search; }
    /// With such a spec, runs may fail without failing the study.
    [[nodiscard]] bool has_yield_spec() const;
    [[nodiscard]] const sim::Netlist& netlist() const { return *corners.front().netlist; }
    /// Those of the corners, each once.
    [[nodiscard]] std::vector<const sim::Netlist*> netlists() const;
};

constexpr std::size_t most_runs = 200'000;
/// The statistics that `summary` gives for each figure, and that a spec may name.
const std::vector<std::string>& statistic_names();

/// Reads a study, or makes one around a plain netlist. Each of `settings` is NAME=VALUE, for a parameter or a dotted
/// path. Throws InputError with the place of the mistake.
Study read_study(const std::filesystem::path& file, const std::vector<std::string>& settings = {});
/// The same for a document that stands in for the content of `file`.
Study study_of(Entry document, const std::filesystem::path& file, const std::vector<std::string>& settings = {});

} // namespace linkspice::study
