#include "linkspice/sim/event_text.hpp"

#include "linkspice/sim/loaded_files.hpp"

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <span>
#include <utility>

#include <dlfcn.h>

namespace linkspice::sim {
namespace {

char blank_event_text = '\0';

void give_blank_text(void* /*value*/, char* /*member*/, char** text) {
    *text = &blank_event_text;
}

bool lies_in_a_file(const void* address) {
    Dl_info file;
    return dladdr(address, &file) != 0;
}

/// A node type's record is its name, its meaning, in newer releases a list on the heap, and ten routines, of which the
/// ninth makes the text. Null if it is not so.
void** text_routine_of(void** record) {
    const std::span<void*, 10> routines(record + (lies_in_a_file(record[2]) ? 2 : 3), 10);
    return std::ranges::all_of(routines, lies_in_a_file) ? &routines[8] : nullptr;
}

} // namespace

bool allocates_event_text(int release) {
    return release >= 36 && release <= 47;
}

void free_event_text(char* text) {
    static std::optional<bool> on_heap;
    if (text != &blank_event_text) {
        on_heap = on_heap ? *on_heap : !lies_in_a_file(text);
        if (*on_heap) {
            std::free(text);
        }
    }
}

BlankEventText::BlankEventText(int release) {
    void* const list = symbol_in_loaded_file("/xtraevt.cm", "CMudns");
    void* const count = symbol_in_loaded_file("/xtraevt.cm", "CMudnNum");
    if (!allocates_event_text(release) || list == nullptr || count == nullptr) {
        return;
    }
    for (void** record : std::span(reinterpret_cast<void*** (*)()>(list)(), *reinterpret_cast<int* (*)()>(count)())) {
        slot_ = std::string_view(static_cast<const char*>(record[0])) == "real" ? text_routine_of(record) : slot_;
    }
    if (slot_ != nullptr) {
        original_ = std::exchange(*slot_, reinterpret_cast<void*>(give_blank_text));
    }
}

BlankEventText::~BlankEventText() {
    if (slot_ != nullptr) {
        *slot_ = original_;
    }
}

} // namespace linkspice::sim
