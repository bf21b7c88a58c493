#include "linkspice/study/execution/steering.hpp"

#include "linkspice/analysis/gaussian.hpp"
#include "linkspice/analysis/moments.hpp"
#include "linkspice/analysis/statistics/importance.hpp"
#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/core/random.hpp"
#include "linkspice/study/execution/progress.hpp"
#include "linkspice/study/execution/trial_workers.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linkspice::study {
namespace {

using analysis::SteeredSample;

/// The varied parameters, then the devices' mismatch.
std::vector<std::string> steered_inputs(const MonteCarlo& plan, std::size_t first_run, const Trials& trials) {
    std::vector<std::string> names;
    for (const Variation& variation : plan.vary) {
        names.push_back(variation.param);
    }
    std::set<std::string> drawn;
    for (std::size_t run = first_run; run < first_run + plan.runs; ++run) {
        for (const sim::Draw& draw : trials.at({run}).draws) {
            if (std::ranges::count(plan.draw_once, draw.name.substr(0, draw.name.find(" ("))) == 0) {
                drawn.insert(draw.name);
            }
        }
    }
    names.insert(names.end(), drawn.begin(), drawn.end());
    return names;
}

/// For a job: the study whose first sample has these inputs, and a seed of its own for all else.
Study steered_study(Study study, const std::vector<std::string>& names, const std::vector<double>& sigmas,
                    std::size_t number) {
    MonteCarlo& plan = *study.monte_carlo;
    std::string draws;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (i < plan.vary.size()) {
            const double joined = std::inner_product(plan.factor[i].begin(), plan.factor[i].end(), sigmas.begin(), 0.0);
            plan.probabilities[i][0] = analysis::gaussian_tail(-joined);
        } else {
            draws += fmt::format("\n{}={}", names[i], sigmas[i]);
        }
    }
    setenv(hint::draws, draws.c_str(), 1);
    study.seed = static_cast<std::uint32_t>(RandomStream(study.seed.value_or(1), "steered seeds").bits(number));
    return study;
}

void take_outcome(const Trial& trial, SteeredSample& sample) {
    sample.failed = !trial.passed();
    for (const SpecCheck& check : trial.checks) {
        const double value = check.value.type() == Value::Type::number ? check.value.number() : NAN;
        sample.margins.insert(sample.margins.end(), {value - check.min.value_or(NAN), check.max.value_or(NAN) - value});
    }
}

/// The last of the steered runs have every input at its nominal value, and differ only in their seeds.
constexpr std::size_t unsteered_runs = 16;

/// True if those runs scatter so far that a rare failure could come from that alone, where no steering leads.
bool may_fail_unsteered(std::span<const SteeredSample> nominal, double probability) {
    constexpr double rare = 0.01;
    // A sigma from so few runs may read a third too low.
    const double sigmas = -1.5 * analysis::normal_quantile(probability);
    bool may_fail = false;
    std::vector<analysis::Moments> margins;
    for (const SteeredSample& sample : nominal) {
        may_fail = may_fail || sample.failed != nominal.front().failed;
        margins.resize(std::max(margins.size(), sample.margins.size()));
        for (std::size_t i = 0; i < sample.margins.size(); ++i) {
            if (std::isfinite(sample.margins[i])) {
                margins[i].add(sample.margins[i]);
            }
        }
    }
    const auto is_near = [&](const analysis::Moments& margin) {
        return margin.count() > 1 && std::abs(margin.mean()) < sigmas * margin.sigma();
    };
    return probability < rare && (may_fail || std::ranges::any_of(margins, is_near));
}

class PointSteering {
public:
    PointSteering(const Study& study, std::size_t point, const LocalExecution& execution, const Trials& trials,
                  Journal* journal)
        : study_(study), plan_(*study.monte_carlo), first_run_(point * plan_.runs), trials_(trials), journal_(journal),
          names_(steered_inputs(plan_, first_run_, trials)),
          progress_(execution.show_progress, plan_.importance, 0, {}),
          workers_(
              study, [this](const std::string& request) { return steered_trial(request); }, execution.jobs) {}

