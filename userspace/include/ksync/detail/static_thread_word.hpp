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
    /// Names the place that shows it, or is 0.
    atomic<u32> viewer;
};

/// What others know of one.
struct thread_word_place {
    atomic<const thread_word_memory*> word;
    /// Linux's ids of its thread.
    atomic<int> process;
    atomic<int> thread;

    [[nodiscard]] u32 name_for_viewer() const noexcept
    {
        return static_cast<u32>(reinterpret_cast<std::uintptr_t>(this)) | 1;
    }
};

// `own` is the caller's word of that name.
extern "C" {
/// A release must follow before another thread looks. The child of a fork() calls it again.
void ksync_show_thread_word(thread_word_place& place, thread_word_memory& own) noexcept;
/// Never faults. It may take some calls to find that the thread is gone.
bool ksync_thread_word_has_changed(const thread_word_place& place, u64 value, const thread_word_memory& own) noexcept;
}

struct word_at_offset {
    std::uintptr_t offset;

    [[nodiscard, gnu::always_inline]] u64 load() const noexcept { return ksync_c_load_word(offset); }
    [[gnu::always_inline]] void store(u64 value) const noexcept { ksync_c_store_word(offset, value); }
    [[nodiscard, gnu::always_inline]] bool decrement() const noexcept { return ksync_c_decrement_word(offset); }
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
        struct view : thread_word_place { \
            void show_own() noexcept \
            { \
                if (name##_memory().viewer.load(relaxed) != name_for_viewer()) \
                    ksync_show_thread_word(*this, name##_memory()); \
            } \
            [[nodiscard]] bool has_changed_from(u64 value) const noexcept \
            { \
                return ksync_thread_word_has_changed(*this, value, name##_memory()); \
            } \
        }; \
    }
