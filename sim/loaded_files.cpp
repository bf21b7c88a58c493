#include "linkspice/sim/loaded_files.hpp"

#include <dlfcn.h>
#include <link.h>

namespace linkspice::sim {

void* symbol_in_loaded_file(std::string_view ending, const char* symbol) {
    struct Search {
        std::string_view ending;
        const char* path = nullptr;
    } search{ending};
    const auto visit = [](dl_phdr_info* file, std::size_t /*size*/, void* data) {
        Search& each = *static_cast<Search*>(data);
        each.path = file->dlpi_name;
        return std::string_view(each.path).ends_with(each.ending) ? 1 : 0;
    };
    void* const handle = dl_iterate_phdr(visit, &search) != 0 ? dlopen(search.path, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
    return handle != nullptr ? dlsym(handle, symbol) : nullptr;
}

} // namespace linkspice::sim
