#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace linkspice::models {

struct Sample {
    double time = 0;
    double value = 0;
};

/// What a device shows of itself to the device that drives one of its inputs.
struct NodeReader {
    NodeReader() = default;
    NodeReader(const NodeReader&) = delete;
    NodeReader& operator=(const NodeReader&) = delete;
    virtual ~NodeReader() = default;

    /// Nothing else reads the node, and it is not recorded. Only a device's first port is told so.
    bool alone = false;
};

/// One wire of a port, as the host fills it before a call and reads it afterwards. Devices use the port classes below.
struct Pin {
    struct Slope {
        const Pin* input;
        std::complex<double> gain;
    };

    double value = 0;    ///< An input's level or voltage, or the level to post on an event output.
    double previous = 0; ///< An event input at the call before, or what an event output last posted.
    double due = 0;      ///< When a posted level appears.
    bool posted = false;
    bool analog = false;
    double drive = 0; ///< The voltage or current of an analog output.
    std::vector<Slope> slopes;
    std::array<Sample, 3> history; ///< An analog input's newest points, the newest first.
    const double* now = nullptr;
    std::size_t port = 0;
    /// A device may set it on an input in `prepare`. From `on_start` on, the output that drives the node has it too, if
    /// it is the only one there.
    NodeReader* reader = nullptr;
    bool recorded = false; ///< An analog node is known to be recorded.
};

enum class PortKind {
    digital_in,
    digital_out,
    real_in,  ///< An event node that holds a number.
    real_out, ///< An event node that holds a number.
    voltage_in,
    control_in, ///< A voltage, or with `%real` an event node that holds one.
    voltage_out,
    terminal, ///< Senses a node's voltage and drives a current into it.
};

/// An optional port may be given as `null` in a netlist. It then reads as 0 and drives nothing.
enum class Connection { required, optional };

/// A port enters itself in the device that it is a member of, in the order of the netlist line.
class Port {
public:
    Port(const Port&) = delete;
    Port& operator=(const Port&) = delete;

    [[nodiscard]] bool connected() const { return width > 0; }

    std::string name;
    std::string meaning;
    PortKind kind;
    bool bus;
    Connection connection;
    std::vector<Pin> pins;       ///< A scalar port has one, connected or not.
    std::size_t width = 0;       ///< The wires that are connected.
    std::size_t fixed_width = 0; ///< Of a bus that has only one; else 0.

protected:
    Port(std::string name, std::string meaning, PortKind kind, bool bus, Connection connection);
    ~Port() = default;
};

template <PortKind kind_of_port, bool is_bus = false>
struct PortOf : Port {
    PortOf(std::string name, std::string meaning, Connection connection = Connection::required)
        : Port(std::move(name), std::move(meaning), kind_of_port, is_bus, connection) {}
};

/// One digital input wire. An unknown level reads as the last known one, and the operating point has no edges.
class InputWire {
public:
    explicit InputWire(const Pin& pin) : pin_(pin) {}
    [[nodiscard]] bool high() const { return pin_.value != 0; }
    /// The level before anything that changes at this very instant.
    [[nodiscard]] bool was_high() const { return pin_.previous != 0; }
    [[nodiscard]] bool changed() const { return pin_.value != pin_.previous; }
    [[nodiscard]] bool rose() const { return pin_.value > pin_.previous; }
    [[nodiscard]] bool fell() const { return pin_.value < pin_.previous; }

private:
    const Pin& pin_;
};

/// One event output wire; it starts at 0. A call of the device can post one level on it, the last one set. Posting
/// cancels levels that are due later, and a level equal to the one last posted is dropped.
class OutputWire {
public:
    explicit OutputWire(Pin& pin) : pin_(pin) {}
    void set(double level, double delay) { set_at(level, *pin_.now + delay); }
    void set_at(double level, double time) {
        pin_.value = level;
        pin_.due = time;
        pin_.posted = level != pin_.previous;
    }
    /// The level last posted, which may not have appeared yet.
    [[nodiscard]] double level() const { return pin_.posted ? pin_.value : pin_.previous; }
    [[nodiscard]] bool high() const { return level() != 0; }

private:
    Pin& pin_;
};

struct Input : PortOf<PortKind::digital_in>, InputWire {
    Input(std::string name, std::string meaning, Connection connection = Connection::required)
        : PortOf(std::move(name), std::move(meaning), connection), InputWire(pins[0]) {}
};

template <PortKind kind_of_port>
struct EventOutput : PortOf<kind_of_port>, OutputWire {
    EventOutput(std::string name, std::string meaning, Connection connection = Connection::required)
        : PortOf<kind_of_port>(std::move(name), std::move(meaning), connection), OutputWire(this->pins[0]) {}
};

using Output = EventOutput<PortKind::digital_out>;
using RealOutput = EventOutput<PortKind::real_out>;

struct RealInput : PortOf<PortKind::real_in> {
    using PortOf::PortOf;
    [[nodiscard]] double value() const { return pins[0].value; }
    [[nodiscard]] bool changed() const { return pins[0].value != pins[0].previous; }
};

/// `[a b c]` in a netlist. As a word, the first wire is bit 0 and there are at most 64.
struct InputBus : PortOf<PortKind::digital_in, true> {
    using PortOf::PortOf;
    [[nodiscard]] std::size_t size() const { return width; }
    InputWire operator[](std::size_t index) const { return InputWire(pins[index]); }
    [[nodiscard]] std::uint64_t word() const;
    [[nodiscard]] int count_high() const;
};

struct OutputBus : PortOf<PortKind::digital_out, true> {
    using PortOf::PortOf;
    [[nodiscard]] std::size_t size() const { return width; }
    OutputWire operator[](std::size_t index) { return OutputWire(pins[index]); }
    void set_word(std::uint64_t word, double delay);
};

template <PortKind kind_of_port>
struct AnalogSense : PortOf<kind_of_port> {
    using PortOf<kind_of_port>::PortOf;

    /// In `on_solve` the solver's trial value, in `on_step` the accepted one. Events run ahead of the solver, so in
    /// `on_event` it is carried on from the last two points to the present.
    [[nodiscard]] double value() const { return this->pins[0].value; }
    /// The newest three points of a voltage; 0 is the newest, which in `on_solve` is the trial point.
    /// Early in a run the older ones repeat the first.
    [[nodiscard]] Sample sample(std::size_t age) const { return this->pins[0].history[age]; }
    /// True if the port is an event node (`%real`), which has no samples and calls `on_event` when it changes.
    [[nodiscard]] bool is_event_node() const { return !this->pins[0].analog; }
};

using VoltageInput = AnalogSense<PortKind::voltage_in>;
using ControlInput = AnalogSense<PortKind::control_in>;

/// `slope` gives a partial derivative, which is also the AC gain. In an AC analysis it may be complex.
struct VoltageOutput : PortOf<PortKind::voltage_out> {
    using PortOf::PortOf;
    void set(double volts) { pins[0].drive = volts; }
    void slope(const Port& input, std::complex<double> gain) { pins[0].slopes.push_back({input.pins.data(), gain}); }
};

/// Currents and their slopes count as flowing from the device into the node. Slopes for one input add up.
struct Terminal : AnalogSense<PortKind::terminal> {
    using AnalogSense::AnalogSense;
    void source(double amperes) { pins[0].drive = amperes; }
    void slope(const Port& input, std::complex<double> gain) { pins[0].slopes.push_back({input.pins.data(), gain}); }
};

} // namespace linkspice::models