    Value record() {
        analysis::RareFailures found{.doubt = "nothing can be steered: it needs vary, or a device's mismatch"};
        if (!names_.empty()) {
            found = analysis::estimate_rare_failures(
                names_.size(), plan_.importance - unsteered_runs, study_.seed.value_or(1), plan_.confidence,
                [this](std::span<SteeredSample> samples, std::size_t first) { run(samples, first); });
            std::vector<SteeredSample> nominal(unsteered_runs, {std::vector<double>(names_.size())});
            run(nominal, plan_.importance - unsteered_runs);
            if (found.probability && may_fail_unsteered(nominal, *found.probability)) {
                found.probability.reset();
                found.doubt = "what cannot be steered, such as noise or ngspice's agauss, may make it fail as often";
            }
        }
        if (lost_ > 0) {
            found.probability.reset();
            found.doubt = fmt::format("{} steered runs gave no result, as this one: {}", lost_, first_loss_);
        }
        const auto if_found = [&](double value) { return found.probability ? Value(value) : Value(); };
        const double probability = found.probability.value_or(0.5);
        Value likeliest = Value::record();
        for (std::size_t i = 0; i < names_.size() && !found.modes.empty(); ++i) {
            likeliest.set(names_[i], found.modes.front()[i]);
        }
        return Value::record({{"probability", found.probability},
                              {"low", if_found(found.low)},
                              {"high", if_found(found.high)},
                              {"sigmas", if_found(-analysis::normal_quantile(probability))},
                              {"runs", names_.empty() ? 0 : plan_.importance},
                              {"failures", found.failures},
                              {"effective_failures", found.effective_failures},
                              {"likeliest", likeliest},
                              {"doubt", found.doubt}});
    }

private:
    /// A stored trial counts if it had the same inputs.
    [[nodiscard]] bool is_stored(const TrialKey& key, const SteeredSample& sample) const {
        const auto found = trials_.find(key);
        return found != trials_.end() && std::ranges::equal(found->second.draws, sample.sigmas, {}, &sim::Draw::sigmas);
    }

    /// For a job. The request is the trial's number, and then its inputs.
    [[nodiscard]] Trial steered_trial(const std::string& request) const {
        const std::vector<double> numbers = sim::numbers_of(parse_json(request, "a steered run"));
        const Study steered = steered_study(study_, names_, {numbers.begin() + 1, numbers.end()},
                                            static_cast<std::size_t>(numbers.front()));
        return run_trial(steered, {first_run_}, measure::Detail::figures, {});
    }

    void run(std::span<SteeredSample> samples, std::size_t first) {
        std::size_t started = 0;
        const auto next_request = [&]() -> std::optional<std::string> {
            while (started < samples.size()) {
                SteeredSample& sample = samples[started++];
                const TrialKey key{first_run_, first + started};
                if (!is_stored(key, sample)) {
                    return fmt::format("[{},{}]", key.side, fmt::join(sample.sigmas, ","));
                }
                take(trials_.at(key), sample);
            }
            return std::nullopt;
        };
        const auto take_finished = [&](const sim::WorkerPool::Finished& finished) {
            const TrialKey key{first_run_, std::stoul(finished.request.substr(1))};
            SteeredSample& sample = samples[key.side - 1 - first];
            Trial trial = trial_of(study_, {first_run_}, finished.outcome);
            trial.draws.clear();
            for (std::size_t i = 0; i < names_.size(); ++i) {
                trial.draws.push_back({names_[i], sample.sigmas[i]});
            }
            if (journal_ != nullptr) {
                journal_->add(key, trial);
            }
            take(trial, sample);
        };
        workers_.serve({next_request, take_finished, [&](double running) { progress_.show(done_, running); }});
    }

    /// Wide draws may be more than a circuit can take, which then fails. A crash or a time limit says nothing of it.
    void take(const Trial& trial, SteeredSample& sample) {
        take_outcome(trial, sample);
        ++done_;
        if (trial.kind == sim::JobOutcome::Kind::lost && lost_++ == 0) {
            first_loss_ = trial.status;
        }
    }

    const Study& study_;
    const MonteCarlo& plan_;
    std::size_t first_run_;
    const Trials& trials_;
    Journal* journal_;
    std::vector<std::string> names_;
    ProgressBar progress_;
    std::size_t done_ = 0;
    std::size_t lost_ = 0;
    std::string first_loss_;
    TrialWorkers workers_; ///< Last, since its processes are copies of this one.
};

} // namespace

Value run_steered(const Study& study, const LocalExecution& execution, const Trials& trials, Journal* journal) {
    Value points = Value::list();
    for (std::size_t point = 0; point < study.points(); ++point) {
        points.push_back(PointSteering(study, point, execution, trials, journal).record());
    }
    return points;
}

} // namespace linkspice::study
