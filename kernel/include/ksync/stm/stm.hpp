// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/interruptible.hpp>
#include <ksync/stm/transaction.hpp>

namespace ksync {

/// Word-based transactional memory, with a global clock and an ownership record in each word.
///
/// A body may run many times, so it should change nothing but words and its own results. It never
/// sees an inconsistent state. To compose, pass the transaction on; atomically() does not nest.
/// An attempt may still read a word that has just been unlinked, so free words through RCU. The read-side critical
/// section must span the whole call, and a retry() that waits in it would stall grace periods.
/// Progress: blocking. A thread that stops in mid-commit stops those who use its words, and a long
/// transaction can starve among short ones.
///
/// Source: Dice, Shalev and Shavit, "Transactional Locking II", DISC 2006 (TL2).
///         Harris, Marlow, Peyton Jones and Herlihy, "Composable Memory Transactions", PPoPP 2005 (retry).
class stm : detail::non_movable {
public:
    template <detail::WordSized T>
    using word = detail::stm_word<T>;
    using transaction = detail::stm_transaction;

    /// All but the first have had no effect. Only a transaction of over 16 reads or writes needs memory.
    enum class outcome : std::uint8_t { committed, cancelled, timed_out, no_memory };

    constexpr stm() noexcept = default;

    template <std::invocable<transaction&> Body>
    outcome atomically(Body body)
    {
        return run_within({}, body);
    }

    /// Gives `timed_out` where a retry() would wait.
    template <std::invocable<transaction&> Body>
    [[nodiscard]] outcome try_atomically(Body body)
    {
        return run_within(detail::deadline::past(), body);
    }

    /// The timeout applies to the waits in retry().
    template <detail::Duration D, std::invocable<transaction&> Body>
    [[nodiscard]] outcome try_atomically_for(const D& timeout, Body body)
    {
        return run_within(detail::deadline_after(timeout), body);
    }

    template <detail::TimePoint T, std::invocable<transaction&> Body>
    [[nodiscard]] outcome try_atomically_until(const T& limit, Body body)
    {
        outcome ended{};
        detail::attempt_until(
            limit, [&](detail::deadline end) { return (ended = run_within(end, body)) != outcome::timed_out; });
        return ended;
    }

    // Only in the kernel. They return 0 after a commit, -ECANCELED or -ENOMEM, and from a retry() -ERESTARTSYS or
    // -ETIME.

    template <std::invocable<transaction&> Body, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int atomically_interruptible(Body body, const D& timeout = {})
    {
        return run_in(detail::deadline_in(detail::sleep_state::interruptible, timeout), body);
    }

    template <std::invocable<transaction&> Body, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int atomically_killable(Body body, const D& timeout = {})
    {
        return run_in(detail::deadline_in(detail::sleep_state::killable, timeout), body);
    }

    template <std::invocable<transaction&> Body, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int atomically_freezable(Body body, const D& timeout = {})
    {
        return run_in(detail::deadline_in(detail::sleep_state::freezable, timeout), body);
    }

private:
    template <std::invocable<transaction&> Body>
    int run_in(detail::deadline limit, Body& body)
    {
        const outcome ended = run_within(limit, body);
        if (ended == outcome::cancelled)
            return -linux_errno::ecanceled;
        if (ended == outcome::no_memory)
            return -linux_errno::enomem;
        return detail::wait_status(ended == outcome::committed, limit);
    }

    template <std::invocable<transaction&> Body>
    outcome run_within(detail::deadline limit, Body& body)
    {
        transaction attempt(clock_, retriers_);
        const auto settles = [&] {
            attempt.begin();
            body(attempt);
            return attempt.finish();
        };
        do {
            if (!settles()) [[unlikely]]
                detail::retry_with_backoff(settles);
            if (attempt.state_ == transaction::state::committed) [[likely]]
                return outcome::committed;
            if (attempt.state_ != transaction::state::retrying)
                return attempt.state_ == transaction::state::cancelled ? outcome::cancelled : outcome::no_memory;
        } while (attempt.await_change(limit));
        return outcome::timed_out;
    }

    /// 64 bits last for centuries of commits.
    alignas(detail::cache_line) atomic<detail::u64> clock_;
    /// Not in the clock's cache line, which a commit would then fetch twice.
    alignas(detail::cache_line) detail::wait_list retriers_;
};

} // namespace ksync
