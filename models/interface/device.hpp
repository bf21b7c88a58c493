#pragma once

#include "linkspice/core/random.hpp"
#include "linkspice/models/interface/parameters.hpp"
#include "linkspice/models/interface/ports.hpp"

namespace linkspice::models {

enum class Analysis { operating_point, ac, transient };

/// What a device asks of the simulator that runs it.
class Host {
public:
    virtual void wake_at(double time) = 0;
    virtual void break_at(double time) = 0;
    virtual void shorten_step() = 0;
    virtual void allow_step(double /*step*/) {}
    /// The longest step that may follow one of this length.
    [[nodiscard]] virtual double step_after(double step) const { return 2 * step; }
    virtual void note_draw(std::string_view what, double sigmas) = 0;
    /// The mismatch that a study has chosen in place of a draw, else the draw.
    [[nodiscard]] virtual double steered(std::string_view /*what*/, double sigmas) const { return sigmas; }

    double now = 0;
    double solved_time = 0; ///< Of the newest analog point, which in `on_solve` is the trial point.
    double omega = 0;
    Analysis analysis = Analysis::operating_point;
    std::string instance; ///< Tells this instance from every other in the netlist.
    std::uint64_t seed = 1;
    bool events_only = false; ///< From now on nothing is rolled back, and `on_solve` is not called.

protected:
    ~Host() = default;
};

/// An analog level that events move, as part of a device's State. See `Device::move` and `Device::follow`.
struct Ramp {
    double from = 0;
    double to = 0;
    double start = 0;
    double duration = 0;

    [[nodiscard]] double at(double time) const;
};

/// The base of every device. A device declares its ports and parameters as members, may declare a small, trivially
/// copyable `State`, and defines the hooks that it needs:
///
///     void prepare();                    check parameters against each other; derive constants; draw mismatch
///     void on_operating_point(State&);   set the outputs before time starts; may be called many times
///     void on_start(State&);             time 0 of a transient
///     void on_event(State&);             an event input changed or a wake-up is due; may also come without cause
///     void on_step(State&);              the solver accepted an analog point
///     void on_solve(const State&);       set analog outputs and their slopes for a trial point
///
/// Everything that changes during a run belongs in State, which the host copies at each call and may roll back. A
/// device without an event port gets `on_solve` alone.
///
/// Events are worked through ahead of the analog point that follows them, and some hosts do not undo them when they
/// reject that point. So a device never looks back: it predicts its edges from accepted points and steers the solver
/// with `break_at`, and its analog outputs are functions of time. `now()` never decreases between event hooks.
class Device {
public:
    Device();
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    virtual ~Device() = default;

    struct State {};

    std::vector<Port*> ports;
    std::vector<ParameterSlot*> parameters;
    Host* host = nullptr;

    /// The device whose members are being constructed.
    static Device& under_construction();

protected:
    [[nodiscard]] double now() const { return host->now; }
    [[nodiscard]] Analysis analysis() const { return host->analysis; }
    /// The angular frequency of an AC analysis.
    [[nodiscard]] double omega() const { return host->omega; }

    /// Asks for an `on_event` at exactly this time. It cannot be taken back, so compare `now()` with a time in State.
    void wake_at(double time) const { host->wake_at(time); }
    /// Ends the coming analog step at this time or sooner. It holds for one step, so ask again at each.
    void break_at(double time) const { host->break_at(time); }
    /// In `on_solve`: has the solver try a much shorter step instead. It is costly, and for what cannot be foreseen.
    void shorten_step() const { host->shorten_step(); }
    /// In `on_solve`, behind the device's own corners: the next step may be this long, though it more than doubles.
    void allow_step(double step) const { host->allow_step(step); }

    /// In an event hook: starts the level from where it is towards `to`. With no duration it steps, and a stepped
    /// current integrates to its exact charge. At the operating point it is there at once.
    void move(Ramp& ramp, double to, double duration = 0) const;
    /// In `on_solve`: the level at the trial point. It also keeps the solver on the ramp's corners.
    [[nodiscard]] double follow(const Ramp& ramp) const;

    /// Stops the simulation with this message, unless the condition holds.
    static void require(bool condition, std::string_view message);
};

/// Gives a device its `seed` parameter and its random draws.
class Randomness {
public:
    Randomness() : device_(Device::under_construction()) {}

    /// This instance's stream for one purpose. Take it in `prepare`, and draw with a counter that is kept in State.
    [[nodiscard]] RandomStream stream(std::string_view purpose) const;
    /// This instance's one normal draw of that name, times `sigma`. A Monte Carlo ranks instances by these draws.
    [[nodiscard]] double mismatch(std::string_view what, double sigma) const;

private:
    Device& device_;
    Parameter<int> seed_{"seed", 1, "", at_least(0), "seed of the random draws; if not set, LINKSPICE_SEED gives it"};
};

} // namespace linkspice::models
