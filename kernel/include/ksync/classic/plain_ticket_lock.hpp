// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/ticket_lock.hpp>

namespace ksync {

/// Ticket lock without backoff.
///
/// Every waiter spins on the same word, so every release is read by all of them.
/// Fairness: FIFO. Size: 4 bytes. Remote references: O(waiters) a release. Limit: 65,535 threads.
///
/// Source: Fischer, Lynch, Burns and Borodin, "Resource Allocation with Immunity to Limited Process Failure",
///           FOCS 1979.
class KSYNC_CAPABILITY plain_ticket_lock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock(&lock_);
        if (const detail::u16 ticket = lock_.draw_ticket(); lock_.turns_before(ticket) != 0) [[unlikely]]
            lock_.wait_for_turn(ticket, 1); // as if it were next, however many are ahead
        detail::lock_checks::acquired(&lock_);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true) { return lock_.try_lock(); }
    void unlock() noexcept KSYNC_RELEASE() { lock_.unlock(); }

private:
    ticket_lock lock_;
};

} // namespace ksync
