#include "linkspice/sim/stock_devices.hpp"

#include "linkspice/sim/imports.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <vector>

#include <dlfcn.h>

namespace linkspice::sim {
namespace {

StockDevices chosen_stock = StockDevices::all;

/// What libngspice is told of the stock file that it opened last. It copies the list before it opens the next.
struct StockFile {
    void* handle = nullptr;
    bool is_closed = false;            ///< The program's own handle then stands for it.
    std::vector<const char**> devices; ///< A device's description begins with its name.
    int count = 0;
} stock_file;

template <class Result>
Result* result_of_export(void* handle, const char* name) {
    void* const function = dlsym(handle, name);
    return function != nullptr ? reinterpret_cast<Result* (*)()>(function)() : nullptr;
}

bool is_bridge(const char* const* device) {
    const std::string_view name = *device;
    return name.ends_with("_bridge") || name.find("_to_") != std::string_view::npos;
}

void* open_for_host(const char* path, int flags) {
    static constexpr std::array with_bridges{"/digital.cm", "/xtraevt.cm"};
    static constexpr std::array without{"/spice2poly.cm", "/analog.cm", "/xtradev.cm", "/table.cm", "/tlines.cm"};
    const auto is_file = [&](const char* ending) {
        return path != nullptr && std::string_view(path).ends_with(ending);
    };
    const bool has_bridges = std::ranges::any_of(with_bridges, is_file);
    stock_file = {};
    if (!has_bridges && std::ranges::none_of(without, is_file)) {
        return dlopen(path, flags);
    }
    if (!has_bridges || chosen_stock == StockDevices::none) {
        stock_file.is_closed = true;
        return stock_file.handle = dlopen(nullptr, flags);
    }
    void* const handle = dlopen(path, flags);
    const int* const count = handle != nullptr ? result_of_export<int>(handle, "CMdevNum") : nullptr;
    if (auto* const devices = count != nullptr ? result_of_export<const char**>(handle, "CMdevs") : nullptr) {
        std::ranges::copy_if(std::span(devices, *count), std::back_inserter(stock_file.devices), is_bridge);
        stock_file.count = static_cast<int>(stock_file.devices.size());
        stock_file.handle = handle;
    }
    return handle;
}

void* offered_count() {
    return &stock_file.count;
}

void* offered_devices() {
    return static_cast<void*>(stock_file.devices.data());
}

/// libngspice leaves the address of its services here.
void* unread_place() {
    static void* services = nullptr;
    return static_cast<void*>(&services);
}

void* look_up_for_host(void* handle, const char* symbol) {
    const std::string_view name = symbol;
    const bool is_stock = handle != nullptr && handle == stock_file.handle;
    // A file that was left closed has as few types of node as devices.
    const bool is_closed = is_stock && stock_file.is_closed;
    if ((is_stock && name == "CMdevNum") || (is_closed && name == "CMudnNum")) {
        return reinterpret_cast<void*>(offered_count);
    }
    if ((is_stock && name == "CMdevs") || (is_closed && name == "CMudns")) {
        return reinterpret_cast<void*>(offered_devices);
    }
    return is_closed && name == "CMgetCoreItfPtr" ? reinterpret_cast<void*>(unread_place) : dlsym(handle, symbol);
}

} // namespace

void choose_stock_devices(StockDevices choice) {
    chosen_stock = choice;
}

void withhold_stock_devices(void* library) {
    // The true dlsym would find nothing in a file that was left closed.
    if (chosen_stock != StockDevices::all && redirect_imports(library, {{"dlsym", look_up_for_host}}) > 0) {
        redirect_imports(library, {{"dlopen", open_for_host}});
    }
}

} // namespace linkspice::sim
