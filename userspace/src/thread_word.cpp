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

} // namespace

bool ksync_thread_word_has_changed(const thread_word_memory* word, u32 viewer, u64 value,
                                   const thread_word_memory& own) noexcept
{
    if (word == &own)
        return static_cast<u32>(own.value.load(relaxed) ^ value) != 0 && own.viewer.load(relaxed) == viewer;
    const annotated told(&word->value, access::load, acquire);
    const u32* const lower_half =
        reinterpret_cast<const u32*>(&word->value) + (std::endian::native == std::endian::big ? 1 : 0);
    const bool has_changed =
        compare_in_kernel(lower_half, static_cast<u32>(value)) == comparison::unequal &&
        compare_in_kernel(reinterpret_cast<const u32*>(&word->viewer), viewer) == comparison::equal;
    fence(acquire); // pairs with decrement()
    return has_changed;
}

} // namespace ksync::detail
