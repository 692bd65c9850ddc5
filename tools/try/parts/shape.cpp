// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Compiles only if the user's header has what it must. The command shows the words between the bars.
#include <ksync/concepts.hpp>

namespace missing {
struct candidate {};
} // namespace missing

// Qualified lookup finds these only if the global namespace has no such name of its own.
using namespace missing;

template <ksync::detail::Object T>
constexpr bool has_right_shape()
{
    if constexpr (std::is_same_v<T, missing::candidate>) {
        static_assert(sizeof(T) == 0, "|defines no struct candidate in the global namespace|");
    } else {
        static_assert(
            requires(T & lock) { lock.lock(); }, "|has a candidate without a public lock()|");
        static_assert(
            requires(T & lock) { lock.unlock(); }, "|has a candidate without a public unlock()|");
        static_assert(std::is_default_constructible_v<T>,
                      "|has a candidate that cannot be constructed without arguments|");
        constexpr bool tries = requires(T & lock) { lock.try_lock(); };
        static_assert(!tries || !ksync::BasicLockable<T> || ksync::Lockable<T>,
                      "|has a try_lock() that does not return bool|");
        constexpr bool shares = requires(T & lock) { lock.lock_shared(); };
        constexpr bool unshares = requires(T & lock) { lock.unlock_shared(); };
        static_assert(!shares || unshares, "|has lock_shared() without unlock_shared()|");
        static_assert(!unshares || shares, "|has unlock_shared() without lock_shared()|");
    }
    return true;
}

static_assert(has_right_shape<::candidate>());

/// Names all that the lock needs, for the command to see whether it links.
template <ksync::detail::Object T>
void ksync_use_each_member()
{
    if constexpr (ksync::BasicLockable<T> && std::is_default_constructible_v<T>) {
        static T lock = T();
        // Or the compiler could find a loop endless, and drop what follows it.
        static volatile int member = 0;
        member == 0 ? static_cast<void>(lock.lock()) : static_cast<void>(lock.unlock());
        if constexpr (ksync::Lockable<T>)
            member = lock.try_lock();
        if constexpr (ksync::BasicSharedLockable<T>)
            member == 0 ? static_cast<void>(lock.lock_shared()) : static_cast<void>(lock.unlock_shared());
        if constexpr (ksync::SharedLockable<T>)
            member = lock.try_lock_shared();
    }
}

[[gnu::used]] static void (*const ksync_uses)() = ksync_use_each_member<::candidate>;

// The command finds these in the assembly.
[[gnu::used]] static void ksync_tell_shape()
{
    if (ksync::Lockable<::candidate>)
        asm("# KSYNC_TRIED_TRIES");
    if (ksync::BasicSharedLockable<::candidate>)
        asm("# KSYNC_TRIED_SHARES");
    if (ksync::SharedLockable<::candidate>)
        asm("# KSYNC_TRIED_TRIES_SHARED");
}
