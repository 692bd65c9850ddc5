// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "c_binding.hpp"

#if KSYNC_CONFIG_MUTEX
KSYNC_DEFINE_RAW_LOCK(ksync_mutex, ksync::mutex)
KSYNC_DEFINE_RAW_TRYLOCK(ksync_mutex, ksync::mutex)
#endif

#if KSYNC_CONFIG_PI_MUTEX && !defined(KSYNC_WITHOUT_RT_MUTEX)
KSYNC_DEFINE_RAW_LOCK(ksync_pi_mutex, ksync::pi_mutex)
KSYNC_DEFINE_RAW_TRYLOCK(ksync_pi_mutex, ksync::pi_mutex)
#endif

#if KSYNC_CONFIG_SHARED_MUTEX
namespace {

using ksync::shared_mutex;

/// The lock lies at the room's first cache line, so that a C struct which holds one may come from malloc().
shared_mutex& lock_in(ksync_shared_mutex_t* lock) noexcept
{
    static_assert(sizeof(shared_mutex) + alignof(shared_mutex) - alignof(ksync_shared_mutex_t) <= sizeof(lock->room));
    const std::size_t padding = -reinterpret_cast<std::uintptr_t>(lock->room) % alignof(shared_mutex);
    return *reinterpret_cast<shared_mutex*>(reinterpret_cast<std::byte*>(lock->room) + padding);
}

} // namespace

extern "C" {

void KSYNC_RAW(ksync_shared_mutex_lock)(ksync_shared_mutex_t* lock) { lock_in(lock).lock(); }

bool KSYNC_RAW(ksync_shared_mutex_trylock)(ksync_shared_mutex_t* lock) { return lock_in(lock).try_lock(); }

void KSYNC_RAW(ksync_shared_mutex_unlock)(ksync_shared_mutex_t* lock) { lock_in(lock).unlock(); }

void KSYNC_RAW(ksync_shared_mutex_lock_shared)(ksync_shared_mutex_t* lock) { lock_in(lock).lock_shared(); }

bool KSYNC_RAW(ksync_shared_mutex_trylock_shared)(ksync_shared_mutex_t* lock)
{
    return lock_in(lock).try_lock_shared();
}

void KSYNC_RAW(ksync_shared_mutex_unlock_shared)(ksync_shared_mutex_t* lock) { lock_in(lock).unlock_shared(); }
}
#endif
