#include "linkspice/core/error.hpp"
#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/plugin/verilog/compiled_module.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <deque>
#include <utility>

namespace linkspice::plugin {
namespace {

using Form = ModulePort::Form;
using Role = ModulePort::Role;

const CompiledModule* the_module = nullptr;

/// The module's whole state follows this in the device's State, so the host rolls it back as it does any other.
struct SavedModule {
    std::uint64_t serial; ///< Tells each saved state of an instance from every other.
    std::size_t size;

    std::byte* bytes() { return reinterpret_cast<std::byte*>(this + 1); }
};

class ModuleDevice : public models::Device {
public:
    ModuleDevice() {
        const auto optional = models::Connection::optional;
        for (const ModulePort& port : the_module->ports) {
            const bool drives = port.role == Role::output;
            if (port.form != Form::bits) {
                drives ? void(numbers_out_.emplace_back(port.name, "", optional))
                       : void(numbers_in_.emplace_back(port.name, ""));
            } else if (port.width == 1) {
                drives ? void(wires_out_.emplace_back(port.name, "", optional))
                       : void(wires_in_.emplace_back(port.name, ""));
            } else {
                drives ? void(buses_out_.emplace_back(port.name, "", optional))
                       : void(buses_in_.emplace_back(port.name, ""));
                ports.back()->fixed_width = port.width;
            }
        }
    }

    void prepare() {
        for (const models::Port* port : ports) {
            require(
                !port->bus || !port->connected() || port->width == port->fixed_width,
                fmt::format("{} has {} bits, but {} nodes are connected", port->name, port->fixed_width, port->width));
        }
        instance_ = the_module->make();
        const std::span<const std::byte> saved = instance_->save();
        unpowered_.assign(saved.begin(), saved.end());
    }

    /// An `always` block sees only the edge of its reset, so a reset that is held from the start is given one.
    void on_operating_point(SavedModule& state) {
        instance_->restore(unpowered_);
        for (const Role role : {Role::data, Role::clock, Role::reset}) {
            apply_inputs(role, role == Role::reset);
        }
        instance_->evaluate(0, printed_until_ < 0);
        printed_until_ = std::max(printed_until_, 0.0);
        apply_inputs(Role::reset);
        instance_->evaluate(0, false);
        conclude(state);
    }

    void on_event(SavedModule& state) {
        if (state.size == 0) {
            on_operating_point(state);
        } else if (state.serial != serial_) {
            instance_->restore({state.bytes(), state.size});
            serial_ = state.serial;
        }
        // As in every other device, a clock reads what its inputs were before this very instant.
        const bool clocked = apply_inputs(Role::clock);
        if (clocked) {
            instance_->evaluate(now(), now() >= printed_until_);
        }
        const bool reset = apply_inputs(Role::reset);
        if (apply_inputs(Role::data) || reset) {
            instance_->evaluate(now(), now() >= printed_until_);
        } else if (!clocked) {
            return;
        }
        printed_until_ = std::max(printed_until_, now());
        conclude(state);
    }

private:
    /// True if any changed.
    bool apply_inputs(Role role, bool inverted = false) {
        bool changed = false;
        for (std::size_t index = 0; index < ports.size(); ++index) {
            const ModulePort& port = the_module->ports[index];
            if (port.role != role) {
                continue;
            }
            const std::vector<models::Pin>& pins = ports[index]->pins;
            if (port.form == Form::real) {
                changed =
                    std::exchange(*static_cast<double*>(instance_->value_of(index)), pins[0].value) != pins[0].value ||
                    changed;
                continue;
            }
            const std::uint64_t word = port.form == Form::bits ? 0 : word_of(port, pins[0].value);
            auto* bytes = static_cast<std::uint8_t*>(instance_->value_of(index));
            for (std::size_t bit = 0; bit < port.width; ++bit) {
                const bool high =
                    (port.form == Form::bits ? pins[bit].value != 0 : (word >> bit & 1U) != 0) != inverted;
                if (high != ((bytes[bit / 8] >> bit % 8 & 1U) != 0)) {
                    bytes[bit / 8] ^= 1U << bit % 8;
                    changed = true;
                }
            }
        }
        return changed;
    }

