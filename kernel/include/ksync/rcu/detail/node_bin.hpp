// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/callback_queue.hpp>

namespace ksync::detail {

class bin_list;

/// What an update has unlinked.
enum class unlinking : u8 {
    /// Nodes without a value.
    blocks,
    /// Nodes whose values live on in a copy. Nobody expects such an update to end a value's life, so it may be made
    /// under a lock that a value's destructor takes.
    copies,
    values,
};

/// The nodes that one container has unlinked and not yet destroyed.
///
///     push() -> incoming -> seal() -> batch -> a grace period -> destroy_batch()
///
/// Any writer may push. The rest is for the bin's keeper, whom bin_list appoints. A bin takes pushes only while it is
/// on that list, and is empty while it is not.
///
/// It is allocated apart from its container, whose own destruction may begin in a destructor that the keeper runs, and
/// whose storage a child of fork() may reuse.
class node_bin : non_movable {
public:
    /// Counts an update that is about to push as `weight` updates, and returns the sum since the last seal().
    u64 count_update(u32 weight) noexcept { return updates_.fetch_add(weight, relaxed) + weight; }

    /// What that many updates add to the domain's backlog. A busy bin pays ahead, and so seldom writes that counter.
    static constexpr u64 charge_for(u64 updates) noexcept
    {
        constexpr u64 step = threshold(32);
        return updates < step ? updates : (updates + step - 1) / step * step;
    }

    /// Lock-free. Fails if the bin is off the list. After a success the bin may be gone at any moment.
    [[nodiscard]] bool push(callback_chain nodes, unlinking what) noexcept
    {
        const uintptr_t pushed =
            reinterpret_cast<uintptr_t>(nodes.newest) | (what == unlinking::values ? has_values : 0);
        uintptr_t before = incoming_.load(relaxed);
        do {
            if (before == closed)
                return false;
            store_unwatched(nodes.oldest->next, newest_in(before));
            // Release pairs with seal(): the nodes were unlinked before their grace period.
            // Acquire pairs with open(): the caller's barrier finds the bin on the list.
        } while (!incoming_.compare_exchange_weak(before, pushed | (before & has_values), acq_rel, relaxed));
        return true;
    }

    /// Moves what was pushed to the batch. Says whether that was anything.
    bool seal() noexcept
    {
        if (incoming_.load(relaxed) == 0)
            return false;
        batch_charge_ = batch_charge_ + charge_for(updates_.exchange(0, relaxed));
        const uintptr_t taken = incoming_.exchange(0, acquire); // pairs with push()
        batch_has_values_ = (has_batch() && batch_has_values_) || (taken & has_values) != 0;
        batch_.append(newest_in(taken));
        return true;
    }

    [[nodiscard]] bool batch_has_values() const noexcept { return batch_has_values_; }
    [[nodiscard]] bool has_batch() const noexcept { return !batch_.is_empty(); }

    /// Returns what the domain's backlog shrinks by.
    [[nodiscard]] u64 destroy_batch(callbacks_run why, bool may_reschedule) noexcept
    {
        const callback_scope scope(why);
        while (scope.allows_another() && batch_.run_next(nullptr)) {
            if (may_reschedule)
                allow_rescheduling();
        }
        return has_batch() ? 0 : take_charge();
    }

    /// Of the grace period that the whole batch waits for.
    plain<u64> cookie{};
    /// A writer has destroyed or sealed a batch since the background job last came by.
    plain<bool> is_tended{};
    /// A writer that unlinked only copies has left a batch to the next that unlinks values.
    atomic<bool> is_overdue;
    /// The background job has left it to the next writer, in whose cache its nodes are.
    atomic<bool> is_invited;

private:
    friend bin_list;

    // What `keeper_` holds in place of a thread's id.
    static constexpr u32 nobody = ~u32{0};
    static constexpr u32 off_list = nobody - 1;

    /// A bit beside the pointer in `incoming_`.
    static constexpr uintptr_t has_values = 1;
    /// What that holds off the list.
    static constexpr uintptr_t closed = 2;

    static ksync_rcu_head* newest_in(uintptr_t incoming) noexcept
    {
        return reinterpret_cast<ksync_rcu_head*>(incoming & ~has_values);
    }

    void open() noexcept
    {
        if (incoming_.load(relaxed) == closed)
            incoming_.store(0, release); // pairs with push()
    }

    bool close_if_empty() noexcept
    {
        uintptr_t empty = 0;
        return !has_batch() && incoming_.compare_exchange_strong(empty, closed, relaxed);
    }

    u64 take_charge() noexcept
    {
        const u64 charge = batch_charge_;
        batch_charge_ = 0;
        return charge;
    }

    atomic<uintptr_t> incoming_{closed};
    atomic<u64> updates_;
    /// Padding against false sharing between the keeper and push().
    [[maybe_unused]] u8 gap_[cache_line]{};
    callback_batch batch_;
    plain<u64> batch_charge_{};
    plain<bool> batch_has_values_{};

    // These change under the list's lock.
    plain<node_bin*> next_{};
    /// What points here. Null off the list.
    plain<plain<node_bin*>*> link_{};
    atomic<u32> keeper_{off_list};
    /// Among the bins that have a keeper.
    plain<node_bin*> next_kept_{};
    /// A walk waits to be the next keeper.
    plain<bool> is_reserved_{};
    /// Its container is gone, so whoever takes it off the list frees it.
    plain<bool> is_abandoned_{};
};

} // namespace ksync::detail
