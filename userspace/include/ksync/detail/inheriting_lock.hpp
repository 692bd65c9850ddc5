// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/pi_futex.hpp>

// A program's lock with priority inheritance.
namespace ksync::detail {

struct linux_futex_system;

struct futex_owner {
    /// 0 until the thread first needs it. Unlike thread_id(), it changes in the child of a fork().
    u32 linux_id;
    /// Heads the list of those that it holds.
    linux_futex_system* newest_futex;
};

KSYNC_DECLARE_THREAD_LOCAL(futex_owner, own_futexes);

extern "C" {
/// Sets the calling thread's `linux_id`, and returns it.
[[gnu::cold]] u32 ksync_learn_linux_id() noexcept;
void ksync_futex_lock_pi(atomic<u32>& word) noexcept;
void ksync_futex_unlock_pi(atomic<u32>& word) noexcept;
/// Unlinks a lock that is not the calling thread's newest.
void ksync_unlink_held_futex(linux_futex_system& released) noexcept;
}

/// Linux's half of a pi_futex.
///
/// The thread that forks has another id in the child, and the word of each lock that it holds must follow. So a thread
/// keeps a list of those.
struct linux_futex_system {
    [[gnu::always_inline]] static u32 own_id() noexcept
    {
        const u32 id = own_futexes().linux_id;
        if (id == 0) [[unlikely]]
            return ksync_learn_linux_id();
        return id;
    }

    void lock() noexcept { ksync_futex_lock_pi(word); }
    void unlock() noexcept { ksync_futex_unlock_pi(word); }

    void note_held() noexcept { older = std::exchange(own_futexes().newest_futex, this); }

    void note_released() noexcept
    {
        futex_owner& own = own_futexes();
        if (own.newest_futex == this) [[likely]]
            own.newest_futex = older;
        else
            ksync_unlink_held_futex(*this);
    }

    atomic<u32> word;
    linux_futex_system* older = nullptr;
};

using inheriting_lock = pi_futex<linux_futex_system>;

} // namespace ksync::detail
