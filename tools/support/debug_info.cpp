// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "debug_info.hpp"

#include <cstring>
#include <dwarf.h>
#include <elfutils/libdwfl.h>

namespace ksync::tool {

namespace {

constexpr Dwfl_Callbacks callbacks{nullptr, dwfl_standard_find_debuginfo, dwfl_offline_section_address, nullptr};

using scope_list = std::unique_ptr<Dwarf_Die, decltype(&std::free)>;

/// The kernel cuts a symbol off after this many characters.
constexpr std::size_t longest_kernel_symbol = 511;

/// Adds the functions under `scope` that hold the address, outermost first.
bool find_functions(Dwarf_Die scope, Dwarf_Addr address, std::vector<Dwarf_Die>& found) // NOLINT(misc-no-recursion)
{
    Dwarf_Die child{};
    for (int ended = dwarf_child(&scope, &child); ended == 0; ended = dwarf_siblingof(&child, &child)) {
        const int tag = dwarf_tag(&child);
        const bool is_it =
            (tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine) && dwarf_haspc(&child, address) > 0;
        if (is_it)
            found.push_back(child);
        // A lambda's entry may lie inside that of a function whose code is elsewhere.
        if (find_functions(child, address, found) || is_it)
            return true;
    }
    return false;
}

const char* name_of(Dwarf_Die& function)
{
    Dwarf_Attribute attribute{};
    const char* const mangled = dwarf_formstring(dwarf_attr_integrate(&function, DW_AT_linkage_name, &attribute));
    const char* const name = mangled ? mangled : dwarf_diename(&function);
    return name ? name : "?";
}

source_line call_of(Dwarf_Die& inlined, Dwarf_Die* unit)
{
    Dwarf_Attribute attribute{};
    Dwarf_Word file = 0;
    Dwarf_Word line = 0;
    Dwarf_Files* files = nullptr;
    if (dwarf_formudata(dwarf_attr(&inlined, DW_AT_call_file, &attribute), &file) != 0 ||
        dwarf_formudata(dwarf_attr(&inlined, DW_AT_call_line, &attribute), &line) != 0 ||
        dwarf_getsrcfiles(unit, &files, nullptr) != 0)
        return {};
    return {dwarf_filesrc(files, file, nullptr, nullptr), static_cast<unsigned>(line)};
}

} // namespace

debug_info::debug_info(const fs::path& path) : session_(dwfl_begin(&callbacks), dwfl_end)
{
    if (std::error_code ignored; session_ && fs::is_regular_file(path, ignored)) {
        module_ = path.extension() == ".ko" ? dwfl_report_offline(session_.get(), path.c_str(), path.c_str(), -1)
                                            : dwfl_report_elf(session_.get(), path.c_str(), path.c_str(), -1, 0, true);
        dwfl_report_end(session_.get(), nullptr, nullptr);
    }
}

source_line debug_info::line_at(std::uint64_t address, bool (*is_skipped)(std::string_view file)) const
{
    int line = 0;
    Dwfl_Line* const row = module_ ? dwfl_module_getsrc(module_, address) : nullptr;
    const char* file = row ? dwfl_lineinfo(row, nullptr, &line, nullptr, nullptr, nullptr) : nullptr;
    if (!file)
        return {};
    Dwarf_Die* const unit = dwfl_linecu(row);
    Dwarf_Addr bias = 0;
    dwfl_module_getdwarf(module_, &bias);
    Dwarf_Die* found = nullptr;
    const bool is_covered = dwarf_getscopes(unit, address - bias, &found) > 0;
    const scope_list innermost(is_covered ? found : nullptr, std::free);
    const int depth = innermost ? dwarf_getscopes_die(innermost.get(), &found) : 0;
    const scope_list scopes(depth > 0 ? found : nullptr, std::free);
    for (int index = 0; index < depth && file && is_skipped(file); ++index) {
        if (const source_line call = call_of(scopes.get()[index], unit); call.file) {
            file = call.file;
            line = static_cast<int>(call.line);
        }
    }
    return {file, static_cast<unsigned>(line)};
}

std::vector<source_frame> debug_info::frames_at(std::uint64_t address) const
{
    const char* const symbol = module_ ? dwfl_module_addrname(module_, address) : nullptr;
    if (!symbol)
        return {};
    // Without the suffix of a clone, as in ".isra.0".
    const std::string outermost(symbol, std::strcspn(symbol, "."));
    // Clang makes no index of the units' addresses.
    Dwarf_Addr bias = 0;
    for (Dwarf_Die* unit = nullptr; (unit = dwfl_module_nextcu(module_, unit, &bias)) != nullptr;) {
        std::vector<Dwarf_Die> functions;
        if (dwarf_haspc(unit, address - bias) <= 0 || !find_functions(*unit, address - bias, functions))
            continue;
        int line = 0;
        Dwarf_Line* const row = dwarf_getsrc_die(unit, address - bias);
        dwarf_lineno(row, &line);
        source_line place{dwarf_linesrc(row, nullptr, nullptr), static_cast<unsigned>(line)};
        std::vector<source_frame> frames;
        for (; functions.size() > 1; functions.pop_back())
            frames.push_back({name_of(functions.back()), std::exchange(place, call_of(functions.back(), unit))});
        frames.push_back({outermost, place});
        return frames;
    }
    return {{outermost, {}}};
}

std::optional<std::uint64_t> debug_info::find_function(std::string_view name, std::uint64_t size,
                                                       std::optional<std::uint64_t> offset) const
{
    Dwarf_Addr start = 0;
    dwfl_module_info(module_, nullptr, &start, nullptr, nullptr, nullptr, nullptr, nullptr);
    std::optional<std::uint64_t> best;
    std::uint64_t least_distance = 0;
    for (int index = module_ ? dwfl_module_getsymtab(module_) : 0; --index > 0;) {
        GElf_Sym symbol{};
        GElf_Addr address = 0;
        const char* const candidate =
            dwfl_module_getsym_info(module_, index, &symbol, &address, nullptr, nullptr, nullptr);
        if (!candidate || GELF_ST_TYPE(symbol.st_info) != STT_FUNC ||
            std::string_view(candidate).substr(0, longest_kernel_symbol) != name)
            continue;
        // The kernel's size includes the padding, and it puts the sections of text in the file's order.
        const std::uint64_t wanted = offset.value_or(size);
        const std::uint64_t own = offset ? address - start : symbol.st_size;
        const std::uint64_t distance = std::max(wanted, own) - std::min(wanted, own);
        if (!best || distance <= least_distance) {
            best = address;
            least_distance = distance;
        }
    }
    return best;
}

} // namespace ksync::tool
