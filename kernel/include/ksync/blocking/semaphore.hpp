// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/interruptible.hpp>

namespace ksync {

/// A counting semaphore, shaped like std::counting_semaphore<>.
///
/// Fairness: sleepers wake in order, but barging is allowed: a running thread may take the permit first.
/// Progress: try_acquire() is lock-free; release() takes a brief lock if anybody sleeps. Size: 8 bytes.
/// Limit: max() permits in one call, and 2^62 in all.
///
/// Source: Dijkstra, "Cooperating Sequential Processes", in Programming Languages, Academic Press, 1968.
class semaphore : detail::non_movable {
public:
    static constexpr std::ptrdiff_t max() noexcept { return __INT32_MAX__; }

    constexpr explicit semaphore(std::ptrdiff_t permits) noexcept : permits_(checked(permits)) {}

    void release(std::ptrdiff_t permits = 1) noexcept
    {
        const detail::u32 count = checked(permits);
        if (count == 0)
            return;
        const detail::u64 before = permits_.fetch_add(count, ksync::release); // pairs with try_acquire()
        if (before >= too_many) [[unlikely]]
            wake(&permits_, before, count);
    }

    void acquire() noexcept
    {
        if (!try_acquire()) [[unlikely]]
            acquire_within({});
    }

    /// Fails only if there is no permit.
    [[nodiscard]] bool try_acquire() noexcept
    {
        detail::u64 seen = permits_.load(relaxed);
        // Acquire pairs with release().
        while ((seen & ~has_waiters) != 0 && !permits_.compare_exchange_weak(seen, seen - 1, ksync::acquire, relaxed)) {
        }
        return (seen & ~has_waiters) != 0;
    }

    template <detail::Duration D>
    [[nodiscard]] bool try_acquire_for(const D& timeout) noexcept
    {
        return try_acquire() || acquire_within(detail::deadline_after(timeout));
    }

    template <detail::TimePoint T>
    [[nodiscard]] bool try_acquire_until(const T& limit)
    {
        return try_acquire() ||
               detail::attempt_until(limit, [this](detail::deadline end) { return acquire_within(end); });
    }

    // Only in the kernel. As Linux's down_interruptible() and down_timeout() do, they return 0, -EINTR or -ETIME.

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int acquire_interruptible(const D& timeout = {}) noexcept
    {
        return acquire_in(detail::deadline_in(detail::sleep_state::interruptible, timeout));
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int acquire_killable(const D& timeout = {}) noexcept
    {
        return acquire_in(detail::deadline_in(detail::sleep_state::killable, timeout));
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int acquire_freezable(const D& timeout = {}) noexcept
    {
        return acquire_in(detail::deadline_in(detail::sleep_state::freezable, timeout));
    }

private:
    static constexpr detail::u64 too_many = detail::u64{1} << 62;
    static constexpr detail::u64 has_waiters = detail::u64{1} << 63;

    [[gnu::noinline]] static void wake(detail::wait_key waiters, detail::u64 before, detail::u32 most) noexcept
    {
        if ((before & too_many) != 0)
            detail::report_misuse("a semaphore has 2^62 permits, and is given more");
        detail::wait_table::unpark(waiters, most);
    }

    static void on_idle(detail::wait_key key) noexcept
    {
        key.object<atomic<detail::u64>>().fetch_and(~has_waiters, relaxed);
    }

    static constexpr detail::u32 checked(std::ptrdiff_t permits) noexcept
    {
        if (permits < 0 || permits > max()) [[unlikely]]
            detail::report_misuse("a semaphore takes 0 to 2^31 - 1 permits");
        return static_cast<detail::u32>(permits);
    }

    int acquire_in(detail::deadline limit) noexcept
    {
        return detail::wait_status(try_acquire() || acquire_within(limit), limit, linux_errno::eintr);
    }

    bool acquire_within(detail::deadline limit) noexcept
    {
        return detail::await_word(permits_, has_waiters, limit, [this] { return try_acquire(); },
                                  {.on_idle = on_idle, .wakes_together = false});
    }

    atomic<detail::u64> permits_;
};

} // namespace ksync
