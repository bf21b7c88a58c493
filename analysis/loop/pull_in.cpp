#include "linkspice/analysis/loop/pull_in.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include <algorithm>
#include <deque>
#include <numbers>

namespace linkspice::analysis {

/// An op-amp, the capacitor before it, and those of a fourth-order filter.
constexpr std::size_t most_filter_poles = 5;

/// Time is in reference periods and frequency in units of the reference, so that one tolerance suits every entry:
/// the feedback's phase in cycles, the frequency that the filter's charge sets, and that which each of its poles adds.
using PullInState = std::array<double, 2 + most_filter_poles>;

struct PullInEquations {
    /// A real pole, or the real or the imaginary part of a pair.
    struct Lag {
        double kick = 0;
        double rate = 0;
        double turn = 0; ///< The rate at which the other part of a pair drives it.
        std::size_t other = 0;
        double to_output = 1;
        double to_detector = 1;
    };

    PullInEquations(const Loop& loop, const AcquisitionStart& start) {
        constexpr double fastest_pole = 300; // A faster one delays the phase by under 1/300 of a period.
        const double period = 1 / loop.fref;
        const double scale = loop.gain() * period;
        const FilterTransfer filter(loop);
        slew = scale * period * filter.integral;
        at_once = scale * filter.direct;
        lowest = start.f_min / loop.fout();
        highest = start.f_max / loop.fout();
        for (const FilterTransfer::Mode& mode : filter.modes) {
            const std::complex<double> kick = scale * mode.ohms;
            const std::complex<double> rate = period / mode.tau;
            if (std::abs(rate) >= fastest_pole) {
                at_once += kick.real();
                at_once_at_detector += kick.real() * mode.at_detector;
            } else if (mode.tau.imag() == 0) {
                lags.at(count++) = {.kick = kick.real(), .rate = rate.real(), .to_detector = mode.at_detector};
            } else if (mode.tau.imag() > 0) {
                lags.at(count) = {2 * kick.real(), rate.real(), -rate.imag(), count + 1};
                lags.at(count + 1) = {2 * kick.imag(), rate.real(), rate.imag(), count, 0};
                count += 2;
            }
        }
    }

    void operator()(const PullInState& state, PullInState& change, double time) const {
        double current = sine > 0 ? level * std::sin(sine * time) : level;
        if (sag != 0 && level != 0) {
            double at_detector = state[1] - 1;
            for (std::size_t i = 0; i < count; ++i) {
                at_detector += lags[i].to_detector * state[i + 2];
            }
            current = (current - sag * at_detector) / (1 + sag * at_once_at_detector);
        }
        double frequency = state[1] + at_once * current;
        change = {};
        for (std::size_t i = 0; i < count; ++i) {
            const Lag& lag = lags[i];
            frequency += lag.to_output * state[i + 2];
            change[i + 2] = lag.rate * (lag.kick * current - state[i + 2]) +
                            lag.turn * (lags[lag.other].kick * current - state[lag.other + 2]);
        }
        change[0] = std::clamp(frequency, lowest, highest);
        change[1] = slew * current;
    }

    double slew = 0;
    double at_once = 0;
    double at_once_at_detector = 0;
    std::array<Lag, most_filter_poles> lags{};
    std::size_t count = 0;
    double lowest = 0;
    double highest = 0;
    double level = 0; ///< The detector's current in units of `Loop::drive`, positive if it speeds the VCO up.
    double sine = 0;  ///< A mixer's current is `level` times a sine of this angular frequency.
    double sag = 0;   ///< By which a voltage detector's current falls as the filter's voltage moves with it.
};

class PullIn::Follower {
public:
    Follower(const Loop& loop, const AcquisitionStart& start, PullIn& record)
        : loop_(loop), record_(record), blind_time_(start.reset_delay * loop.fref),
          equations_(loop, start), state_{-0.5 / loop.n, start.frequency / loop.fout()}, n_(loop.n),
          tick_(loop.multiplies() ? 0.5 : 1), base_(0.5 - tick_), time_(-base_) {
        sense_ = (loop.kvco < 0) != loop.filter.active ? -1 : 1;
        if (loop.swing > 0 && !loop.filter.active) {
            off_centre_ = start.v_lock / loop.swing - 0.5;
            equations_.sag =
                loop.detector == Detector::voltage ? 2 * loop.fout() / std::abs(loop.kvco) / loop.swing : 0;
        }
        if (equations_.slew == 0) {
            // With no integrator the poles hold the control voltage, as a steady current would have left them.
            double kicks = equations_.at_once;
            for (const PullInEquations::Lag& lag : equations_.lags) {
                kicks += lag.kick;
            }
            for (std::size_t i = 0; i < equations_.count; ++i) {
                state_[i + 2] = equations_.lags[i].kick * (state_[1] - 1) / kicks;
            }
            state_[1] = 1;
        }
        drive_filter();
    }

    bool run_to(std::size_t cycles) {
        constexpr std::size_t most_steps = 20'000'000;
        LoopEdges& edges = record_.edges;
        while (edges.reference.size() < cycles && steps_ < most_steps &&
               edges.feedback.size() < 4 * most_acquisition_cycles) {
            const double arrival = on_their_way_.empty() ? tick_ : on_their_way_.front() - base_;
            if (advance(std::min(arrival, tick_))) {
                divide();
            } else if (arrival < tick_) {
                on_their_way_.pop_front();
                switch_clock(false);
            } else {
                base_ += tick_;
                time_ -= tick_;
                tick_ = loop_.multiplies() ? period_ / 2 : period_;
                switch_clock(true);
            }
            edges.stop = (base_ + time_) / loop_.fref;
        }
        return edges.reference.size() == cycles;
    }

