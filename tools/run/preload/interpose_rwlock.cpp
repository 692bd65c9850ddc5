// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The functions that take the place of glibc's, for reader-writer locks.
#include "original.hpp"
#include "replaced_rwlock.hpp"

using namespace ksync::detail::preload;

// Calls `ours` on the replaced lock, or else glibc's function of that name.
#define KSYNC_FORWARD(ours, name, ...) \
    replaced_rwlock replaced(*rwlock, reinterpret_cast<std::uintptr_t>(__builtin_return_address(0))); \
    return replaced ? replaced.ours : KSYNC_ORIGINAL(name)(rwlock __VA_OPT__(, ) __VA_ARGS__)

// Those that wait have other names here: an asynchronous cancellation unwinds through them, and <pthread.h> declares
// them noexcept.
#define KSYNC_DEFINE_MODE(mode, rd_or_wr) \
    int mode##_lock(pthread_rwlock_t* rwlock) asm("pthread_rwlock_" #rd_or_wr "lock"); \
    int mode##_lock_until(pthread_rwlock_t* rwlock, \
                          const timespec* limit) asm("pthread_rwlock_timed" #rd_or_wr "lock"); \
    int mode##_lock_by_clock(pthread_rwlock_t* rwlock, clockid_t clock, \
                             const timespec* limit) asm("pthread_rwlock_clock" #rd_or_wr "lock"); \
\
    int mode##_lock(pthread_rwlock_t* rwlock) { KSYNC_FORWARD(lock(rw_mode::mode), pthread_rwlock_##rd_or_wr##lock); } \
    int pthread_rwlock_try##rd_or_wr##lock(pthread_rwlock_t* rwlock) noexcept \
    { \
        KSYNC_FORWARD(try_lock(rw_mode::mode), pthread_rwlock_try##rd_or_wr##lock); \
    } \
    int mode##_lock_until(pthread_rwlock_t* rwlock, const timespec* limit) \
    { \
        KSYNC_FORWARD(lock_until(rw_mode::mode, CLOCK_REALTIME, *limit), pthread_rwlock_timed##rd_or_wr##lock, limit); \
    } \
    int mode##_lock_by_clock(pthread_rwlock_t* rwlock, clockid_t clock, const timespec* limit) \
    { \
        KSYNC_FORWARD(lock_until(rw_mode::mode, clock, *limit), pthread_rwlock_clock##rd_or_wr##lock, clock, limit); \
    }

#pragma GCC visibility push(default)
extern "C" {

KSYNC_DEFINE_MODE(read, rd)
KSYNC_DEFINE_MODE(write, wr)

int pthread_rwlock_unlock(pthread_rwlock_t* rwlock) noexcept { KSYNC_FORWARD(unlock(), pthread_rwlock_unlock); }
}
#pragma GCC visibility pop

/// Early, for the same reason as those of mutexes.
[[gnu::constructor]] static void find_originals() noexcept
{
    KSYNC_ORIGINAL(pthread_rwlock_rdlock);
    KSYNC_ORIGINAL(pthread_rwlock_tryrdlock);
    KSYNC_ORIGINAL(pthread_rwlock_timedrdlock);
    KSYNC_ORIGINAL(pthread_rwlock_clockrdlock);
    KSYNC_ORIGINAL(pthread_rwlock_wrlock);
    KSYNC_ORIGINAL(pthread_rwlock_trywrlock);
    KSYNC_ORIGINAL(pthread_rwlock_timedwrlock);
    KSYNC_ORIGINAL(pthread_rwlock_clockwrlock);
    KSYNC_ORIGINAL(pthread_rwlock_unlock);
}
