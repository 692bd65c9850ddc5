// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "replaced_condition.hpp"

namespace ksync::detail::preload {

namespace {

void on_idle(wait_key key) noexcept { first_word_of(key.object<pthread_cond_t>()).fetch_and(~waits_in_table, relaxed); }

} // namespace

int wait_in_table(pthread_cond_t& condition, replaced_mutex held, clockid_t clock, const timespec* limit)
{
    // Another thread may change the caller's, once the mutex is free.
    const timespec end = limit ? *limit : timespec{};
    const auto time_left = [&] { return limit ? time_left_until(clock, end) : endless; };
    act_on_cancellation();
    condition_waiter self(&condition, {.on_idle = on_idle, .urgency = own_urgency()},
                          [&] { first_word_of(condition).fetch_or(waits_in_table, relaxed); });
    if (const int refusal = held.unlock()) {
        self.abandon();
        return refusal;
    }
    // A cancelled thread unwinds through here, and must hold the mutex again, too.
    const rollback on_the_way_out([&] { held.lock(); });
    rollback cancelled([&] { self.abandon(); });
    bool was_signalled = poll_before_parking({}, time_left(), [&] { return self.is_woken(); });
    for (u64 ns = 0; !was_signalled && (ns = time_left()) != 0;)
        was_signalled = self.park_by(deadline(ns), park_cancellably);
    cancelled.commit();
    if (!was_signalled && !self.cancel())
        return ETIMEDOUT;
    self.relay_wake_up();
    return 0;
}

} // namespace ksync::detail::preload
