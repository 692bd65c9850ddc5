// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// MCS lock for readers and writers.
///
/// All join one queue, and a reader lets in the reader behind it. Readers leave in any order, so a writer at the head
/// waits for their count to reach 0. Its flag shares the count's word: that makes exactly one reader the last, which a
/// separate pointer cannot do once nodes are reused.
/// Fairness: FIFO. Size: 24 bytes. Remote references: O(1), with or without caches.
///
/// Source: Mellor-Crummey and Scott, "Scalable Reader-Writer Synchronization for Shared-Memory Multiprocessors",
///           PPoPP 1991.
class KSYNC_CAPABILITY queued_rwlock {
public:
    struct node {
        atomic<node*> next;
        atomic<detail::u32> state;
        detail::plain<bool> writes{};
    };

    void lock(node& own) noexcept KSYNC_ACQUIRE()
    {
        if (node* const ahead = join(own, true)) {
            ahead->state.fetch_or(writer_follows, relaxed);
            link(*ahead, own);
        } else if (readers_.load(acquire) == 0) { // pairs with lower_count()
            return;
        } else {
            next_writer_ = &own;
            lower_count(-writer_waits);
        }
        await_call(own);
    }

    void unlock(node& own) noexcept KSYNC_RELEASE()
    {
        if (node* const successor = leave(own))
            successor->writes ? call(*successor) : call_reader(*successor);
    }

    void lock_shared(node& own) noexcept KSYNC_ACQUIRE_SHARED()
    {
        node* const ahead = join(own, false);
        detail::u32 state = blocked;
        // If it fails, the reader ahead holds the lock. Acquire pairs with the call() that granted it.
        if (ahead &&
            (ahead->writes || ahead->state.compare_exchange_strong(state, blocked | reader_follows, acquire))) {
            link(*ahead, own);
        } else {
            // Counted before the link, which lets the reader ahead leave.
            call_reader(own);
            if (ahead)
                link(*ahead, own);
        }
        if ((await_call(own) & reader_follows) != 0)
            call_reader(await_successor(own));
    }

    void unlock_shared(node& own) noexcept KSYNC_RELEASE_SHARED()
    {
        node* const successor = leave(own);
        const bool hands_off = successor && (own.state.load(relaxed) & writer_follows) != 0;
        if (hands_off)
            next_writer_ = successor;
        lower_count(one_reader - (hands_off ? writer_waits : 0));
    }

private:
    enum node_state : detail::u32 { blocked = 1, reader_follows = 2, writer_follows = 4 };

    static constexpr detail::u64 writer_waits = 1;
    static constexpr detail::u64 one_reader = 2;

    node* join(node& own, bool writes) noexcept
    {
        own.writes = writes;
        own.next.store(nullptr, relaxed);
        own.state.store(blocked, relaxed);
        // Acquire pairs with leave(). Release pairs with the next to join, which uses our node.
        return tail_.exchange(&own, acq_rel);
    }

    /// Returns the successor, which has finished with our node.
    node* leave(node& own) noexcept
    {
        node* last = &own;
        // Release pairs with the next to join.
        if (!own.next.load(relaxed) && tail_.compare_exchange_strong(last, nullptr, release, relaxed))
            return nullptr;
        return &await_successor(own);
    }

    void lower_count(detail::u64 amount) noexcept
    {
        // Pairs with itself: the last has seen every reader's reads end, and knows the writer.
        if (readers_.fetch_sub(amount, acq_rel) - amount == writer_waits) {
            readers_.store(0, relaxed);
            call(*next_writer_);
        }
    }

    void call_reader(node& reader) noexcept
    {
        readers_.fetch_add(one_reader, relaxed);
        call(reader);
    }

    static void link(node& ahead, node& own) noexcept
    {
        ahead.next.store(&own, release); // pairs with await_successor()
    }

    static node& await_successor(const node& own) noexcept
    {
        node* successor = nullptr;
        spin_until([&] { return (successor = own.next.load(acquire)) != nullptr; }); // pairs with link()
        return *successor;
    }

    static void call(node& waiter) noexcept
    {
        waiter.state.fetch_sub(blocked, release); // pairs with await_call()
    }

    static detail::u32 await_call(const node& own) noexcept
    {
        detail::u32 state = 0;
        spin_until([&] { return ((state = own.state.load(acquire)) & blocked) == 0; }); // pairs with call()
        return state;
    }

    atomic<node*> tail_;
    atomic<detail::u64> readers_;
    detail::plain<node*> next_writer_{};
};

} // namespace ksync