    static std::uint64_t word_of(const ModulePort& port, double number) {
        const double count = std::ldexp(1.0, static_cast<int>(port.width));
        const double lowest = port.form == Form::signed_number ? -count / 2 : 0;
        const double whole = std::round(number);
        if (!(whole >= lowest && whole < lowest + count && std::abs(number - whole) < 1e-6)) {
            throw InputError(fmt::format("{} takes whole numbers from {} to {}, but its node holds {}", port.name,
                                         lowest, lowest + count - 1, number));
        }
        return static_cast<std::uint64_t>(static_cast<std::int64_t>(whole));
    }

    void post_output(const ModulePort& port, const void* value, std::vector<models::Pin>& pins) const {
        if (port.form == Form::real) {
            models::OutputWire(pins[0]).set(*static_cast<const double*>(value), delay_);
            return;
        }
        double number = 0;
        for (std::size_t bit = 0; bit < (port.form == Form::bits ? pins.size() : port.width); ++bit) {
            const double level = static_cast<const std::uint8_t*>(value)[bit / 8] >> bit % 8 & 1U;
            if (port.form == Form::bits) {
                models::OutputWire(pins[bit]).set(level, delay_);
            } else {
                const bool is_sign = port.form == Form::signed_number && bit + 1 == port.width;
                number += std::ldexp(is_sign ? -level : level, static_cast<int>(bit));
            }
        }
        if (port.form != Form::bits) {
            models::OutputWire(pins[0]).set(number, delay_);
        }
    }

    void conclude(SavedModule& state) {
        for (std::size_t index = 0; index < ports.size(); ++index) {
            if (the_module->ports[index].role == Role::output) {
                post_output(the_module->ports[index], instance_->value_of(index), ports[index]->pins);
            }
        }
        const std::span<const std::byte> saved = instance_->save();
        require(saved.size() <= unpowered_.size(), "the module's state grows, as a string's does; use fixed widths");
        state = {serial_ = ++saves_, saved.size()};
        std::memcpy(state.bytes(), saved.data(), saved.size());
    }

    models::Parameter<double> delay_{"delay", 1e-12, "s", at_least(0), "from any input to any output"};
    std::deque<models::Input> wires_in_;
    std::deque<models::Output> wires_out_;
    std::deque<models::InputBus> buses_in_;
    std::deque<models::OutputBus> buses_out_;
    std::deque<models::RealInput> numbers_in_;
    std::deque<models::RealOutput> numbers_out_;

    std::unique_ptr<ModuleInstance> instance_;
    std::vector<std::byte> unpowered_;
    std::uint64_t serial_ = 0; ///< Of the state that `instance_` is in.
    std::uint64_t saves_ = 0;
    double printed_until_ = -1;
};

template <auto hook>
void call_module_hook(models::Device& device, void* state) {
    (static_cast<ModuleDevice&>(device).*hook)(*static_cast<SavedModule*>(state));
}

} // namespace

bool register_module(const CompiledModule& compiled) {
    the_module = &compiled;
    registry<models::DeviceType>().push_back(
        {.name = compiled.name,
         .summary = compiled.summary,
         .make = []() -> std::unique_ptr<models::Device> { return std::make_unique<ModuleDevice>(); },
         .state_size = sizeof(SavedModule) + compiled.make()->save().size(),
         .construct_state = [](void* state) { new (state) SavedModule{}; },
         .prepare = [](models::Device& device) { static_cast<ModuleDevice&>(device).prepare(); },
         .on_operating_point = call_module_hook<&ModuleDevice::on_operating_point>,
         .on_event = call_module_hook<&ModuleDevice::on_event>});
    return true;
}

} // namespace linkspice::plugin
