#pragma once

#include <array>
#include <cmath>
#include <numeric>

namespace linkspice::models::displayport {

/// The filter of Kim's section 5.4: an M too far from the present one is passed over, and the others go through a
/// moving average. An M that stays far away is a new clock, and is taken at once.
class MFilter {
public:
    static constexpr int longest = 16;

    struct Settings {
        int average;
        double tolerance; ///< As a fraction.
        int patience;     ///< Values in a row, far from the present one and near each other, that make a new clock.
    };

    void take(double m, const Settings& settings) {
        const auto near = [&](double other) { return std::abs(m - other) <= settings.tolerance * other; };
        if (near(mean_)) {
            strangers_ = 0;
            newest_ = (newest_ + 1) % settings.average;
            recent_[newest_] = m;
        } else {
            strangers_ = near(stranger_) ? strangers_ + 1 : 1;
            stranger_ = m;
            if (mean_ == 0 || strangers_ >= settings.patience) {
                recent_.fill(m);
            }
        }
        mean_ = std::accumulate(recent_.begin(), recent_.begin() + settings.average, 0.0) / settings.average;
    }

    /// 0 before the first M.
    [[nodiscard]] double mean() const { return mean_; }

private:
    std::array<double, longest> recent_{};
    double mean_ = 0;
    double stranger_ = 0;
    int newest_ = 0;
    int strangers_ = 0;
};

} // namespace linkspice::models::displayport
