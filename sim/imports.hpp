#pragma once

#include <initializer_list>
#include <string_view>

namespace linkspice::sim {

struct Redirection {
    template <class Function>
    Redirection(std::string_view name, Function* replacement)
        : name(name), replacement(reinterpret_cast<void*>(replacement)) {}

    std::string_view name;
    void* replacement;
};

/// Makes one library, which `dlopen` has bound with RTLD_NOW, call these functions in place of those that it imports by
/// their names. The rest of the process keeps the originals. So does the library where the system forbids the change,
/// so no result may depend on it. Returns how many of its imports were changed.
int redirect_imports(void* library, std::initializer_list<Redirection> redirections);

} // namespace linkspice::sim
