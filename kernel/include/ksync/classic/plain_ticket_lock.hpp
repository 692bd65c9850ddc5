// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/detail/ticket_dispenser.hpp>

namespace ksync {

/// Ticket lock without backoff.
///
/// Every waiter spins on the same word, so every release is read by all of them.
/// Fairness: FIFO. Size: 4 bytes. Remote references: O(waiters) a release. Limit: 65,535 threads.
///
/// Source: Fischer, Lynch, Burns and Borodin, "Resource Allocation with Immunity to Limited Process Failure",
///           FOCS 1979.
class KSYNC_CAPABILITY plain_ticket_lock : public detail::basic_ticket_lock<detail::ticket_wait::eager> {};

} // namespace ksync