    double hop_to(double n, double fref) {
        hop_at_ = base_ + 0.5;
        hop_n_ = n;
        period_ = loop_.fref / fref;
        tick_ = loop_.multiplies() ? tick_ : 0.5 + period_ / 2;
        return hop_at_ / loop_.fref;
    }

private:
    using Stepper = boost::numeric::odeint::runge_kutta_dopri5<PullInState>;
    using Controller = boost::numeric::odeint::controlled_runge_kutta<Stepper>;

    /// At an edge of the divider. Only a detector that multiplies needs the falling ones.
    void divide() {
        divider_high_ = !loop_.multiplies() || !divider_high_;
        n_ = divider_high_ && base_ + time_ >= hop_at_ ? hop_n_ : n_;
        const double high = n_ > 1 ? std::ceil(n_ / 2) : 0.5;
        const double cycles = !loop_.multiplies() ? n_ : divider_high_ ? high : n_ - high;
        state_[0] -= cycles / loop_.n;
        divided_ += cycles;
        if (loop_.delay > 0) {
            on_their_way_.push_back(base_ + time_ + loop_.delay * loop_.fref);
        } else {
            switch_clock(false);
        }
    }

    void switch_clock(bool reference) {
        const double now = base_ + time_;
        bool& high = reference ? reference_high_ : feedback_high_;
        high = !loop_.multiplies() || !high;
        if (high) {
            (reference ? record_.edges.reference : record_.edges.feedback).push_back(now / loop_.fref);
        }
        if (high && reference) {
            record_.output_cycles.push_back(divided_ + state_[0] * loop_.n);
        }
        if (const int vote = reference ? 1 : -1; now >= blind_until_) {
            blind_until_ = pump_ == -vote ? now + blind_time_ : blind_until_;
            pump_ = std::clamp(pump_ + vote, -1, 1);
        }
        drive_filter();
    }

    void drive_filter() {
        const double differ = reference_high_ != feedback_high_ ? 0.25 : -0.25;
        if (loop_.detector == Detector::exclusive_or) {
            equations_.level = sense_ * (differ - off_centre_ / 2);
        } else if (loop_.detector == Detector::mixer) {
            equations_.level = -sense_ * differ;
            equations_.sine = std::numbers::pi / tick_;
        } else {
            equations_.level = pump_ - (pump_ != 0 ? 2 * sense_ * off_centre_ : 0);
        }
    }

    /// To that time or, if it is sooner, to the divider's next edge, where the phase is 0. True for the latter.
    bool advance(double until) {
        PullInState change{};
        equations_(state_, change, time_);
        for (; time_ < until && state_[0] < 0; ++steps_) {
            const PullInState before = state_;
            const PullInState change_before = change;
            const double from = time_;
            double step = std::min(step_, until - time_);
            const bool clipped = step < step_;
            const bool accepted = controller_.try_step(std::cref(equations_), state_, change, time_, step) ==
                                  boost::numeric::odeint::success;
            step_ = accepted && clipped ? step_ : step;
            if (accepted && state_[0] >= 0) {
                const PullInState after = state_;
                const double to = time_;
                // The phase never falls, so halving finds its one zero on the stepper's own interpolant.
                for (double low = from, high = to; high - low > 1e-11;) {
                    time_ = (low + high) / 2;
                    controller_.stepper().calc_state(time_, state_, before, change_before, from, after, change, to);
                    (state_[0] < 0 ? low : high) = time_;
                }
                return true;
            }
        }
        return state_[0] >= 0;
    }

    Loop loop_;
    PullIn& record_;
    double blind_time_;
    PullInEquations equations_;
    PullInState state_;
    Controller controller_{Controller::error_checker_type(1e-10, 1e-9)};
    double n_;
    double tick_; ///< From the reference's last edge that counts to its next.
    double base_; ///< The time of that last edge.
    double time_; ///< Since then.
    double period_ = 1;
    double step_ = 0.01;
    double sense_ = 1;      ///< 1 if a higher voltage at the detector speeds the VCO up.
    double off_centre_ = 0; ///< The voltage in lock above half the detector's supply, as a share of that supply.
    double divided_ = 0;    ///< Cycles of the VCO up to the divider's next edge.
    double hop_at_ = std::numeric_limits<double>::infinity();
    double hop_n_ = 0;
    double blind_until_ = 0;
    std::deque<double> on_their_way_; ///< When the divider's edges reach the detector.
    int pump_ = 0;
    bool divider_high_ = false;
    bool reference_high_ = false;
    bool feedback_high_ = false;
    std::size_t steps_ = 0;
};

PullIn::PullIn(const Loop& loop, const AcquisitionStart& start)
    : follower_(std::make_unique<Follower>(loop, start, *this)) {}

PullIn::~PullIn() = default;

bool PullIn::run_to(std::size_t cycles) {
    return follower_->run_to(cycles);
}

double PullIn::hop_to(double n, double fref) {
    return follower_->hop_to(n, fref);
}

} // namespace linkspice::analysis
