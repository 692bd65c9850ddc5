// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// The queue of an MCS lock: a list of nodes from the holder's to the tail, in which each thread spins on its own node.
/// The locks that are built on it differ in how the holder leaves.
class mcs_list {
public:
    struct node {
        atomic<node*> next;
        atomic<bool> waits;
    };

    /// Returns once `own` is at the head of the queue.
    void join(node& own) noexcept
    {
        own.next.store(nullptr, relaxed);
        if (node* const ahead = swap_tail(&own)) [[unlikely]]
            wait_behind(*ahead, own);
    }

    /// `own.next` must be null.
    [[nodiscard]] bool join_if_empty(node& own) noexcept
    {
        node* last = nullptr;
        return tail_.compare_exchange_strong(last, &own, acq_rel, relaxed); // as swap_tail()
    }

    /// Puts `stand_in` in the place of `own` and returns null, or else returns the successor.
    node* replace_unless_followed(node& own, node* stand_in) noexcept
    {
        if (node* const successor = known_successor(own))
            return successor;
        node* last = &own;
        // Release pairs with the next to join.
        return tail_.compare_exchange_strong(last, stand_in, release, relaxed) ? nullptr : &await_successor(own);
    }

    void leave(node& own) noexcept
    {
        if (node* const successor = replace_unless_followed(own, nullptr))
            hand_off_to(*successor);
    }

    /// Acquire pairs with the last to leave. Release pairs with the next to join, which links to our node.
    node* swap_tail(node* last) noexcept { return tail_.exchange(last, acq_rel); }

    [[nodiscard]] const node* last() const noexcept { return tail_.load(relaxed); }

    static void link(node& ahead, node& behind) noexcept
    {
        ahead.next.store(&behind, release); // pairs with known_successor(): `waits` is set before the handoff
    }

    static node* known_successor(const node& own) noexcept
    {
        return own.next.load(acquire); // pairs with link()
    }

    [[gnu::noinline]] static node& await_successor(const node& own) noexcept
    {
        node* successor = nullptr;
        spin_until([&] { return (successor = known_successor(own)) != nullptr; });
        return *successor;
    }

    static void hand_off_to(node& waiter) noexcept
    {
        waiter.waits.store(false, release); // pairs with wait_behind()
    }

private:
    [[gnu::noinline]] static void wait_behind(node& ahead, node& own) noexcept
    {
        own.waits.store(true, relaxed);
        link(ahead, own);
        spin_until([&] { return !own.waits.load(acquire); }); // pairs with hand_off_to()
    }

    atomic<node*> tail_;
};

} // namespace ksync::detail
