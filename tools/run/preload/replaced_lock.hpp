// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "contention.hpp"
#include "deferred_cancellation.hpp"
#include <atomic>
#include <cerrno>
#include <ksync/detail/deadline.hpp>
#include <tools/harness/basics.hpp>

// We come before ThreadSanitizer's own interceptors, so it must be told what a lock orders.
extern "C" {
[[gnu::weak, gnu::visibility("default")]] void __tsan_acquire(const volatile void* address);
[[gnu::weak, gnu::visibility("default")]] void __tsan_release(const volatile void* address);
}

// What replaced mutexes and reader-writer locks have in common.
namespace ksync::detail::preload {

inline bool is_usable_clock(clockid_t clock) noexcept { return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC; }
inline bool is_normalized(const timespec& time) noexcept
{
    return time.tv_nsec >= 0 && time.tv_nsec < static_cast<long>(second);
}

/// At most a quarter of a second if the clock may be set, and else a day.
inline u64 time_left_until(clockid_t clock, const timespec& limit) noexcept
{
    timespec now{};
    clock_gettime(clock, &now);
    const u64 most = clock == CLOCK_REALTIME ? 250 * millisecond : 86400 * second;
    if (limit.tv_sec < now.tv_sec || limit.tv_sec - now.tv_sec > 86400)
        return limit.tv_sec < now.tv_sec ? 0 : most;
    const std::int64_t ns =
        static_cast<std::int64_t>(second) * (limit.tv_sec - now.tv_sec) + limit.tv_nsec - now.tv_nsec;
    return ns > 0 ? smaller(static_cast<u64>(ns), most) : 0;
}

/// A field of a lock, which holds twice the generation of the process that used it last.
template <std::integral T>
class generation_stamp {
public:
    explicit generation_stamp(T& field) noexcept : field_(field) {}

    [[nodiscard]] bool is_current() const noexcept
    {
        return field_.load(std::memory_order_acquire) == current(); // pairs with renew()
    }

    /// One thread calls `adopt(is_inherited)`, and the others wait for it.
    template <std::invocable<bool> F>
    void renew(F adopt) const noexcept
    {
        const T adopting = current() + 1;
        T seen = 0;
        spin_until([&] {
            seen = field_.load(std::memory_order_acquire); // pairs with the store below
            return seen == current() ||
                   (seen != adopting && field_.compare_exchange_strong(seen, adopting, std::memory_order_acquire));
        });
        if (seen == current())
            return;
        adopt(seen != 0);
        field_.store(current(), std::memory_order_release); // pairs with is_current()
    }

private:
    static T current() noexcept { return static_cast<T>(2 * settled.generation); }

    std::atomic_ref<T> field_;
};

/// A POSIX time limit. It is a copy, since another thread may change the caller's meanwhile.
struct posix_limit : settable_limit {
    posix_limit(clockid_t by, const timespec& at) noexcept : settable_limit{next_sleep}, clock(by), time(at) {}

    static u64 next_sleep(const settable_limit& self) noexcept
    {
        const auto& own = static_cast<const posix_limit&>(self);
        return time_left_until(own.clock, own.time);
    }

    clockid_t clock;
    timespec time;
};

/// A wait that the ledger counts. `attempt` says whether it took the lock, and may give up early. Returns 0 or
/// ETIMEDOUT.
template <std::predicate<deadline> F>
int wait_for_lock(lock_use use, clockid_t clock, const timespec* limit, F attempt)
{
    const posix_limit until(clock, limit ? *limit : timespec{});
    const deadline end = limit ? deadline(until) : deadline();
    return with_cancellation_deferred([&](bool is_asynchronous) {
        const timed_wait counted(use);
        // To check for a cancellation it leaves the queue, and so does that ever less often, or it might starve.
        for (u64 unchecked_ns = 20 * millisecond; end.remaining() != 0;
             unchecked_ns = smaller(unchecked_ns + unchecked_ns / 4, second)) {
            if (attempt(is_asynchronous ? end.at_most(unchecked_ns) : end))
                return 0;
            if (is_asynchronous)
                pthread_testcancel();
        }
        return ETIMEDOUT;
    });
}

} // namespace ksync::detail::preload
