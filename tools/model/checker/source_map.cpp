// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "source_map.hpp"

#include <algorithm>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fmt/core.h>
#include <functional>
#include <future>
#include <optional>

namespace ksync::detail::model {

namespace {

/// libdw needs more stack than a fiber has.
template <std::invocable F>
auto on_large_stack(F work)
{
    return std::async(std::launch::async, work).get();
}

bool is_layer_of_atomics(std::string_view file)
{
    static constexpr std::string_view layers[] = {"/include/c++/",         "/lib/gcc/", "/tools/try/parts/",
                                                  "/tools/model/include/", "/ck_pr.h",  "/boost/atomic/",
                                                  "/urcu/uatomic"};
    return std::ranges::any_of(layers, [&](std::string_view part) { return file.find(part) != file.npos; });
}

std::string_view entry_name(Dwarf_Die& entry)
{
    const char* const name = dwarf_diename(&entry);
    return name ? name : "";
}

/// Without its typedefs and qualifiers. Nothing if its parts would only distract, as an atomic's would.
std::optional<Dwarf_Die> type_to_enter(Dwarf_Die typed)
{
    for (Dwarf_Attribute attribute{};
         dwarf_formref_die(dwarf_attr_integrate(&typed, DW_AT_type, &attribute), &typed);) {
        const std::string_view name = entry_name(typed);
        if (name.starts_with("atomic") || name.starts_with("plain<"))
            return std::nullopt;
        const int tag = dwarf_tag(&typed);
        if (tag != DW_TAG_typedef && tag != DW_TAG_const_type && tag != DW_TAG_volatile_type)
            return typed;
    }
    return std::nullopt;
}

Dwarf_Word size_of(Dwarf_Die typed)
{
    Dwarf_Attribute attribute{};
    Dwarf_Word size = 0;
    if (dwarf_formref_die(dwarf_attr_integrate(&typed, DW_AT_type, &attribute), &typed))
        dwarf_aggregate_size(&typed, &size);
    return size;
}

/// The way from a variable to one of its parts, as in "[2].next".
struct part_name {
    std::string path;
    /// In a union, the member of the access's own size is the one that was meant.
    bool is_exact = false;
};

part_name part_of(Dwarf_Die typed, Dwarf_Word offset, u32 size);

// NOLINTBEGIN(misc-no-recursion): types nest
part_name member_of(Dwarf_Die record, Dwarf_Word offset, u32 size)
{
    part_name best;
    Dwarf_Die member{};
    for (int end = dwarf_child(&record, &member); end == 0 && !best.is_exact; end = dwarf_siblingof(&member, &member)) {
        const int tag = dwarf_tag(&member);
        Dwarf_Attribute attribute{};
        Dwarf_Word start = 0;
        dwarf_formudata(dwarf_attr(&member, DW_AT_data_member_location, &attribute), &start);
        if ((tag != DW_TAG_member && tag != DW_TAG_inheritance) || dwarf_hasattr(&member, DW_AT_declaration) ||
            offset - start >= size_of(member))
            continue;
        part_name inner = part_of(member, offset - start, size);
        if (const std::string_view name = entry_name(member); !name.empty() && !name.starts_with("_M_"))
            inner.path = fmt::format(".{}{}", name, inner.path);
        if (best.path.empty() || inner.is_exact)
            best = inner;
    }
    return best;
}

part_name part_of(Dwarf_Die typed, Dwarf_Word offset, u32 size)
{
    std::optional<Dwarf_Die> type = type_to_enter(typed);
    const int tag = type ? dwarf_tag(&*type) : 0;
    if (tag == DW_TAG_structure_type || tag == DW_TAG_class_type || tag == DW_TAG_union_type)
        return member_of(*type, offset, size);
    if (const Dwarf_Word stride = tag == DW_TAG_array_type ? size_of(*type) : 0; stride != 0) {
        const part_name inner = part_of(*type, offset % stride, size);
        return {fmt::format("[{}]{}", offset / stride, inner.path), inner.is_exact};
    }
    return {offset != 0 ? fmt::format("+{}", offset) : "", offset == 0 && (size == 0 || size == size_of(typed))};
}

using namer = std::function<std::string(Dwarf_Die&)>;

std::string first_name_under(Dwarf_Die& parent, const namer& name_if_it_fits)
{
    std::string name = name_if_it_fits(parent);
    Dwarf_Die child{};
    for (int end = dwarf_child(&parent, &child); end == 0 && name.empty(); end = dwarf_siblingof(&child, &child))
        name = first_name_under(child, name_if_it_fits);
    return name;
}
// NOLINTEND(misc-no-recursion)

std::string first_name_in(Dwfl_Module* module, const namer& name_if_it_fits)
{
    return on_large_stack([&] {
        std::string name;
        Dwarf_Addr bias = 0;
        for (Dwarf_Die* unit = nullptr; name.empty() && (unit = dwfl_module_nextcu(module, unit, &bias));)
            name = first_name_under(*unit, name_if_it_fits);
        return name;
    });
}

/// A global's location is its address, and a thread-local's is its offset and one more operation.
std::string variable_in(Dwfl_Module* module, bool is_thread_local, Dwarf_Word address, u32 size)
{
    return first_name_in(module, [&](Dwarf_Die& entry) -> std::string {
        Dwarf_Attribute attribute{};
        Dwarf_Op* steps = nullptr;
        std::size_t count = 0;
        if (dwarf_tag(&entry) != DW_TAG_variable ||
            dwarf_getlocation(dwarf_attr(&entry, DW_AT_location, &attribute), &steps, &count) != 0)
            return "";
        const bool is_of_kind = is_thread_local ? count == 2 && steps[1].atom == DW_OP_form_tls_address
                                                : count == 1 && steps[0].atom == DW_OP_addr;
        if (!is_of_kind || address - steps[0].number >= size_of(entry))
            return "";
        return std::string(entry_name(entry)) + part_of(entry, address - steps[0].number, size).path;
    });
}

} // namespace

const source_map::call& source_map::call_returning_to(const std::byte* address)
{
    const auto [known, is_new] = calls_.try_emplace(address);
    if (!is_new)
        return known->second;
    // The return address less one is inside the call instruction.
    const auto offset = static_cast<u64>(address - 1 - base_);
    return known->second = on_large_stack([&]() -> call {
               const tool::source_line outer = info_.line_at(offset, is_layer_of_atomics);
               if (!outer.file)
                   return {};
               const std::string_view innermost = info_.line_at(offset, [](std::string_view) { return false; }).file;
               return {site(outer.file, outer.line), is_layer_of_atomics(outer.file),
                       innermost.ends_with("/bits/atomic_wait.h"), innermost.ends_with("/ck_pr.h")};
           });
}

std::string source_map::member_of_candidate(std::size_t offset, u32 size) const
{
    return first_name_in(info_.module(), [&](Dwarf_Die& entry) -> std::string {
        if (entry_name(entry) != "candidate" || !dwarf_hasattr(&entry, DW_AT_byte_size))
            return "";
        const std::string path = member_of(entry, offset, size).path;
        return path.substr(path.starts_with('.') ? 1 : 0);
    });
}

std::string source_map::global_at(const std::byte* address, u32 size) const
{
    return variable_in(info_.module(), false, static_cast<Dwarf_Word>(address - base_), size);
}

std::string source_map::thread_local_at(std::size_t offset, u32 size) const
{
    return variable_in(info_.module(), true, offset, size);
}

} // namespace ksync::detail::model
