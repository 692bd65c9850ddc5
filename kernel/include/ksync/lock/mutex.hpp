// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/lock_checks.hpp>
#include <ksync/detail/parking_lot.hpp>
#include <ksync/detail/waiting_room.hpp>

namespace ksync {

namespace detail {
struct mutex_repair;
} // namespace detail

/// A lock whose waiters spin briefly and then sleep.
///
/// Sleepers line up in a table outside the lock, so unlock() is a plain store and a load; a waiter
/// that needs to be sure of its wake-up pays with the heavy fence (Dice, Huang and Yang, 2001).
/// Fairness: a running thread may pass the line, until the first in it has woken in vain and
/// reserves the lock. Size: 4 bytes. Limit: none.
class mutex : detail::pinned {
public:
    constexpr mutex() noexcept = default;

    void lock() noexcept
    {
        detail::lock_checks::before_lock(this);
        if (!take()) [[unlikely]]
            lock_contended({});
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept { return detail::lock_checks::tried(this, take_if_free()); }

    template <detail::Duration D>
    [[nodiscard]] bool try_lock_for(const D& patience) noexcept
    {
        const std::int64_t ns = detail::nanoseconds_in(patience);
        return try_lock() || (ns > 0 && lock_within(static_cast<detail::u64>(ns)));
    }

    template <detail::TimePoint T>
    [[nodiscard]] bool try_lock_until(const T& limit)
    {
        if (try_lock())
            return true;
        // Its clock may have been set back meanwhile.
        while (const detail::u64 ns = detail::nanoseconds_until(limit)) {
            if (lock_within(ns))
                return true;
        }
        return false;
    }

    void unlock() noexcept
    {
        detail::lock_checks::before_unlock(this);
        word_.store_part(locked, 0, release); // pairs with take() and take_as_first()
        // Pairs with the heavy fence in wait_as_first(): it sees our store, or we see it listen.
        detail::light_fence();
        detail::parking_lot::call_first(this);
    }

private:
    friend detail::mutex_repair;

    static constexpr detail::word_part<detail::u8, 0> locked{};
    static constexpr detail::word_part<detail::u8, 8> reserved{};
    static constexpr detail::u32 is_locked = 1;

    /// Each look takes the lock's line from a holder who could have used it many times over.
    static constexpr unsigned pauses_between_looks = 32;

    bool take() noexcept
    {
        detail::u32 free = 0;
        return word_.compare_exchange_strong(free, is_locked, acquire, relaxed); // pairs with unlock()
    }

    bool take_if_free() noexcept { return word_.load(relaxed) == 0 && take(); }

    /// Also ends the reservation, which only the first in line makes.
    bool take_as_first() noexcept
    {
        detail::u32 seen = word_.load(relaxed);
        // Acquire pairs with unlock().
        return locked.of(seen) == 0 && word_.compare_exchange_strong(seen, is_locked, acquire, relaxed);
    }

    bool lock_within(detail::u64 ns) noexcept
    {
        return detail::lock_checks::tried(this, lock_contended(detail::deadline(ns)));
    }

    [[gnu::noinline]] bool lock_contended(detail::deadline limit) noexcept
    {
        const auto take_after_pause = [this] {
            return detail::look_now_and_then(1, pauses_between_looks, [this] { return take_if_free(); });
        };
        // A yield to one who waits for a condition, which we may be about to meet, would start a convoy.
        if (detail::waiting_room::has_yielder_here() && take_after_pause())
            return true;
        // Yielding between looks keeps the threads of a crowded CPU from waiting out each other's time slices.
        for (detail::u32 looks = detail::threshold(8); looks > 0 && limit.remaining() != 0; --looks) {
            detail::offer_cpu();
            if (take_after_pause())
                return true;
        }
        detail::parked_waiter place(this);
        const bool taken = place.sleep(limit) && wait_as_first(place, limit);
        place.leave(taken);
        return taken;
    }

    bool wait_as_first(detail::parked_waiter& place, detail::deadline limit) noexcept
    {
        const auto take_soon = [this] {
            return detail::spin_briefly(detail::pauses_before_yield, [this] { return take_as_first(); });
        };
        if (take_soon())
            return true;
        word_.store_part(reserved, 1, relaxed);
        for (;;) {
            place.listen();
            if (take_soon())
                return true;
            // An unlock that missed us has all but surely shown by now, so the heavy fence, which
            // interrupts every running thread, can wait until the sleep turns out to be a long one.
            constexpr detail::u64 short_sleep = 10 * detail::millisecond;
            if (!place.sleep(limit.remaining() < short_sleep ? limit : detail::deadline(short_sleep))) {
                if (limit.remaining() != 0)
                    detail::heavy_fence(); // pairs with the light fence in unlock()
                if (take_as_first())
                    return true;
                if (!place.sleep(limit))
                    break;
            }
            if (take_as_first())
                return true;
        }
        word_.store_part(reserved, 0, relaxed);
        return false;
    }

    detail::split_word word_;
};

} // namespace ksync
