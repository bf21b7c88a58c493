#include "linkspice/plugin/stock_models.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>

#include <dlfcn.h>
#include <link.h>

namespace linkspice::plugin {
namespace {

[[noreturn]] void refuse_host(const std::string& evidence) {
    throw std::runtime_error("this ngspice is not one of the releases 36 to 47 that linkspice knows (" + evidence +
                             ")");
}

const DescriptorHead& stock_model(std::span<const DescriptorHead* const> stock, std::string_view name) {
    const auto found =
        std::find_if(stock.begin(), stock.end(), [&](const DescriptorHead* head) { return head->name == name; });
    if (found == stock.end()) {
        refuse_host("its digital.cm has no " + std::string(name));
    }
    return **found;
}

std::span<const Keyword> keywords_of(const DescriptorHead& head) {
    return {head.model_keywords, static_cast<std::size_t>(*head.model_keyword_count)};
}

bool has_keyword(const DescriptorHead& head, std::string_view name) {
    const auto keywords = keywords_of(head);
    return std::any_of(keywords.begin(), keywords.end(), [&](const Keyword& keyword) { return keyword.name == name; });
}

/// The linker merges equal strings, so a description and its keyword share one pointer. Comparing pointers follows none
/// of them, which makes a wrong guess harmless.
bool has_stride(const DescriptorHead& head, std::size_t stride) {
    const char* second = nullptr;
    std::memcpy(static_cast<void*>(&second), head.parameters + stride, sizeof second);
    return second == keywords_of(head)[1].name;
}

struct LoadedLibrary {
    std::string path;
    std::uintptr_t end = 0;
};

LoadedLibrary find_digital_library() {
    LoadedLibrary library;
    const auto visit = [](dl_phdr_info* info, std::size_t /*size*/, void* data) {
        if (!std::string_view(info->dlpi_name).ends_with("/digital.cm")) {
            return 0;
        }
        auto& found = *static_cast<LoadedLibrary*>(data);
        found.path = info->dlpi_name;
        for (const auto& segment : std::span(info->dlpi_phdr, info->dlpi_phnum)) {
            found.end = std::max<std::uintptr_t>(found.end, info->dlpi_addr + segment.p_vaddr + segment.p_memsz);
        }
        return 1;
    };
    if (dl_iterate_phdr(visit, &library) == 0) {
        throw std::runtime_error(
            "ngspice's own digital.cm is not loaded; linkspice needs an ngspice with XSPICE, whose "
            "spinit file loads it");
    }
    return library;
}

/// The routines after the head are, in order: set an instance parameter (none in a code model), set a model
/// parameter, load, set up.
std::size_t find_routines(const std::vector<std::byte>& descriptor) {
    constexpr std::size_t furthest = sizeof(DescriptorHead) + 3 * sizeof(void*);
    for (std::size_t offset = sizeof(DescriptorHead); offset < furthest; offset += sizeof(void*)) {
        std::array<std::uintptr_t, 3> words{};
        std::memcpy(words.data(), descriptor.data() + offset, sizeof words);
        if (std::count(words.begin(), words.end(), 0) == 0) {
            return offset;
        }
    }
    refuse_host("a device's routines are not where they should be");
}

} // namespace

Layout recognise_layout(std::span<const DescriptorHead* const> stock) {
    const DescriptorHead& gate = stock_model(stock, "d_and");
    if (gate.connection_count != 2 || gate.parameter_count < 3 || gate.parameter_count != *gate.model_keyword_count ||
        gate.connections[0].is_bus != 1 || gate.connections[1].direction != Direction::out ||
        gate.connections[1].default_type != WireType::digital) {
        refuse_host("it describes a device in another way");
    }
    const bool from_40 = has_keyword(gate, "inertial_delay");
    const bool from_43 = has_stride(gate, 112);
    const bool from_47 = has_keyword(stock_model(stock, "adc_bridge"), "family");
    if ((!from_43 && !has_stride(gate, 192)) || (from_43 && !from_40) || (from_47 && !from_43)) {
        refuse_host("it describes a parameter in another way");
    }
    return {.parameter_description_size = from_43 ? 112U : 192U,
            .wire_tail = from_40 ? 88U : 80U,
            .call_tail = from_47 ? 120U : 104U};
}

StockModels inspect_stock_models() {
    const LoadedLibrary library = find_digital_library();
    void* handle = dlopen(library.path.c_str(), RTLD_NOW | RTLD_NOLOAD);
    const auto exported = [&](const char* name) {
        void* function = handle != nullptr ? dlsym(handle, name) : nullptr;
        if (function == nullptr) {
            refuse_host(library.path + " has no " + name);
        }
        return reinterpret_cast<void* (*)()>(function)();
    };
    const std::span stock(static_cast<const DescriptorHead* const*>(exported("CMdevs")),
                          *static_cast<int*>(exported("CMdevNum")));

    StockModels models{.layout = recognise_layout(stock)};
    // No build has a descriptor longer than this, and what follows its true end is never read.
    constexpr std::size_t longest_descriptor = 640;
    const auto* gate = reinterpret_cast<const std::byte*>(&stock_model(stock, "d_and"));
    models.descriptor.assign(gate,
                             gate + std::min(longest_descriptor, library.end - reinterpret_cast<std::uintptr_t>(gate)));
    models.descriptor.resize(longest_descriptor);
    models.routines_offset = find_routines(models.descriptor);
    std::memcpy(&models.routines, models.descriptor.data() + models.routines_offset, sizeof models.routines);
    return models;
}

} // namespace linkspice::plugin
