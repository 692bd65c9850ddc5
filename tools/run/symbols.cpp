// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "symbols.hpp"

#include <cstring>
#include <cxxabi.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fmt/core.h>
#include <tools/support/errors.hpp>
#include <tools/support/files.hpp>

namespace ksync::tool {
namespace {

template <detail::Object T>
using from_malloc = std::unique_ptr<T, decltype(&std::free)>;

std::string path_of(const symbols::located& place)
{
    return {place.object, strnlen(place.object, sizeof(place.object))};
}

struct symbol {
    std::string mangled;
    GElf_Off offset = 0;

    /// Only one that covers the address: in a stripped file, the nearest would mislead.
    symbol(Dwfl_Module* module, GElf_Addr address)
    {
        GElf_Sym found{};
        const char* const name =
            module ? dwfl_module_addrinfo(module, address, &offset, &found, nullptr, nullptr, nullptr) : nullptr;
        if (name && offset < found.st_size)
            mangled = name;
    }

    [[nodiscard]] std::string name() const
    {
        const from_malloc<char> plain(
            mangled.starts_with("_Z") ? abi::__cxa_demangle(mangled.c_str(), nullptr, nullptr, nullptr) : nullptr,
            std::free);
        return plain ? plain.get() : mangled;
    }

    /// Without optimization, std::lock_guard is four calls deep.
    [[nodiscard]] bool is_standard_wrapper() const
    {
        return mangled.find("__gthread_") != std::string::npos ||
               ((mangled.starts_with("_ZNSt") || mangled.starts_with("_ZSt")) &&
                (mangled.find("lock") != std::string::npos || mangled.find("cond") != std::string::npos));
    }
};

/// "file:line", stepping out of what was inlined from system headers. Empty without debug information.
std::string line_at(Dwfl_Module* module, Dwarf_Addr address)
{
    int line = 0;
    Dwfl_Line* const row = module ? dwfl_module_getsrc(module, address) : nullptr;
    const char* file = row ? dwfl_lineinfo(row, nullptr, &line, nullptr, nullptr, nullptr) : nullptr;
    if (!file)
        return "";
    Dwarf_Die* const unit = dwfl_linecu(row);
    Dwarf_Addr bias = 0;
    dwfl_module_getdwarf(module, &bias);
    Dwarf_Die* found = nullptr;
    const bool is_covered = dwarf_getscopes(unit, address - bias, &found) > 0;
    const from_malloc<Dwarf_Die> innermost(is_covered ? found : nullptr, std::free);
    const int depth = innermost ? dwarf_getscopes_die(innermost.get(), &found) : 0;
    const from_malloc<Dwarf_Die> scopes(depth > 0 ? found : nullptr, std::free);
    Dwarf_Files* files = nullptr;
    for (int index = 0;
         index < depth && file && std::strstr(file, "/include/") && std::string_view(file).starts_with("/usr/");
         ++index) {
        Dwarf_Attribute attribute{};
        Dwarf_Word call_file = 0;
        Dwarf_Word call_line = 0;
        if (dwarf_formudata(dwarf_attr(scopes.get() + index, DW_AT_call_file, &attribute), &call_file) == 0 &&
            dwarf_formudata(dwarf_attr(scopes.get() + index, DW_AT_call_line, &attribute), &call_line) == 0 &&
            dwarf_getsrcfiles(unit, &files, nullptr) == 0) {
            file = dwarf_filesrc(files, call_file, nullptr, nullptr);
            line = static_cast<int>(call_line);
        }
    }
    return file ? fmt::format("{}:{}", fs::path(file).filename().native(), line) : "";
}

} // namespace

Dwfl_Module* symbols::module_of(const located& place)
{
    static constexpr Dwfl_Callbacks callbacks{nullptr, dwfl_standard_find_debuginfo, nullptr, nullptr};
    const std::string path = path_of(place);
    if (const auto known = objects_.find(path); known != objects_.end())
        return known->second.module;
    object opened{{dwfl_begin(&callbacks), dwfl_end}, nullptr};
    if (std::error_code ignored; opened.session && fs::is_regular_file(path, ignored)) {
        opened.module = dwfl_report_elf(opened.session.get(), path.c_str(), path.c_str(), -1, 0, true);
        dwfl_report_end(opened.session.get(), nullptr, nullptr);
    }
    return objects_.emplace(path, std::move(opened)).first->second.module;
}

std::string symbols::variable_at(const located& place)
{
    const symbol found(module_of(place), place.offset);
    if (found.mangled.empty())
        return "";
    return printable(found.name()) + (found.offset != 0 ? fmt::format("+{}", found.offset) : "");
}

std::string symbols::call_site_in(std::span<const located> frames)
{
    std::size_t depth = 0;
    while (depth + 1 < frames.size() && frames[depth + 1].object[0] != '\0' &&
           symbol(module_of(frames[depth]), frames[depth].offset).is_standard_wrapper())
        ++depth;
    const located& place = frames[depth];
    const std::string function = symbol(module_of(place), place.offset).name();
    std::string where = line_at(module_of(place), place.offset);
    if (where.empty())
        where = fmt::format("{}+{:#x}", fs::path(path_of(place)).filename().native(), place.offset);
    return printable(function.empty() ? where : fmt::format("{} at {}", function, where)) +
           (depth != 0 ? ", the first time" : "");
}

} // namespace ksync::tool
