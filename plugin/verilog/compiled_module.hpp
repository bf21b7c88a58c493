#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>

// All that a user's compiled Verilog and the device around it know of each other. It is compiled on the user's machine
// too, so it includes nothing else of linkspice.
namespace linkspice::plugin {

struct ModulePort {
    enum class Form { bits, number, signed_number, real };
    /// A clock is applied before the inputs that change with it. A reset is given an edge at the start.
    enum class Role { output, data, clock, reset };

    const char* name;
    std::size_t width;
    Form form;
    Role role;
};

/// One instance of the module. Its functions throw std::exception if the Verilog stops the simulation.
class ModuleInstance {
public:
    ModuleInstance() = default;
    ModuleInstance(const ModuleInstance&) = delete;
    ModuleInstance& operator=(const ModuleInstance&) = delete;
    virtual ~ModuleInstance() = default;

    /// A double, or the bits from the lowest up, eight to a byte.
    virtual void* value_of(std::size_t port) = 0;
    /// `prints` is false for a time that has been evaluated before.
    virtual void evaluate(double time, bool prints) = 0;
    /// The whole state, valid until the next call.
    virtual std::span<const std::byte> save() = 0;
    virtual void restore(std::span<const std::byte> saved) = 0;
};

struct CompiledModule {
    const char* name;
    const char* summary;
    std::span<const ModulePort> ports;
    std::unique_ptr<ModuleInstance> (*make)();
};

/// Makes it the one device of this code-model library. Call it once, as the library loads.
bool register_module(const CompiledModule& compiled);

} // namespace linkspice::plugin
