// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/mcs_list.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// The MCS lock for a machine without compare-and-exchange.
///
/// A holder that sees no successor empties the tail. If there were waiters after all it puts them
/// back, behind any thread that has found the lock free meanwhile.
/// Fairness: FIFO, except for that barging. Size: a pointer. Remote references: O(1), with or without caches.
///
/// Source: Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors",
///           ACM TOCS 9(1), 1991.
class KSYNC_CAPABILITY mcs_swap_lock {
public:
    using node = detail::mcs_list::node;

    void lock(node& own) noexcept KSYNC_ACQUIRE() { queue_.join(own); }

    void unlock(node& own) noexcept KSYNC_RELEASE()
    {
        if (node* const successor = queue_.known_successor(own))
            queue_.hand_off_to(*successor);
        else if (node* const last = queue_.swap_tail(nullptr); last != &own) [[unlikely]]
            put_back(own, *last);
    }

private:
    [[gnu::noinline]] void put_back(node& own, node& last) noexcept
    {
        node* const last_usurper = queue_.swap_tail(&last);
        node& first = queue_.await_successor(own);
        last_usurper ? queue_.link(*last_usurper, first) : queue_.hand_off_to(first);
    }

    detail::mcs_list queue_;
};

} // namespace ksync
