#pragma once

#include "linkspice/characterize/calibration/workbench.hpp"

#include <cstdint>

namespace linkspice::characterize {

/// Starts an oscillator, finds its time scale, and measures it once it has settled.
class OscillatorMeter {
public:
    struct Point {
        double control = 0;
        std::optional<double> supply;
        std::uint32_t seed = 1;
    };

    OscillatorMeter(const Workbench& bench, bool with_active_loads);

    /// The same point with the active loads too, started and timed as the points so far were.
    [[nodiscard]] Oscillation read_with_active_loads(const Point& point) const;

    /// Until one works, points are taken one at a time and watched for long. That tells how the oscillator is best
    /// started, and how long the others must be given.
    std::vector<Oscillation> read(const Workbench& on, const std::vector<Point>& points);
    /// For each control the frequency, its doubt in hertz, and the mean current into the control pin or, if that takes
    /// a current, its voltage.
    std::vector<Reading> read_frequencies(const Workbench& on, const std::vector<double>& controls);

    /// The oscillator as xvco with what starts it, but without the source of its control.
    [[nodiscard]] std::string oscillator(const Workbench& on, double period) const;
    /// What starts it, alone.
    [[nodiscard]] std::string starter(double period) const;
    /// The source of the control, through the points (time, volts or amperes).
    [[nodiscard]] std::string control_source(const std::vector<std::pair<double, double>>& points) const;
    [[nodiscard]] bool is_current_controlled() const { return bench_.has("ictrl"); }
    [[nodiscard]] static std::string signal_of(const Workbench& on) { return on.has("out") ? "out" : "v(outp,outn)"; }
    /// The controls at which it ran but never came to rest.
    [[nodiscard]] const std::vector<double>& restless() const { return restless_; }

private:
    std::vector<Oscillation> search(const Workbench& on, const std::vector<Point>& points, bool is_first);
    Oscillation read_first(const Point& point);
    void make_smooth(const Point& point);
    void choose_disturbance(const Point& point);
    Oscillation start_by_holding(const Point& point, std::size_t most_nodes);
    void retry_silent(const std::vector<Point>& points, std::vector<Oscillation>& found);
    Oscillation prefer_one_wavefront(const Point& point, Oscillation found);
    [[nodiscard]] double precision() const;
    [[nodiscard]] double guess(double control) const;

    const Workbench& bench_;
    std::map<double, double> periods_;
    double first_period_ = 0;
    double points_ = 100;             ///< In a period, at least.
    std::optional<double> roughness_; ///< The least doubt of a period, once it is known.
    double earliest_;
    bool is_disturbed_;
    bool with_active_loads_;
    std::optional<std::string> disturbance_;
    double strength_ = 1; ///< Of the disturbance.
    std::string held_node_;
    std::vector<std::string> ring_nodes_; ///< Those that may start it if they are held, the likeliest first.
    int retries_ = 0;
    std::vector<double> restless_;
};

} // namespace linkspice::characterize
