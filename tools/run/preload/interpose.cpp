// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The functions that take the place of glibc's, for mutexes and condition variables.
#include "original.hpp"
#include "replaced_condition.hpp"

using namespace ksync;
using namespace ksync::detail;
using namespace ksync::detail::preload;

namespace {

#define KSYNC_REPLACED(mutex) replaced_mutex(*(mutex), reinterpret_cast<std::uintptr_t>(__builtin_return_address(0)))

/// Later, dlsym() could wait for a dlopen() whose constructors wait for the caller.
[[gnu::constructor]] void find_originals() noexcept
{
    KSYNC_ORIGINAL(pthread_mutex_lock);
    KSYNC_ORIGINAL(pthread_mutex_trylock);
    KSYNC_ORIGINAL(pthread_mutex_timedlock);
    KSYNC_ORIGINAL(pthread_mutex_clocklock);
    KSYNC_ORIGINAL(pthread_mutex_unlock);
    KSYNC_ORIGINAL(pthread_cond_wait);
    KSYNC_ORIGINAL(pthread_cond_timedwait);
    KSYNC_ORIGINAL(pthread_cond_clockwait);
    KSYNC_ORIGINAL(pthread_cond_signal);
    KSYNC_ORIGINAL(pthread_cond_broadcast);
}

/// A process-shared condition variable stays glibc's, and waits with one of glibc's mutexes. A waiter takes that before
/// it unlocks the program's, and a signaller locks and unlocks it, so no signal is lost in between.
pthread_mutex_t* gate_of(const pthread_cond_t* condition) noexcept
{
    return &this_process().gates[address_hash(condition) >> 58];
}

/// `signal` is glibc's, for its own waiters. Ours come last, since one that is woken may destroy the condition.
int wake_waiters(pthread_cond_t* condition, u32 most, int (*signal)(pthread_cond_t*)) noexcept
{
    const bool is_replaced = this_process().lock != nullptr;
    const bool is_shared = is_process_shared(*condition);
    if (is_replaced && is_shared) [[unlikely]] {
        KSYNC_ORIGINAL(pthread_mutex_lock)(gate_of(condition));
        KSYNC_ORIGINAL(pthread_mutex_unlock)(gate_of(condition));
    }
    const bool has_ours = is_replaced && !is_shared && has_waiters_in_table(*condition);
    const int refusal = signal(condition);
    if (has_ours)
        wait_table::unpark(condition, most);
    return refusal;
}

/// `wait` is glibc's, with the mutex that it is given.
template <std::invocable<pthread_mutex_t*> Wait>
int wait_with(pthread_cond_t* condition, pthread_mutex_t* mutex, replaced_mutex held, clockid_t clock,
              const timespec* limit, Wait wait)
{
    if (!held)
        return wait(mutex);
    if (limit && (!is_usable_clock(clock) || !is_normalized(*limit)))
        return EINVAL;
    if (!is_process_shared(*condition)) [[likely]]
        return with_cancellation_deferred([&](bool) { return wait_in_table(*condition, held, clock, limit); });
    const auto unlock_gate = KSYNC_ORIGINAL(pthread_mutex_unlock);
    pthread_mutex_t* const gate = gate_of(condition);
    KSYNC_ORIGINAL(pthread_mutex_lock)(gate);
    if (const int refusal = held.unlock()) {
        unlock_gate(gate);
        return refusal;
    }
    // Never dismissed: a cancelled thread unwinds through here, and must hold the mutex again, too.
    const rollback on_the_way_out([&] {
        unlock_gate(gate);
        held.lock();
    });
    return wait(gate);
}

} // namespace

#pragma GCC visibility push(default)
extern "C" {

// An asynchronous cancellation unwinds through these, which <pthread.h> declares noexcept.
int lock_mutex(pthread_mutex_t* mutex) asm("pthread_mutex_lock");
int lock_mutex_until(pthread_mutex_t* mutex, const timespec* limit) asm("pthread_mutex_timedlock");
int lock_mutex_by_clock(pthread_mutex_t* mutex, clockid_t clock, const timespec* limit) asm("pthread_mutex_clocklock");

int lock_mutex(pthread_mutex_t* mutex)
{
    prefetch_for_write(mutex);
    replaced_mutex ours = KSYNC_REPLACED(mutex);
    return ours ? ours.lock() : KSYNC_ORIGINAL(pthread_mutex_lock)(mutex);
}

int pthread_mutex_trylock(pthread_mutex_t* mutex) noexcept
{
    replaced_mutex ours = KSYNC_REPLACED(mutex);
    return ours ? ours.try_lock() : KSYNC_ORIGINAL(pthread_mutex_trylock)(mutex);
}

int lock_mutex_until(pthread_mutex_t* mutex, const timespec* limit)
{
    replaced_mutex ours = KSYNC_REPLACED(mutex);
    return ours ? ours.lock_until(CLOCK_REALTIME, *limit) : KSYNC_ORIGINAL(pthread_mutex_timedlock)(mutex, limit);
}

int lock_mutex_by_clock(pthread_mutex_t* mutex, clockid_t clock, const timespec* limit)
{
    replaced_mutex ours = KSYNC_REPLACED(mutex);
    return ours ? ours.lock_until(clock, *limit) : KSYNC_ORIGINAL(pthread_mutex_clocklock)(mutex, clock, limit);
}

int pthread_mutex_unlock(pthread_mutex_t* mutex) noexcept
{
    replaced_mutex ours = KSYNC_REPLACED(mutex);
    return ours ? ours.unlock() : KSYNC_ORIGINAL(pthread_mutex_unlock)(mutex);
}

// NOLINTBEGIN(bugprone-spuriously-wake-up-functions): the program loops
int pthread_cond_wait(pthread_cond_t* condition, pthread_mutex_t* mutex)
{
    const auto wait = KSYNC_ORIGINAL(pthread_cond_wait);
    return wait_with(condition, mutex, KSYNC_REPLACED(mutex), CLOCK_MONOTONIC, nullptr,
                     [&](pthread_mutex_t* held) { return wait(condition, held); });
}

int pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* limit)
{
    const auto wait = KSYNC_ORIGINAL(pthread_cond_timedwait);
    return wait_with(condition, mutex, KSYNC_REPLACED(mutex), clock_of(*condition), limit,
                     [&](pthread_mutex_t* held) { return wait(condition, held, limit); });
}

int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock, const timespec* limit)
{
    const auto wait = KSYNC_ORIGINAL(pthread_cond_clockwait);
    return wait_with(condition, mutex, KSYNC_REPLACED(mutex), clock, limit,
                     [&](pthread_mutex_t* held) { return wait(condition, held, clock, limit); });
}
// NOLINTEND(bugprone-spuriously-wake-up-functions)

int pthread_cond_signal(pthread_cond_t* condition) noexcept
{
    return wake_waiters(condition, 1, KSYNC_ORIGINAL(pthread_cond_signal));
}

int pthread_cond_broadcast(pthread_cond_t* condition) noexcept
{
    return wake_waiters(condition, wait_table::everybody, KSYNC_ORIGINAL(pthread_cond_broadcast));
}
}
#pragma GCC visibility pop
