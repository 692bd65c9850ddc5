// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "reserved.hpp"
#include <array>
#include <bit>
#include <tools/model/include/ksync/model/engine.hpp>
#include <tools/support/fiber_library.hpp>

namespace ksync::detail::model {

/// All memory that an execution may change: the library's globals, and for each thread a stack, thread-local variables
/// and a heap. So an address depends only on its own thread's steps.
///
///     | guard | stack | thread-locals | heap                     |   for each thread, and then the globals
class address_space : non_movable {
public:
    static constexpr std::size_t slot_size = std::size_t{128} << 20;
    static constexpr std::size_t heap_start = std::size_t{12} << 20;
    static constexpr std::size_t slots_size = slot_size * most_threads_started;
    static constexpr std::size_t unwatched = ~std::size_t{0};
    /// What a block holds until it is written.
    static constexpr std::byte poison{0xa5};

    struct block {
        std::span<std::byte> bytes;
        /// In a story.
        u32 made_in_step = 0;
        u32 freed_in_step = 0;
        bool is_freed = false;
    };

    enum class heap_state : u8 { usable, unwritten, freed, outside };

    explicit address_space(tool::fiber_library& code);

    void restore();

    /// Numbers the watched bytes.
    [[nodiscard]] std::size_t offset_of(const std::byte* address) const
    {
        // An address below a region wraps around, to beyond it.
        if (const std::size_t offset = distance(slots_.data(), address); offset < slots_size)
            return offset;
        const std::size_t offset = distance(globals_.data(), address);
        return offset < globals_.size() ? slots_size + offset : unwatched;
    }

    [[nodiscard]] std::size_t offsets() const { return slots_size + globals_.size(); }
    /// How many bytes of a range from there lie in the same region.
    [[nodiscard]] std::size_t room_at(std::size_t offset) const
    {
        return offset < slots_size ? slot_size - offset % slot_size : offsets() - offset;
    }

    static bool is_heap(std::size_t offset) { return offset < slots_size && offset % slot_size >= heap_start; }
    static u32 owner_of(std::size_t offset) { return static_cast<u32>(offset / slot_size); }

    [[nodiscard]] std::span<std::byte> stack_of(u32 thread) const;
    [[nodiscard]] std::span<std::byte> thread_locals_of(u32 thread) const
    {
        return {slots_.data() + thread * slot_size + heap_start - thread_local_room_, code_.thread_block_size()};
    }
    void start_thread_locals(u32 thread) const;

    /// Null once that thread's heap is full.
    block* allocate(u32 thread, std::size_t size, std::size_t alignment);
    /// The block that holds the address, or that it is just beyond.
    block* block_near(const std::byte* address);
    void mark_freed(block& gone);
    [[nodiscard]] bool all_is_freed() const;

    /// For a range on the heap. It is unwritten if none of its bytes has been written.
    heap_state touch(place where, access how);

private:
    static constexpr std::size_t granule_size = 16;

    struct granule {
        u32 block;
        u16 written;
        /// Fewer than all at a block's end, and none between blocks.
        u8 usable;
        bool is_freed;
    };

    static std::size_t distance(const std::byte* from, const std::byte* to)
    {
        return std::bit_cast<std::uintptr_t>(to) - std::bit_cast<std::uintptr_t>(from);
    }

    /// Equal offsets in all slots would share the sets of the caches.
    static std::size_t stagger(u32 thread) { return std::size_t{thread} * 13 * cache_line; }

    tool::fiber_library& code_;
    std::span<std::byte> globals_;
    std::size_t thread_local_room_;
    reserved<std::byte> slots_{slots_size};
    reserved<granule> granules_{slots_size / granule_size};
    std::array<std::size_t, most_threads_started> heap_used_{};
    std::vector<block> blocks_;
};

} // namespace ksync::detail::model
