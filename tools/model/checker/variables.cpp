// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "variables.hpp"
#include <dwarf.h>
#include <fmt/core.h>
#include <optional>

namespace ksync::detail::model {

std::string_view entry_name(Dwarf_Die& entry)
{
    const char* const name = dwarf_diename(&entry);
    return name ? name : "";
}

namespace {

/// Without its typedefs and qualifiers. Nothing if its parts would only distract, as an atomic's would.
std::optional<Dwarf_Die> type_to_enter(Dwarf_Die typed)
{
    for (Dwarf_Attribute attribute{};
         dwarf_formref_die(dwarf_attr_integrate(&typed, DW_AT_type, &attribute), &typed);) {
        const std::string_view name = entry_name(typed);
        if (name.starts_with("atomic") || name.starts_with("plain<") || name.starts_with("pthread_") ||
            name == "mtx_t" || name == "cnd_t" || name == "sem_t")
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
        // A name that starts with an underscore is the standard library's own, but for the state of a Linux task.
        if (const std::string_view name = entry_name(member);
            !name.empty() && !name.starts_with("_M_") && (!name.starts_with("__") || name == "__state"))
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

// NOLINTEND(misc-no-recursion)

} // namespace

std::string name_within(Dwarf_Die variable, u64 offset, u32 size)
{
    return offset < size_of(variable) ? std::string(entry_name(variable)) + part_of(variable, offset, size).path : "";
}

std::string member_name(Dwarf_Die type, u64 offset, u32 size) { return member_of(type, offset, size).path; }

} // namespace ksync::detail::model
