#include "linkspice/models/interface/device.hpp"

#include "linkspice/core/error.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace linkspice::models {
namespace {

thread_local Device* newest_device = nullptr;

/// A solver restarts its integration only where it had to cut a step short. A step in the level that falls exactly on
/// a point which the solver had planned anyway is smeared over the next step, and round numbers in a netlist make that
/// common. So each is put off by a scattered count of ulps: a few parts in 1e13 of the time at most.
double off_the_grid(double time) {
    const auto bits = std::bit_cast<std::uint64_t>(time);
    return std::bit_cast<double>(bits + 16 + ((bits * 0x9E3779B97F4A7C15ULL) >> 54U));
}

void break_at_corner(Host& host, double corner) {
    // A solver ignores a break this close to its last point. One just behind the corner serves as well.
    constexpr double too_close = 1e-16;
    constexpr double just_behind = 1e-15;
    const double ahead = corner - host.solved_time;
    if (ahead > 4 * std::numeric_limits<double>::epsilon() * corner) {
        host.break_at(ahead < too_close ? corner + just_behind : corner);
        // What is too close grows with the longest step, to 1e-10 of it, and no device is told that step. So later
        // breaks stand by, of which the solver takes the first that it can.
        for (double behind = 1e-8 * corner; behind > std::max(ahead, just_behind); behind /= 8) {
            host.break_at(corner + behind);
        }
    }
}

void break_at_corners(Host& host, const Ramp& ramp) {
    if (ramp.from != ramp.to) {
        break_at_corner(host, ramp.start);
        break_at_corner(host, ramp.start + ramp.duration);
    }
}

} // namespace

double Ramp::at(double time) const {
    if (time <= start) {
        return from;
    }
    return time >= start + duration ? to : std::lerp(from, to, (time - start) / duration);
}

Device::Device() {
    newest_device = this;
}

Device& Device::under_construction() {
    return *newest_device;
}

void Device::move(Ramp& ramp, double to, double duration) const {
    if (analysis() != Analysis::transient) {
        ramp = {to, to, 0, 0};
    } else if (to != ramp.to) {
        // A move that has not begun is replaced, so that events a few ulps apart cost the solver one point.
        const double start = ramp.start >= now() ? ramp.start : off_the_grid(now());
        ramp = {ramp.at(start), to, start, duration};
        break_at_corners(*host, ramp);
    }
}

double Device::follow(const Ramp& ramp) const {
    break_at_corners(*host, ramp);
    // The point that ends at a step belongs to the old level, even if the solver rounded its time up.
    const double rounding = 1e-17 + 4 * std::numeric_limits<double>::epsilon() * now();
    return ramp.at(ramp.duration > 0 ? now() : now() - rounding);
}

void Device::require(bool condition, std::string_view message) {
    if (!condition) {
        throw InputError(std::string(message));
    }
}

RandomStream Randomness::stream(std::string_view purpose) const {
    return RandomStream(seed_.given ? seed_() : device_.host->seed, device_.host->instance).branch(purpose);
}

double Randomness::mismatch(std::string_view what, double sigma) const {
    if (sigma == 0) {
        return 0;
    }
    const double sigmas = device_.host->steered(what, stream("mismatch").branch(what).normal(0));
    device_.host->note_draw(what, sigmas);
    return sigma * sigmas;
}

} // namespace linkspice::models
