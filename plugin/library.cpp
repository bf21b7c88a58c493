#include "linkspice/plugin/library.hpp"

#include "linkspice/core/plugin_hints.hpp"
#include "linkspice/plugin/descriptor.hpp"
#include "linkspice/plugin/event_queue.hpp"
#include "linkspice/plugin/instance.hpp"
#include "linkspice/plugin/stride.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <deque>
#include <map>

#include <dlfcn.h>

namespace linkspice::plugin {

const Services* host_services = nullptr;

namespace {

StockModels stock_models;

/// Never destroyed: the host may use a descriptor until the process ends.
std::deque<Descriptor>& descriptors() {
    static auto* all = new std::deque<Descriptor>;
    return *all;
}

/// A code model cannot return an error. So a failure is kept until the host next loads the circuit, a routine that can.
struct Failure {
    const InstanceRecord* record = nullptr;
    const void* circuit = nullptr;
} failure;

/// The parameters that the host has set in each model since it last set that model up.
std::multimap<const ModelRecord*, int> altered_parameters;

/// Null if the instance could not be made.
Instance* instance_of(const CallTail& call) {
    return static_cast<Instance*>(call.variables[instance_variable]->values->pointer);
}

void destroy_instance(Call* call, int /*reason*/) {
    const CallTail& tail = stock_models.layout.tail(*call);
    if (failure.record == &record_of(tail)) {
        failure = {};
    }
    delete instance_of(tail);
    tail.variables[instance_variable]->values->pointer = nullptr;
}

bool host_is_library() {
    Dl_info host{};
    void* handle = dladdr(host_services, &host) != 0 ? dlopen(host.dli_fname, RTLD_NOW | RTLD_NOLOAD) : nullptr;
    const bool library = handle != nullptr && dlsym(handle, "ngSpice_Init") != nullptr;
    if (handle != nullptr) {
        dlclose(handle);
    }
    return library;
}

/// Release 42 has the fix, but looks the same as 41.
bool host_loses_events() {
    static const bool loses = stock_models.layout.before_release_43() && host_is_library();
    return loses;
}

/// The host calls the plugin for the plugin's devices alone, so there is always one.
const models::DeviceType& type_of(const CallTail& tail) {
    return std::ranges::find_if(descriptors(), [&](const Descriptor& each) { return each.describes(tail); })->type();
}

void create_instance(const Call& call, const CallTail& tail) {
    *tail.on_destroy = destroy_instance;
    auto* instance = new Instance(type_of(tail), tail, stock_models.layout, *host_services);
    tail.variables[instance_variable]->values->pointer = instance;
    instance->set_up(call, tail, host_loses_events());
}

/// A device reads its parameters as an analysis starts, and its state rests on them: a clock's edges are counted from
/// time 0. So `altermod` between `stop` and `resume` cannot be followed.
void warn_of_altered_parameters(const CallTail& tail) {
    const InstanceRecord& record = record_of(tail);
    const auto [first, end] = altered_parameters.equal_range(record.model);
    for (auto altered = first; altered != end; ++altered) {
        const models::DeviceType& type = type_of(tail);
        host_services->print(fmt::format("linkspice warning: {} {}: altermod of {} is ignored until the next analysis "
                                         "starts; resume goes on with the old value",
                                         type.name, record.name, type.make()->parameters.at(altered->second)->name)
                                 .c_str());
    }
    altered_parameters.erase(first, end);
}

void report_failure(const models::DeviceType& type, const InstanceRecord& record, const std::exception& error) {
    failure = {&record, nullptr};
    host_services->print(fmt::format("linkspice error: {} {}: {}", type.name, record.name, error.what()).c_str());
}

void evaluate_instance(Call* call) noexcept {
    const CallTail& tail = stock_models.layout.tail(*call);
    try {
        if (call->first != 0) {
            create_instance(*call, tail);
        }
        if (!altered_parameters.empty()) {
            warn_of_altered_parameters(tail);
        }
        if (Instance* instance = instance_of(tail)) {
            instance->evaluate(*call);
        }
    } catch (const std::exception& error) {
        if (Instance* instance = instance_of(tail)) {
            instance->halt();
        }
        report_failure(type_of(tail), record_of(tail), error);
    }
}

int set_and_note_parameter(int index, void* value, ModelRecord* model) noexcept {
    altered_parameters.emplace(model, index);
    return stock_models.routines.set_model_parameter(index, value, model);
}

/// A call does not say which instance it is for, so the instance's record is left in the instance's variables
/// beforehand.
int set_up_with_records(void* matrix, ModelRecord* models, void* circuit, int* states) {
    EventLog::begin_analysis();
    stride = {};
    event_queue.clear();
    for (const ModelRecord* model = models; model != nullptr; model = model->next) {
        altered_parameters.erase(model);
        for (InstanceRecord* record = model->instances; record != nullptr; record = record->next) {
            record->variables[record_variable]->values->pointer = record;
        }
    }
    return stock_models.routines.set_up(matrix, models, circuit, states);
}

int load_unless_failed(ModelRecord* models, void* circuit) {
    constexpr int bad_parameter_value = 11;
    const int status = stock_models.routines.load(models, circuit);
    if (failure.record != nullptr && failure.circuit == nullptr) {
        failure.circuit = circuit;
    }
    return failure.circuit == circuit ? bad_parameter_value : status;
}

int accept_point(CircuitHead* circuit, ModelRecord* /*models*/) {
    stride.accept(*circuit);
    return 0;
}

Routines own_routines() {
    Routines routines = stock_models.routines;
    routines.set_model_parameter = set_and_note_parameter;
    routines.load = load_unless_failed;
    routines.set_up = set_up_with_records;
    routines.accept = routines.accept == nullptr ? accept_point : routines.accept;
    return routines;
}

bool is_wanted(std::string_view device) {
    return std::getenv(hint::devices) == nullptr || !device.starts_with("ls_") || hint_has(hint::devices, device);
}

DeviceTable describe_devices() noexcept {
    try {
        stock_models = inspect_stock_models();
        DeviceTable table;
        for (models::DeviceType& type : models::all_devices()) {
            if (!is_wanted(type.name)) {
                continue;
            }
            descriptors().emplace_back(std::move(type), stock_models, evaluate_instance, own_routines());
            table.descriptors.push_back(descriptors().back().for_host());
            ++table.count;
        }
        return table;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "linkspice error: no device is loaded: %s\n", error.what());
        return {};
    }
}

} // namespace

void run_own_events(double until) noexcept {
    try {
        event_queue.run_until(until);
    } catch (const std::exception& error) {
        const auto& instance = *static_cast<const Instance*>(event_queue.running().host);
        report_failure(instance.type(), instance.record(), error);
    }
}

DeviceTable& device_table() noexcept {
    static DeviceTable table = describe_devices();
    return table;
}

} // namespace linkspice::plugin
