#include "linkspice/sim/imports.hpp"

#include <algorithm>
#include <cstdint>
#include <span>

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

namespace linkspice::sim {
namespace {

template <class Object>
Object* object_at(std::uintptr_t address) {
    return reinterpret_cast<Object*>(address); // NOLINT(performance-no-int-to-ptr): the loader gives numbers
}

/// The pages that the loader made read-only once it had filled in the imports.
std::span<std::byte> sealed_pages(const link_map& file) {
    struct Search {
        std::uintptr_t base;
        std::span<std::byte> pages;
    } search{file.l_addr};
    const auto visit = [](dl_phdr_info* each, std::size_t /*size*/, void* data) {
        Search& found = *static_cast<Search*>(data);
        const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
        for (const auto& segment : std::span(each->dlpi_phdr, each->dlpi_phnum)) {
            if (each->dlpi_addr == found.base && segment.p_type == PT_GNU_RELRO) {
                const std::uintptr_t start = found.base + segment.p_vaddr;
                found.pages = {object_at<std::byte>(start / page * page),
                               object_at<std::byte>((start + segment.p_memsz) / page * page)};
            }
        }
        return 0;
    };
    dl_iterate_phdr(visit, &search);
    return search.pages;
}

/// 0 if the file has no such entry.
std::uintptr_t dynamic_entry(const link_map& file, Elf64_Sxword tag) {
    const auto* entry = file.l_ld;
    while (entry->d_tag != DT_NULL && entry->d_tag != tag) {
        ++entry;
    }
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
}

/// The loaders of some processors leave these addresses relative to the file.
template <class Entry>
const Entry* dynamic_table(const link_map& file, Elf64_Sxword tag) {
    const std::uintptr_t address = dynamic_entry(file, tag);
    return object_at<const Entry>(address < file.l_addr ? address + file.l_addr : address);
}

} // namespace

int redirect_imports(void* library, std::initializer_list<Redirection> redirections) {
    link_map* file = nullptr;
    if (sizeof(void*) != sizeof(Elf64_Addr) || dlinfo(library, RTLD_DI_LINKMAP, static_cast<void*>(&file)) != 0 ||
        dynamic_entry(*file, DT_PLTREL) != DT_RELA) {
        return 0;
    }
    const std::span<std::byte> sealed = sealed_pages(*file);
    if (!sealed.empty() && mprotect(sealed.data(), sealed.size(), PROT_READ | PROT_WRITE) != 0) {
        return 0;
    }
    const auto* symbols = dynamic_table<Elf64_Sym>(*file, DT_SYMTAB);
    const auto* names = dynamic_table<char>(*file, DT_STRTAB);
    const auto relocations = [&](Elf64_Sxword table, Elf64_Sxword bytes) {
        return std::span(dynamic_table<Elf64_Rela>(*file, table), dynamic_entry(*file, bytes) / sizeof(Elf64_Rela));
    };
    int changed = 0;
    // A function whose address the library takes is in the second table, behind the entries that name no symbol.
    for (const auto table : {relocations(DT_JMPREL, DT_PLTRELSZ),
                             relocations(DT_RELA, DT_RELASZ).subspan(dynamic_entry(*file, DT_RELACOUNT))}) {
        for (const Elf64_Rela& use : table) {
            const std::string_view name = names + symbols[ELF64_R_SYM(use.r_info)].st_name;
            const auto* found = std::ranges::find(redirections, name, &Redirection::name);
            if (found != redirections.end() && use.r_addend == 0) {
                *object_at<void*>(file->l_addr + use.r_offset) = found->replacement;
                ++changed;
            }
        }
    }
    if (!sealed.empty()) {
        mprotect(sealed.data(), sealed.size(), PROT_READ);
    }
    return changed;
}

} // namespace linkspice::sim
