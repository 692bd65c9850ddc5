// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// The storage that a platform keeps for each thread or CPU. Include it after ksync::atomic.

namespace ksync::detail {

/// A waiter's node in an MCS queue.
struct queue_node {
    atomic<queue_node*> next;
    atomic<u32> at_head;
    /// See shuffling_waiter.
    atomic<u32> shuffler_role;
};

/// What a shuffler reads of other waiters. A copy of their nodes in its cache would slow each handoff to them.
struct queue_link {
    atomic<u16> next;
    atomic<u16> cluster;
};

/// One node each for a task, a softirq, a hardirq and an NMI, or for as many nested signals.
inline constexpr unsigned nodes_per_row = 4;

/// See held_locks.
struct held_lock_table {
    static constexpr u32 capacity = 31;

    atomic<u64> wait;
    atomic<std::uintptr_t> slots[capacity];
};

struct queue_row {
    alignas(cache_line) queue_node nodes[nodes_per_row];
    alignas(cache_line) queue_link links[nodes_per_row];
    /// Apart from the nodes, which neighbours write: a waiter frees its node while it holds the lock, and must not
    /// miss.
    alignas(cache_line) atomic<bool> in_use[nodes_per_row];
    atomic<u32> waits_begun;
    alignas(cache_line) held_lock_table held;
};

/// Where the current context starts its search for a free node.
struct queue_position {
    u32 row;
    u32 first_node;
};

/// The word in which a reader of rcu_memb publishes its state.
using reader_slot = atomic<u64>;

} // namespace ksync::detail
