// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/mcs_list.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// MCS list-based queue lock.
///
/// The caller brings a node, which stays in place until unlock() returns.
/// Fairness: FIFO. Size: a pointer. Remote references: O(1), with or without caches.
///
/// Source: Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors",
///           ACM TOCS 9(1), 1991.
class KSYNC_CAPABILITY mcs_lock {
public:
    using node = detail::mcs_list::node;

    void lock(node& own) noexcept KSYNC_ACQUIRE() { queue_.join(own); }

    [[nodiscard]] bool try_lock(node& own) noexcept KSYNC_TRY_ACQUIRE(true)
    {
        own.next.store(nullptr, relaxed);
        return queue_.join_if_empty(own);
    }

    void unlock(node& own) noexcept KSYNC_RELEASE() { queue_.leave(own); }

private:
    detail::mcs_list queue_;
};

} // namespace ksync
