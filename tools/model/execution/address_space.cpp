// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "address_space.hpp"
#include <algorithm>

namespace ksync::detail::model {

namespace {

constexpr std::size_t guard_size = std::size_t{1} << 20;
constexpr std::size_t page_size = 4096;

constexpr std::size_t rounded_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

} // namespace

address_space::address_space(tool::fiber_library& code)
    : code_(code), thread_local_room_(rounded_up(code.thread_block_size(), page_size))
{
    const std::span<std::byte> globals = code.globals();
    const std::size_t misalignment = std::bit_cast<std::uintptr_t>(globals.data()) % granule_size;
    globals_ = {globals.data() - misalignment, globals.size() + misalignment};
    if (thread_local_room_ > heap_start / 2)
        tool::refuse("the checker has room for 6 MiB of thread-local variables, and this has more");
    for (u32 thread = 0; thread < most_threads_started; ++thread)
        mprotect(slots_.data() + thread * slot_size, guard_size, PROT_NONE);
}

void address_space::restore()
{
    code_.restore_globals();
    if (!blocks_.empty())
        heap_used_.fill(0);
    blocks_.clear();
}

std::span<std::byte> address_space::stack_of(u32 thread) const
{
    return {slots_.data() + thread * slot_size + guard_size, thread_locals_of(thread).data() - stagger(thread)};
}

void address_space::start_thread_locals(u32 thread) const
{
    const std::span<std::byte> own = thread_locals_of(thread);
    std::fill(std::ranges::copy(code_.first_thread_locals(), own.begin()).out, own.end(), std::byte{});
}

address_space::block* address_space::allocate(u32 thread, std::size_t size, std::size_t alignment)
{
    if (size > slot_size || alignment > slot_size)
        return nullptr;
    const std::size_t bottom = thread * slot_size + heap_start;
    const std::size_t top = bottom + heap_used_[thread];
    const auto base = std::bit_cast<std::uintptr_t>(slots_.data());
    const std::size_t gap = top == bottom ? stagger(thread) + granule_size : granule_size;
    const std::size_t start = rounded_up(base + top + gap, std::max(alignment, granule_size)) - base;
    const std::size_t end = start + rounded_up(size, granule_size) + granule_size;
    if (end > (thread + 1) * slot_size)
        return nullptr;
    heap_used_[thread] = end - bottom;
    const auto number = static_cast<u32>(blocks_.size());
    for (std::size_t offset = top; offset < end; offset += granule_size) {
        const std::size_t left = offset >= start && offset < start + size ? start + size - offset : 0;
        granules_[offset / granule_size] = {number, 0, static_cast<u8>(std::min(left, granule_size)), false};
    }
    std::fill_n(slots_.data() + start, size, poison);
    return &blocks_.emplace_back(block{{slots_.data() + start, size}});
}

address_space::block* address_space::block_near(const std::byte* address)
{
    const std::size_t offset = offset_of(address);
    if (!is_heap(offset) || offset % slot_size - heap_start >= heap_used_[owner_of(offset)])
        return nullptr;
    return &blocks_[granules_[offset / granule_size].block];
}

void address_space::mark_freed(block& gone)
{
    gone.is_freed = true;
    const std::size_t start = offset_of(gone.bytes.data());
    for (std::size_t offset = start; offset < start + gone.bytes.size(); offset += granule_size)
        granules_[offset / granule_size].is_freed = true;
}

bool address_space::all_is_freed() const { return std::ranges::all_of(blocks_, &block::is_freed); }

address_space::heap_state address_space::touch(place where, access how)
{
    std::size_t offset = distance(slots_.data(), where.address);
    const std::size_t end = offset + where.size;
    if (offset % slot_size - heap_start + where.size > heap_used_[owner_of(offset)])
        return heap_state::outside;
    bool was_written = false;
    while (offset < end) {
        granule& part = granules_[offset / granule_size];
        const std::size_t first = offset % granule_size;
        const std::size_t count = std::min(granule_size - first, end - offset);
        if (part.is_freed || first + count > part.usable)
            return part.is_freed ? heap_state::freed : heap_state::outside;
        const auto bytes = static_cast<u16>(((1U << count) - 1) << first);
        was_written = was_written || (part.written & bytes) != 0;
        if (how != access::load)
            part.written |= bytes;
        offset += count;
    }
    return was_written ? heap_state::usable : heap_state::unwritten;
}

} // namespace ksync::detail::model
