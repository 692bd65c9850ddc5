// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "sim_observer.hpp"
#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <ctime>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <tools/model/runtime/instrumentation.hpp>

extern "C" [[noreturn]] void _exit(int status);

// What the user's code gets in place of libc's waits, clocks and thread identity, since its threads are fibers
// in simulated time. The names must match those in tools/try/external_calls.cpp.
// NOLINTBEGIN(misc-definitions-in-headers): one unit of each build includes this
namespace ksync::detail::instrumentation {

inline thread_local int fiber_errno = 0;

/// Ends the stage without a verdict. The command reads descriptor 3.
[[noreturn]] inline void give_up(const char* what, long number) noexcept
{
    constexpr int skip_status = 4;
    dprintf(3, "it makes %s %ld, which is not modelled\n", what, number);
    _exit(skip_status);
}

inline u64 ns_in(const timespec& time) noexcept
{
    return static_cast<u64>(time.tv_sec) * second + static_cast<u64>(time.tv_nsec);
}

using observer::read_clock;

inline u64 time_until(const timespec& limit) noexcept
{
    const u64 now = read_clock();
    return ns_in(limit) > now ? ns_in(limit) - now : 0;
}

inline long fail_with(int error) noexcept
{
    fiber_errno = error;
    return -1;
}

inline long futex(place word, int operation, u32 value, const timespec* limit, u32 bits) noexcept
{
    const int command = operation & FUTEX_CMD_MASK;
    // Waking too many is allowed, and waking the wrong one is not.
    if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET)
        return observer::wake(word, command == FUTEX_WAKE || bits == FUTEX_BITSET_MATCH_ANY ? value : ~u32{0});
    if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET)
        give_up("futex operation", command);
    const u64 timeout = !limit ? endless : command == FUTEX_WAIT ? ns_in(*limit) : time_until(*limit);
    const u64 start = now_ns();
    if (!observer::park(word, value, timeout))
        return fail_with(EAGAIN);
    return now_ns() - start >= timeout ? fail_with(ETIMEDOUT) : 0;
}

extern "C" {

/// As in libc, the arguments are whatever the registers hold.
long __wrap_syscall(long number, u32* word, int operation, u32 value, const timespec* limit, u32*, u32 bits)
{
    if (number == SYS_futex)
        return futex(KSYNC_PLACE(word, sizeof(u32)), operation, value, limit, bits);
    if (number == SYS_gettid)
        return thread_id();
    if (number != SYS_sched_yield)
        give_up("system call", number);
    yield_cpu();
    return 0;
}

int __wrap_sched_yield() { return yield_cpu(), 0; }
void __wrap_thrd_yield() { yield_cpu(); }
int __wrap_usleep(unsigned duration) { return observer::sleep(duration * microsecond), 0; }
int __wrap_nanosleep(const timespec* duration, timespec*) { return observer::sleep(ns_in(*duration)), 0; }
int __wrap_thrd_sleep(const timespec* duration, timespec*) { return __wrap_nanosleep(duration, nullptr); }

int __wrap_clock_nanosleep(clockid_t, int flags, const timespec* time, timespec*)
{
    observer::sleep((flags & TIMER_ABSTIME) != 0 ? time_until(*time) : ns_in(*time));
    return 0;
}

int __wrap_clock_gettime(clockid_t, timespec* time)
{
    const u64 now = read_clock();
    *time = {static_cast<time_t>(now / second), static_cast<long>(now % second)};
    return 0;
}

// std::chrono::steady_clock::now() and system_clock::now().
u64 __wrap__ZNSt6chrono3_V212steady_clock3nowEv() { return read_clock(); }
u64 __wrap__ZNSt6chrono3_V212system_clock3nowEv() { return read_clock(); }

/// Like a real one, it is aligned, which a lock may use for flags.
unsigned long __wrap_pthread_self() { return thread_id() * 4096UL; }
unsigned long __wrap_thrd_current() { return __wrap_pthread_self(); }
int __wrap_gettid() { return static_cast<int>(thread_id()); }
int __wrap_sched_getcpu() { return static_cast<int>(thread_id() - 1); }
int* __wrap___errno_location() { return &fiber_errno; }
/// Or the C++ library would leave out its atomics.
char __wrap___libc_single_threaded = 0;

void __wrap___assert_fail(const char* condition, const char* file, unsigned line, const char*)
{
    char words[200];
    std::snprintf(words, sizeof(words), "assert(%s) fails at %s:%u", condition, file, line);
    report_misuse(words);
    _exit(1);
}

// A function's static variable. The guard's first byte says that it is ready, and we use the second as a lock.
int __wrap___cxa_guard_acquire(u8* guard)
{
    while (observer::load(KSYNC_PLACE(guard, 1), acquire, site()) == 0) {
        if (__tsan_atomic8_exchange(guard + 1, 1, __ATOMIC_ACQUIRE) == 0)
            return 1;
    }
    return 0;
}

void __wrap___cxa_guard_release(u8* guard) { observer::store(KSYNC_PLACE(guard, 1), 1, release, site()); }
}

} // namespace ksync::detail::instrumentation
// NOLINTEND(misc-definitions-in-headers)
