#pragma once

// The records that ngspice shares with a code model, declared from their sizes and offsets on 64-bit Linux.
// What moves between releases is reached through `Layout`.

#include <array>
#include <cstddef>

namespace linkspice::plugin {

enum class WireType : int {
    voltage = 0,
    voltage_pair = 1,
    conductance = 5,
    conductance_pair = 6,
    digital = 9,
    user_defined = 10
};
enum class Direction : int { in = 0, out = 1, both = 2 };
enum class DataType : int { real = 2, text = 4, pointer = 5 };
enum class AnalysisCode : int { dc = 0, ac = 1, transient = 2 };
enum class CallKind : int { analog = 0, event = 1 };

struct HostComplex {
    double real;
    double imaginary;
};

union HostValue {
    double real;
    HostComplex complex;
    const char* text;
    void* pointer;
};

struct LogicValue {
    static constexpr int unknown = 2;
    static constexpr int strong = 0;
    int level;
    int strength;
};

// What a code model tells the host about itself.

struct ConnectionDescription {
    const char* name;
    const char* meaning;
    Direction direction;
    WireType default_type;
    const char* default_type_name;
    int type_count;
    const WireType* types;
    const char* const* type_names;
    int is_bus;
    std::array<int, 4> width_limits;
    int may_be_null;
};

/// The start of a parameter's description; the rest differs between releases.
struct ParameterDescriptionHead {
    const char* name;
    const char* meaning;
    DataType type;
    int defaults;                    ///< Up to release 42 a flag, and then a count.
    const HostValue* default_values; ///< From release 43.
};

struct VariableDescription {
    const char* name;
    const char* meaning;
    DataType type;
    int is_list;
};

/// A name that the netlist parser accepts.
struct Keyword {
    static constexpr int real = 0x4;
    static constexpr int text = 0x20;
    static constexpr int list = 0x8000;
    static constexpr int readable = 0x1000;
    static constexpr int writable = 0x2000;
    const char* name;
    int index;
    int flags;
    const char* meaning;
};

struct Call;

/// The start of a device's descriptor. The rest holds the host's generic routines, and shifts with its build options.
struct DescriptorHead {
    const char* name;
    const char* meaning;
    const int* terminal_count;
    const int* terminal_name_count;
    const char* const* terminal_names;
    const int* instance_keyword_count;
    const Keyword* instance_keywords;
    const int* model_keyword_count;
    const Keyword* model_keywords;
    void (*evaluate)(Call*);
    int connection_count;
    const ConnectionDescription* connections;
    int parameter_count;
    const std::byte* parameters;
    int variable_count;
    const VariableDescription* variables;
    int flags;
};

// What the host hands to a code model at each call.

struct Wire {
    WireType type;
    const char* type_name;
    const char* node;
    const char* reference_node;
    const char* source;
    int is_null;
    HostValue input;
    HostValue output;
};

struct WireTail {
    double** partials;   ///< By input connection, then by wire.
    HostComplex** gains; ///< Likewise.
    int host_private;
    int inverted;
    int changed;
    double load;       ///< Taken at the instance's first call.
    double total_load; ///< Of the node.
    double delay;
};

struct ConnectionData {
    const char* name; ///< The very pointer that the description gave.
    const char* meaning;
    int is_null;
    int is_input;
    int is_output;
    int width;
    Wire** wires;
};

struct ParameterData {
    int is_null;
    int size;
    const HostValue* values;
};

struct VariableData {
    int size;
    HostValue* values;
};

struct Call {
    int first;
    AnalysisCode analysis;
    int first_of_analysis;
    CallKind kind;
    double time;
    double omega;
};

struct CallTail {
    int connection_count;
    ConnectionData** connections;
    int parameter_count;
    ParameterData** parameters;
    int variable_count;
    VariableData** variables;
    void (**on_destroy)(Call*, int);
};

// The host's lists of a device's models and instances: only their starts, which every release shares.

struct ModelRecord;

struct InstanceRecord {
    ModelRecord* model;
    InstanceRecord* next;
    const char* name;
    int state_index;
    alignas(8) int connection_count;
    ConnectionData** connections;
    int variable_count;
    VariableData** variables;
    std::array<std::byte, 68> host_private;
    int is_analog; ///< Here up to release 42.
};

struct ModelRecord {
    int type;
    ModelRecord* next;
    InstanceRecord* instances;
    std::array<std::byte, 32> host_private;
    int is_analog; ///< Here up to release 42.
};

/// The start of the host's record of a circuit.
struct CircuitHead {
    std::array<void*, 10> host_private;
    double time;
    double step; ///< At an accepted point, the one that is planned next.
    double last_step;
};

/// Some of a descriptor's generic routines, which lie side by side.
struct Routines {
    int (*set_model_parameter)(int index, void* value, ModelRecord* model);
    int (*load)(ModelRecord* models, void* circuit);
    int (*set_up)(void* matrix, ModelRecord* models, void* circuit, int* states);
    std::array<void*, 6> others;
    int (*accept)(CircuitHead* circuit, ModelRecord* models); ///< Null in a stock model.
};

/// What the plugin keeps in each instance's variables.
enum InstanceVariable { record_variable, instance_variable, variable_count };

inline InstanceRecord& record_of(const CallTail& call) {
    return *static_cast<InstanceRecord*>(call.variables[record_variable]->values->pointer);
}

/// The host's services. These slots are the same in every release; later ones move.
struct Services {
    std::array<void*, 27> unused_0_to_26;
    int (*set_breakpoint)(double time);
    void* unused_28;
    void (*not_converged)();
    void* unused_30;
    void (*allocate_state)(int tag, int bytes);
    void* (*state)(int tag, int age);
    int (*queue_call)(double time);
    void* unused_34;
    int (*print)(const char* message);
};

/// Where the parts that move between releases lie, in bytes.
struct Layout {
    std::size_t parameter_description_size;
    std::size_t wire_tail;
    std::size_t call_tail;

    [[nodiscard]] bool before_release_43() const { return parameter_description_size == 192; }

    [[nodiscard]] WireTail& tail(Wire& wire) const {
        return *reinterpret_cast<WireTail*>(reinterpret_cast<std::byte*>(&wire) + wire_tail);
    }
    [[nodiscard]] CallTail& tail(Call& call) const {
        return *reinterpret_cast<CallTail*>(reinterpret_cast<std::byte*>(&call) + call_tail);
    }
};

static_assert(sizeof(Wire) == 80 && offsetof(WireTail, changed) == 24 && offsetof(WireTail, delay) == 48 &&
                  sizeof(ConnectionDescription) == 80 && sizeof(DescriptorHead) == 136,
              "linkspice.cm needs a 64-bit host");

} // namespace linkspice::plugin
