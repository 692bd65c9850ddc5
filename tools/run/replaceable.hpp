// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/catalog.hpp>
#include <pthread.h>
#include <tools/harness/lock_user.hpp>

namespace ksync::detail::preload {

/// Programs need not destroy a mutex, so a lock must fit inside it. glibc uses these bytes only for robust mutexes.
inline constexpr std::size_t room_in_mutex = sizeof(pthread_mutex_t{}.__data.__list);

/// Why that primitive cannot stand in for a pthread mutex, or null.
template <Object T, kind Family, u32 Traits>
constexpr const char* obstacle_of(const entry<T, Family, Traits>&) noexcept
{
    if constexpr (!Defined<T> || (Family != kind::lock && Family != kind::rwlock))
        return "it is not a lock";
    else if constexpr (NumberedLockable<T> || (Traits & reentrant) != 0)
        return "it has to know its threads";
    else if constexpr (FallibleLockable<T>)
        return "its lock() can fail";
    else if constexpr ((Traits & inherits_priority) != 0)
        return "only its holder may unlock it";
    else if constexpr (!Lockable<user_of<T>>)
        return "it has no try_lock()";
    else if constexpr ((Traits & lingers) != 0)
        return "its next owner may not destroy it at once";
    else
        return sizeof(T) > room_in_mutex ? "it does not fit inside one" : nullptr;
}

} // namespace ksync::detail::preload
