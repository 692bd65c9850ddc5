// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/c_thread_word.h>
#include <ksync/detail/native/atomic.hpp>
#include <ksync/detail/thread_local.hpp>
#include <ksync/detail/thread_word.hpp>

// A program's thread words are thread-local variables. That memory may be unmapped or reused at any time, since a
// thread can end unnoticed: by the bare system call, or after a first use of ksync in its last round of key
// destructors.
namespace ksync::detail {

struct thread_word_memory {
    /// First, for inline C.
    atomic<u64> value;
    /// Names the view that shows it. Memory that has been reused does not.
    atomic<u32> viewer;
};

/// Never faults. `own` is the caller's word of the same name.
extern "C" bool ksync_thread_word_has_changed(const thread_word_memory* word, u32 viewer, u64 value,
                                              const thread_word_memory& own) noexcept;

struct word_at_offset {
    std::uintptr_t offset;

    [[nodiscard, gnu::always_inline]] u64 load() const noexcept { return ksync_c_load_word(offset); }
    [[gnu::always_inline]] void store(u64 value) const noexcept { ksync_c_store_word(offset, value); }
    [[nodiscard, gnu::always_inline]] bool decrement() const noexcept { return ksync_c_decrement_word(offset); }
};

class thread_word_view {
protected:
    /// A release must follow before another thread looks.
    void show(thread_word_memory& own) noexcept
    {
        own.viewer.store(name(), relaxed);
        word_.store(&own, relaxed);
    }

    [[nodiscard]] bool differs(u64 value, const thread_word_memory& own) const noexcept
    {
        return ksync_thread_word_has_changed(word_.load(relaxed), name(), value, own);
    }

private:
    [[nodiscard]] u32 name() const noexcept { return static_cast<u32>(reinterpret_cast<std::uintptr_t>(this)) | 1; }

    atomic<const thread_word_memory*> word_;
};

} // namespace ksync::detail

#ifdef KSYNC_C_WORD_IS_OFFSET
#define KSYNC_RETURN_OWN_WORD(name) \
    word_at_offset found{}; \
    KSYNC_C_FIND_WORD(found.offset, name); \
    return found
#else
#define KSYNC_RETURN_OWN_WORD(name) return own_atomic_word(name().value)
#endif

// Its definition is KSYNC_DEFINE_THREAD_LOCAL(name##_memory).
#define KSYNC_DECLARE_THREAD_WORD(name) \
    KSYNC_DECLARE_THREAD_LOCAL(thread_word_memory, name##_memory); \
    struct name { \
        [[gnu::always_inline]] static auto own() noexcept { KSYNC_RETURN_OWN_WORD(name##_memory); } \
        static u64 own_value() noexcept { return own().load(); } \
        struct view : thread_word_view { \
            void show_own() noexcept { show(name##_memory()); } \
            [[nodiscard]] bool has_changed_from(u64 value) const noexcept { return differs(value, name##_memory()); } \
        }; \
    }
