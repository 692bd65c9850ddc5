// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/detail/c_platform.h>
#include <ksync/detail/native/atomic.hpp>
#include <ksync/detail/thread_local.hpp>

// A program's local storage has an element for each thread number. Finding one takes no lock and no malloc(), so a
// thread's first use of ksync may be in a signal handler.
namespace ksync::detail {

/// Each is mapped on first use, holds as many elements as all before it, and is never unmapped: a grace period or a
/// queue's neighbour may access an element after its thread ends.
struct alignas(cache_line) storage_chunks {
    static constexpr u32 first_size = 64;
    /// Linux runs no more threads than these hold.
    static constexpr u32 count = 17;

    atomic<std::byte*> chunks[count];
};

/// A thread's shortcut to its element, which is cleared when it gives up its number.
struct storage_link {
    /// First, for KSYNC_C_LOAD_THREAD_LOCAL().
    std::byte* element;
    storage_link* next;
};

/// The elements of 64 consecutive numbers.
struct storage_block {
    static constexpr u32 size = 64;

    std::byte* first;
    /// A bit for each whose number is in use. None, if they are not mapped.
    u64 in_use;
};

extern "C" {
extern atomic<u32> ksync_thread_numbers_used;

[[gnu::returns_nonnull]] std::byte* ksync_storage_at(storage_chunks& storage, std::size_t size, u32 number) noexcept;
bool ksync_try_to_map_own_storage(storage_chunks& storage, std::size_t size) noexcept;
storage_block ksync_storage_block(storage_chunks& storage, std::size_t size, u32 first) noexcept;
[[gnu::cold, gnu::returns_nonnull]] std::byte* ksync_link_storage(storage_chunks& storage, std::size_t size,
                                                                  storage_link& link) noexcept;
}

template <Object T, storage_chunks& Chunks, storage_link& (&Link)() noexcept, std::byte* (&Element)() noexcept>
struct local_storage {
    [[gnu::always_inline]] static T& own() noexcept
    {
        T* const element = own_if_any();
        if (!element) [[unlikely]]
            return link();
        return *element;
    }

    [[gnu::always_inline]] static T* own_if_any() noexcept { return typed(Element()); }
    static T* try_own() noexcept
    {
        return own_if_any() || ksync_try_to_map_own_storage(Chunks, size) ? &own() : nullptr;
    }
    static T& at(u32 number) noexcept { return *typed(ksync_storage_at(Chunks, size, number)); }

    template <std::predicate<T&> F>
    static bool all(F holds) noexcept
    {
        for (u32 first = 0; first < ksync_thread_numbers_used.load(relaxed); first += storage_block::size) {
            const storage_block block = ksync_storage_block(Chunks, size, first);
            for (u64 left = block.in_use; left != 0; left &= left - 1) {
                if (!holds(*typed(block.first + static_cast<u32>(std::countr_zero(left)) * size)))
                    return false;
            }
        }
        return true;
    }

private:
    static constexpr std::size_t size = sizeof(padded<T>);

    [[gnu::always_inline]] static T* typed(std::byte* element) noexcept { return reinterpret_cast<T*>(element); }
    [[gnu::cold, gnu::noinline]] static T& link() noexcept { return *typed(ksync_link_storage(Chunks, size, Link())); }
};

} // namespace ksync::detail

// One load, where going through the link's address takes two.
#ifdef KSYNC_C_INLINES_THREAD_LOCALS
#define KSYNC_LOAD_ELEMENT(to, link) KSYNC_C_LOAD_THREAD_LOCAL(to, link)
#else
#define KSYNC_LOAD_ELEMENT(to, link) (to) = link().element
#endif

#define KSYNC_DECLARE_LOCAL(Type, name) \
    KSYNC_DECLARE_THREAD_LOCAL(storage_link, name##_link); \
    [[gnu::always_inline]] inline std::byte* name##_element() noexcept \
    { \
        std::byte* found = nullptr; \
        KSYNC_LOAD_ELEMENT(found, name##_link); \
        return found; \
    } \
    extern "C" storage_chunks ksync_##name; \
    using name = local_storage<Type, ksync_##name, name##_link, name##_element>

#define KSYNC_DEFINE_LOCAL(name) \
    KSYNC_DEFINE_THREAD_LOCAL(name##_link); \
    constinit storage_chunks ksync_##name
