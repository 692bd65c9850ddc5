// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "names.hpp"
#include <fmt/core.h>

namespace ksync::detail::model {

namespace {

std::optional<std::size_t> offset_in(std::span<const std::byte> range, const std::byte* address)
{
    const auto offset = static_cast<std::size_t>(address - range.data());
    return offset < range.size() ? std::optional(offset) : std::nullopt;
}

} // namespace

std::string variable_names::on_heap(place where)
{
    const address_space::block* const block = loaded_.host.space.block_near(where.address);
    if (!block)
        return "";
    const call_path& made = run_.steps().at(block->made_in_step).path;
    const site at = loaded_.source.line_of(made.at, made.callers).at;
    const std::string origin =
        at.line == 0 ? "made in a library" : fmt::format("{}:{}", tool::fs::path(at.file).filename().native(), at.line);
    if (std::ranges::count(blocks_, std::pair(origin, block)) == 0)
        blocks_.emplace_back(origin, block);
    const auto own = std::ranges::find(blocks_, std::pair(origin, block));
    const auto before = std::count_if(blocks_.begin(), own, [&](const auto& each) { return each.first == origin; });
    const std::ptrdiff_t offset = where.address - block->bytes.data();
    return fmt::format("heap object{} ({}){}", before != 0 ? fmt::format(" {}", before + 1) : "", origin,
                       offset != 0 ? fmt::format("{:+}", offset) : "");
}

std::string variable_names::known_name(place where, const step& seen_in)
{
    source_map& source = loaded_.source;
    bool is_first_with_members = true;
    for (const execution::named_object& each : run_.named_objects) {
        const bool is_bare = each.type && std::exchange(is_first_with_members, false);
        if (const auto offset = offset_in(each.bytes, where.address)) {
            const std::string member = each.type ? source.member_of(each.type, *offset, where.size) : "";
            return is_bare && member.starts_with('.') ? member.substr(1) : each.name + member;
        }
    }
    for (const execution::per_cpu_copy& each : run_.per_cpu_copies) {
        if (const auto offset = offset_in(each.bytes, where.address))
            return fmt::format("CPU {}'s {}", each.cpu, source.global_at(each.original + *offset, where.size));
    }
    const address_space& space = loaded_.host.space;
    const std::size_t offset = space.offset_of(where.address);
    if (offset == address_space::unwatched)
        return "";
    if (offset >= address_space::slots_size)
        return source.global_at(where.address, where.size);
    if (address_space::is_heap(offset))
        return on_heap(where);
    const u32 owner = address_space::owner_of(offset);
    if (const auto local = offset_in(space.thread_locals_of(owner), where.address))
        return fmt::format("{}'s {}", run_.name_of_thread(owner), source.thread_local_at(*local, where.size));
    return on_stack(where, owner, seen_in);
}

/// Another thread cannot always find the frame, but the owner's accesses to the same place have.
std::string variable_names::on_stack(place where, u32 owner, const step& seen_in)
{
    std::string name = seen_in.where.address == where.address && seen_in.frame_code
                           ? loaded_.source.local_at(seen_in.frame, seen_in.frame_code, where)
                           : "";
    for (const step* each = &seen_in; name.empty() && each-- != run_.steps().data();) {
        const bool covers_it =
            offset_in({each->where.address, std::max(each->where.size, 1U)}, where.address).has_value();
        if (each->thread == owner && each->frame_code && covers_it)
            return loaded_.source.local_at(each->frame, each->frame_code, where);
    }
    // It may be in a frame that the owner has used for another variable.
    for (const step* each = &seen_in; name.empty() && each-- != run_.steps().data();) {
        if (each->thread == owner && each->frame_code && each->frame == seen_in.frame)
            return loaded_.source.local_at(each->frame, each->frame_code, where);
    }
    return name;
}

std::string variable_names::of(const step& access)
{
    const place where{access.where.address,
                      access.where.size <= sizeof(u64) && (!access.verb || !*access.verb) ? access.where.size : 0};
    std::string name = known_name(where, access);
    if (!name.empty())
        return name;
    if (std::ranges::count(numbered_, where.address) == 0)
        numbered_.push_back(where.address);
    const auto number = std::ranges::find(numbered_, where.address) - numbered_.begin() + 1;
    const std::size_t offset = loaded_.host.space.offset_of(where.address);
    if (offset == address_space::unwatched)
        return fmt::format("address {:#x}", std::bit_cast<std::uintptr_t>(where.address));
    if (offset >= address_space::slots_size)
        return fmt::format("#{}", number);
    return fmt::format("#{} on {}'s stack", number, run_.name_of_thread(address_space::owner_of(offset)));
}

std::string variable_names::of_pointer(u64 value, const step& seen_in)
{
    return known_name({std::bit_cast<std::byte*>(value), 0}, seen_in);
}

} // namespace ksync::detail::model
