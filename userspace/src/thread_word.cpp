// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Reads another thread's thread word, which may be gone.

#include "linux_abi.hpp"
#include "saved_errno.hpp"
#include "timed_calls.hpp"

#include <bit>
#include <ksync/platform.hpp>
#include <sys/syscall.h>
#include <unistd.h>

namespace ksync::detail {

namespace {

enum class comparison : u8 { equal, unequal, unmapped };

/// A requeue of no waiters only compares, and every sandbox that lets threads run allows futexes.
comparison compare_in_kernel(const u32* word, u32 value) noexcept
{
    const saved_errno keep;
    if (syscall(futex_call, word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0L, word, value) >= 0)
        return comparison::equal;
    if (errno == EFAULT)
        return comparison::unmapped;
    return errno == EAGAIN || __atomic_load_n(word, __ATOMIC_RELAXED) != value ? comparison::unequal
                                                                               : comparison::equal;
}

/// Its memory may have gone to another use, or its id to another thread, but hardly both unnoticed.
bool is_gone(const thread_word_place& place, const thread_word_memory* word) noexcept
{
    if (compare_in_kernel(reinterpret_cast<const u32*>(&word->viewer), place.name_for_viewer()) != comparison::equal)
        return true;
    // After a fork() without handlers, the ids are the parent's.
    const saved_errno keep;
    const int process = place.process.load(relaxed);
    return process == getpid() && syscall(SYS_tgkill, process, place.thread.load(relaxed), 0) != 0 && errno == ESRCH;
}

} // namespace

void ksync_show_thread_word(thread_word_place& place, thread_word_memory& own) noexcept
{
    place.word.store(&own, relaxed);
    place.process.store(getpid(), relaxed);
    place.thread.store(static_cast<int>(syscall(SYS_gettid)), relaxed);
    own.viewer.store(place.name_for_viewer(), relaxed);
}

bool ksync_thread_word_has_changed(const thread_word_place& place, u64 value, const thread_word_memory& own) noexcept
{
    const thread_word_memory* const word = place.word.load(relaxed);
    if (word == &own && own.viewer.load(relaxed) == place.name_for_viewer())
        return static_cast<u32>(own.value.load(relaxed) ^ value) != 0;
    // Nearly always the thread is only reading.
    constexpr u32 polls_per_check = 32;
    static KSYNC_THREAD_LOCAL u32 polls;
    const annotated told(&word->value, access::load, acquire);
    const u32* const lower_half =
        reinterpret_cast<const u32*>(&word->value) + (std::endian::native == std::endian::big ? 1 : 0);
    const bool has_changed = compare_in_kernel(lower_half, static_cast<u32>(value)) == comparison::unequal &&
                             (++polls % polls_per_check != 0 || !is_gone(place, word));
    fence(acquire); // pairs with decrement()
    return has_changed;
}

} // namespace ksync::detail
