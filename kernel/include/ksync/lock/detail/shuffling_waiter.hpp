// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/poll_marks.hpp>
#include <ksync/lock/detail/mcs_queue.hpp>
#include <utility>

namespace ksync::detail {

/// A waiter in an MCS queue that sorts itself by cluster.
///
/// One waiter is the shuffler. It walks the queue behind it, and moves the waiters of its own cluster up into a batch:
///
///     head ... S a a b c a b tail      ->      head ... S a a a b c b tail
///                  |   |                                      |   |
///               last   cursor                              last   cursor
///
/// Only it changes a link that is set, and only behind itself, so the head cannot pass the nodes that it moves. It
/// never moves the tail, whose link a newcomer may be setting. The role moves towards the tail:
///
///     from a shuffler that                                      to
///     has become the head                                       its batch's last waiter, who is its heir
///     has a full batch, or is an heir and has reached the tail  the waiter after the batch
///     is the head, and had no time to find anybody              the tail, which has the most time
///
/// A waiter that has been moved therefore never begins a batch, which is what bounds the wait of the others.
class shuffling_waiter : public claimed_node {
public:
    static constexpr u32 batch_limit = threshold(128) + 1;

    shuffling_waiter(queue_position position, u32 cluster) noexcept
        : claimed_node(position), cluster_(static_cast<u16>(cluster))
    {}

    /// Joins the queue and waits to be its head. Says whether anybody was ahead.
    bool reach_head(split_word& word) noexcept
    {
        if (!join(word))
            return false;
        spin_until([this] { return shuffle_until_head(); });
        return true;
    }

    /// The first half of reach_head().
    bool join(split_word& word) noexcept
    {
        link_of(code()).next.store(0, relaxed);
        link_of(code()).cluster.store(cluster_, relaxed);
        node().shuffler_role.store(0, relaxed);
        node().at_head.store(0, relaxed);
        const u16 predecessor = swap_tail(word);
        has_reached_tail_ = predecessor == 0;
        if (predecessor == 0)
            take_role(new_batch_of(code()));
        else
            link_of(predecessor).next.store(code(), release); // pairs with successor_of()
        return predecessor != 0;
    }

    /// One poll of its second half. Returns false when there is nothing to do but wait.
    bool shuffle_until_head() noexcept
    {
        for (;;) {
            // Acquire pairs with pass_head(): the links are as the shufflers ahead have left them.
            const bool is_head = node().at_head.load(acquire) != 0;
            // Acquire pairs with give_role(), likewise.
            if (const u32 role = has_had_role_ ? 0 : node().shuffler_role.load(acquire))
                take_role(role);
            if (is_head)
                successor_ = successor_of(code());
            if (is_head || !is_shuffler() || !shuffle_one())
                return is_head;
            note_progress();
        }
    }

    /// The head has no time to shuffle.
    void while_at_head() noexcept
    {
        if (is_shuffler() && last_ != code())
            give_role(last_, size_.put_in(cursor_, batch_size_));
        else if (is_shuffler() && has_reached_tail_)
            end_batch();
    }

    /// Makes the successor the head. The caller must have acquired `word`, which shows that there is one.
    void pass_head(u32 word) noexcept
    {
        if (successor_ == 0)
            spin_until([this] { return (successor_ = successor_of(code())) != 0; });
        while_at_head();
        if (is_shuffler())
            give_role(tail.of(word), new_batch_of(tail.of(word)));
        node_of(successor_).at_head.store(1, release); // pairs with shuffle_until_head()
    }

    /// For tests.
    [[nodiscard]] bool has_moved_another() const noexcept { return has_moved_another_; }

private:
    /// A role is the batch's size so far, above the cursor.
    static constexpr word_part<u16, 16> size_{};

    static constexpr u32 new_batch_of(u16 first) noexcept { return size_.put_in(first, 1); }
    static queue_link& link_of(u16 code) noexcept { return row_of(code).links[index_of(code)]; }

    static u16 successor_of(u16 code) noexcept
    {
        return link_of(code).next.load(acquire); // pairs with join(): the successor's fields are set
    }

    [[nodiscard]] bool is_shuffler() const noexcept { return batch_size_ != 0; }

    void take_role(u32 role) noexcept
    {
        note_progress();
        has_had_role_ = true;
        last_ = code();
        cursor_ = static_cast<u16>(role);
        batch_size_ = size_.of(role);
        is_heir_ = batch_size_ > 1;
    }

    void give_role(u16 waiter, u32 role) noexcept
    {
        batch_size_ = 0;
        node_of(waiter).shuffler_role.store(role, release); // pairs with shuffle_until_head()
    }

    void end_batch() noexcept
    {
        if (const u16 next = successor_of(last_))
            give_role(next, new_batch_of(next));
    }

    /// Looks at the waiter after the cursor. Says whether there may be more to do.
    bool shuffle_one() noexcept
    {
        if (batch_size_ == batch_limit) {
            end_batch();
            return false;
        }
        const u16 candidate = successor_of(cursor_);
        if (candidate == 0)
            return stop_at_tail();
        if (link_of(candidate).cluster.load(relaxed) != cluster_) {
            cursor_ = candidate;
            return true;
        }
        if (cursor_ == last_)
            cursor_ = candidate;
        else if (!move_up(candidate))
            return stop_at_tail();
        last_ = candidate;
        ++batch_size_;
        return true;
    }

    bool stop_at_tail() noexcept
    {
        if (!std::exchange(has_reached_tail_, true))
            note_progress();
        if (is_heir_)
            end_batch();
        return false;
    }

    bool move_up(u16 candidate) noexcept
    {
        const u16 after = successor_of(candidate);
        if (after == 0)
            return false;
        link_of(cursor_).next.store(after, relaxed);
        link_of(candidate).next.store(successor_of(last_), relaxed);
        link_of(last_).next.store(candidate, relaxed);
        has_moved_another_ = true;
        return true;
    }

    const u16 cluster_;
    u16 successor_ = 0;
    u16 last_ = 0;
    u16 cursor_ = 0;
    /// 0 unless this is the shuffler.
    u16 batch_size_ = 0;
    /// The role only moves towards the tail, so it comes by once.
    bool has_had_role_ = false;
    bool is_heir_ = false;
    bool has_reached_tail_ = false;
    bool has_moved_another_ = false;
};

} // namespace ksync::detail
