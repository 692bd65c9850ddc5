// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Clocks, sleeps and futexes.

#include "futex_hash.hpp"
#include "internal.hpp"
#include "linux_abi.hpp"
#include "saved_errno.hpp"
#include "timed_calls.hpp"

#include <ctime>
#include <ksync/platform.hpp>
#include <limits>
#include <pthread.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

using namespace ksync::detail;

namespace {

struct class_lookup {
    timespec at;
    ksync_os_class found;
};

KSYNC_THREAD_LOCAL class_lookup known_class;

timespec to_timespec(u64 ns) noexcept
{
    constexpr u64 most_seconds = std::numeric_limits<time_t>::max(); // with 32 bits, a wait may end early
    timespec made{};
    made.tv_sec = static_cast<time_t>(ns / second < most_seconds ? ns / second : most_seconds);
    made.tv_nsec = static_cast<long>(ns % second);
    return made;
}

#ifdef __GLIBC__
/// A cancellation may unwind from any instruction in here, so it is a frame of its own, with nothing to destroy.
[[gnu::noinline]] void wait_cancellably(const ksync::atomic<u32>& word, u32 expected, const timespec* timeout)
{
    int type_before = 0;
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type_before); // NOLINT: as glibc does around its own sleeps
    syscall(futex_call, &word, FUTEX_WAIT_PRIVATE, expected, timeout);
    pthread_setcanceltype(type_before, nullptr); // NOLINT: likewise
}
#else
/// Other C libraries end a cancelled thread without unwinding, which would leave its waiter queued.
void wait_cancellably(const ksync::atomic<u32>& word, u32 expected, const timespec* timeout)
{
    syscall(futex_call, &word, FUTEX_WAIT_PRIVATE, expected, timeout);
}
#endif

} // namespace

uint64_t ksync_os_now_ns()
{
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return static_cast<u64>(now.tv_sec) * second + static_cast<u64>(now.tv_nsec);
}

void ksync_os_sleep_ns(uint64_t duration)
{
    const saved_errno keep;
    exit_if_only_helpers_remain();
    const u64 now = now_ns();
    const timespec end = to_timespec(duration < endless - now ? now + duration : endless);
    // The raw call is no cancellation point, which a wait for a lock must not be.
    while (syscall(sleep_call, CLOCK_MONOTONIC, TIMER_ABSTIME, &end, nullptr) != 0 && errno == EINTR) {}
}

ksync_os_class ksync_os_caller_class()
{
    // The system call costs as much as a yield, so cache its result for one tick of the coarse clock (a few
    // milliseconds), which costs only a load.
    timespec tick{};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &tick);
    if (tick.tv_nsec != known_class.at.tv_nsec || tick.tv_sec != known_class.at.tv_sec) {
        const saved_errno keep;
        const long policy = syscall(SYS_sched_getscheduler, 0) & ~SCHED_RESET_ON_FORK;
        const bool is_real_time = policy == SCHED_FIFO || policy == SCHED_RR || policy == SCHED_DEADLINE;
        known_class = {tick, is_real_time ? KSYNC_OS_REAL_TIME : KSYNC_OS_TIME_SHARED};
    }
    return known_class.found;
}

void ksync_os_yield() { sched_yield(); }

void ksync_os_park(const uint32_t* word, uint32_t expected, uint64_t timeout_ns)
{
    const saved_errno keep;
    const futex_sleeper counted(timeout_ns);
    const timespec timeout = to_timespec(timeout_ns);
    syscall(futex_call, word, FUTEX_WAIT_PRIVATE, expected, timeout_ns == endless ? nullptr : &timeout);
}

void ksync::detail::ksync_act_on_cancellation() { pthread_testcancel(); }

void ksync::detail::ksync_park_cancellably(const atomic<u32>& word, u32 expected, u64 timeout_ns)
{
    const saved_errno keep;
    const futex_sleeper counted(timeout_ns);
    const timespec timeout = to_timespec(timeout_ns);
    wait_cancellably(word, expected, timeout_ns == endless ? nullptr : &timeout);
}

void ksync_os_wake(const uint32_t* word, int count)
{
    const saved_errno keep;
    syscall(futex_call, word, FUTEX_WAKE_PRIVATE, count);
}
