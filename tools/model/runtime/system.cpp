// SPDX-License-Identifier: GPL-2.0-only OR MIT
// System calls, and what a program can learn of its machine: one process on two CPUs.
#include "internal.hpp"
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace ksync::detail::model::runtime {

namespace {

constexpr int cpu_count = 2;
constexpr int process_id = 1000;

int own_thread_id() noexcept { return process_id - 1 + static_cast<int>(own_mark()); }

[[noreturn]] void stop_at(const char* what, long number) noexcept
{
    static char words[64];
    __real_snprintf(words, sizeof(words), "%s %ld", what, number);
    stop_at_unseen(words);
}

int wait_on_futex(u32* word, u32 expected, time_limit limit, site at) noexcept
{
    if (!limit.is_valid())
        return EINVAL;
    const wake_up cause = park(place_of(word), expected, limit.left_ns(), at);
    return cause == wake_up::never_slept ? EAGAIN : cause == wake_up::timed_out ? limit.expire() : 0;
}

long futex(u32* word, int operation, u32 value, const timespec* time, u32 bits, site at) noexcept
{
    const int command = operation & FUTEX_CMD_MASK;
    const clockid_t clock = (operation & FUTEX_CLOCK_REALTIME) != 0 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    if ((command == FUTEX_WAIT_BITSET || command == FUTEX_WAKE_BITSET) && bits == 0)
        return through_errno(EINVAL);
    if (command == FUTEX_WAIT)
        return through_errno(wait_on_futex(word, value, time_limit::after(time, at), at));
    if (command == FUTEX_WAIT_BITSET)
        return through_errno(wait_on_futex(word, value, time_limit::until(clock, time, at), at));
    if (command != FUTEX_WAKE && command != FUTEX_WAKE_BITSET)
        stop_at("the futex operation", command);
    // Linux wakes one even if asked for none, or for fewer.
    u32 most = static_cast<int>(value) > 0 ? value : 1;
    if (command == FUTEX_WAKE_BITSET && bits != FUTEX_BITSET_MATCH_ANY) {
        // Waking too many is allowed, but would hide a wake-up that goes to the wrong set.
        note_bound("a futex's bitset woke all sleepers");
        most = ~u32{0};
    }
    return wake(bytes_of(word), most, at);
}

int allow_all_cpus(std::size_t size, cpu_set_t* cpus, site at) noexcept
{
    clear(cpus, size, at);
    for (std::size_t cpu = 0; cpu < cpu_count; ++cpu)
        CPU_SET_S(cpu, size, cpus);
    return 0;
}

} // namespace

extern "C" {

/// As in libc, the arguments are whatever the registers hold.
long __wrap_syscall(long number, u32* word, int operation, u32 value, const timespec* time, u32*, u32 bits)
{
    if (number == SYS_futex)
        return futex(word, operation, value, time, bits, KSYNC_RETURN_SITE);
    if (number == SYS_gettid)
        return own_thread_id();
    if (number == SYS_getpid)
        return process_id;
    // Its partner is a compiler barrier, which leaves no trace in the code.
    if (number == SYS_membarrier)
        stop_at_unseen("membarrier()");
    if (number != SYS_sched_yield)
        stop_at("the system call", number);
    return 0;
}

// Any thread may run at any moment, so these change nothing.
int __wrap_sched_yield() { return 0; }
[[gnu::alias("__wrap_sched_yield")]] int __wrap_pthread_yield();
[[gnu::alias("__wrap_sched_yield")]] int __wrap_thrd_yield();
[[gnu::alias("__wrap_sched_yield")]] int __wrap_sched_setaffinity();
[[gnu::alias("__wrap_sched_yield")]] int __wrap_pthread_setaffinity_np();
[[gnu::alias("__wrap_sched_yield")]] int __wrap_pthread_setschedparam();
[[gnu::alias("__wrap_sched_yield")]] int __wrap_pthread_setschedprio();

int __wrap_getpid() { return process_id; }
int __wrap_gettid() { return own_thread_id(); }
int __wrap_get_nprocs() { return cpu_count; }
[[gnu::alias("__wrap_get_nprocs")]] int __wrap_get_nprocs_conf();

long __real_sysconf(int name) noexcept;

long __wrap_sysconf(int name)
{
    return name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF ? cpu_count : __real_sysconf(name);
}

int __wrap_sched_getaffinity(pid_t, std::size_t size, cpu_set_t* cpus)
{
    return allow_all_cpus(size, cpus, KSYNC_RETURN_SITE);
}

int __wrap_pthread_getaffinity_np(pthread_t, std::size_t size, cpu_set_t* cpus)
{
    return allow_all_cpus(size, cpus, KSYNC_RETURN_SITE);
}

int __wrap_sched_getcpu()
{
    note_bound("sched_getcpu() kept each thread on one CPU");
    return static_cast<int>(this_thread() % cpu_count);
}

/// Or the C++ library would leave out its atomics.
char __wrap___libc_single_threaded = 0;
}

} // namespace ksync::detail::model::runtime
