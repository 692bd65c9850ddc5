// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>
#include <ksync/rcu/detail/node_bin.hpp>

namespace ksync::detail {

/// A domain's bins that hold nodes, and who keeps each.
///
/// The lock is held for a few stores at a time, and never around the user's code. A bin joins the list with its first
/// nodes, and leaves when a walk or its container's destructor finds it empty. So a busy container takes the lock only
/// twice for each batch.
class bin_list : non_movable {
public:
    /// If so, all that the bins held has been destroyed.
    [[nodiscard]] bool is_empty() const noexcept
    {
        return !is_occupied_.load(acquire); // pairs with unlink()
    }

    /// How many updates' nodes wait, or a few more.
    [[nodiscard]] u64 backlog() const noexcept
    {
        // It is negative for a moment if a keeper overtakes a writer.
        const std::int64_t charged = charged_.load(relaxed);
        return static_cast<u64>(charged > 0 ? charged : 0);
    }

    /// Returns how many updates the bin has had since it was last sealed.
    u64 count_update(node_bin& bin, u32 weight) noexcept
    {
        const u64 updates = bin.count_update(weight);
        if (const u64 more = node_bin::charge_for(updates) - node_bin::charge_for(updates - weight); more != 0)
            charged_.fetch_add(static_cast<std::int64_t>(more), relaxed);
        return updates;
    }

    /// For a push that has failed.
    void enlist_and_push(node_bin& bin, callback_chain nodes, unlinking what) noexcept
    {
        const auto held = hold(lock_);
        if (!bin.link_)
            link(bin);
        static_cast<void>(bin.push(nodes, what));
    }

    /// For the keeper.
    void destroy_batch(node_bin& bin, callbacks_run why) noexcept { refund(bin.destroy_batch(why, true)); }

    /// If so, it is inside a value's destructor, and a sweep may be waiting for it.
    [[nodiscard]] bool is_this_thread_a_keeper() noexcept
    {
        if (is_empty())
            return false;
        const auto held = hold(lock_);
        const node_bin* bin = first_kept_;
        while (bin && !is_kept_by_this_thread(*bin))
            bin = bin->next_kept_;
        return bin != nullptr;
    }

    /// If so, the domain has finished with it, and may even be gone.
    [[nodiscard]] static bool is_off_list(const node_bin& bin) noexcept
    {
        return bin.keeper_.load(acquire) == node_bin::off_list; // pairs with unlink()
    }

    /// Calls `use` as the bin's keeper, and returns its result. Returns false if that would take waiting.
    template <Condition Use>
    bool try_to_keep(node_bin& bin, Use use) noexcept
    {
        if (bin.keeper_.load(relaxed) != node_bin::nobody)
            return false;
        {
            const auto held = hold(lock_);
            if (bin.is_reserved_ || !appoint(bin))
                return false;
        }
        const bool result = use();
        const auto held = hold(lock_);
        dismiss(bin);
        return result;
    }

    /// Calls `use` as the keeper of each bin, for one thread at a time. Says whether it has passed over none.
    template <std::invocable<node_bin&> Use>
    bool walk(bool waits_for_keepers, Use use) noexcept
    {
        {
            const auto held = hold(lock_);
            next_in_walk_ = first_;
        }
        bool is_complete = true;
        for (walk_step step; (step = next_step(waits_for_keepers)).goes_on;) {
            if (step.kept) {
                use(*step.kept);
                resign(*step.kept);
            } else if (step.waits) {
                sleep_until([&] { return resignations_.load(relaxed) != step.resignations; }, endless);
            } else {
                is_complete = false;
            }
        }
        return is_complete;
    }

    /// Destroys the nodes of a container that has no reader left, so no grace period is needed. It waits only for a
    /// keeper who is destroying some of the same. Says whether there were any.
    bool drain(node_bin& bin) noexcept
    {
        // One of the bin's own values may be what destroys the container.
        const bool was_keeper = is_kept_by_this_thread(bin);
        if (!was_keeper && !become_keeper(bin))
            return false;
        bool had_any = false;
        // The kernel may destroy a container where it cannot reschedule.
        for (; bin.seal() || bin.has_batch(); had_any = true)
            refund(bin.destroy_batch(callbacks_run::on_request, false));
        if (!was_keeper)
            resign(bin);
        return had_any;
    }

    /// Frees the bin, at once or when it leaves the list.
    void abandon(node_bin& bin) noexcept
    {
        {
            const auto held = hold(lock_);
            bin.is_abandoned_ = true;
            if (bin.link_)
                return;
        }
        destroy(&bin);
    }

    /// The forward links say what is on the list. What another thread was destroying or sealing is lost to the child.
    void after_fork(u64 next_cookie) noexcept
    {
        new (&lock_) simple_lock;
        first_kept_ = nullptr;
        u64 charged = 0;
        for (plain<node_bin*>* link = &first_; node_bin* const bin = *link; link = &bin->next_) {
            bin->link_ = link;
            bin->is_reserved_ = false;
            bin->open();
            if (is_kept_by_this_thread(*bin))
                note_kept(*bin);
            else
                bin->keeper_.store(node_bin::nobody, relaxed);
            bin->batch_.find_last();
            bin->cookie = next_cookie;
            charged += bin->batch_charge_ + node_bin::charge_for(bin->updates_.load(relaxed));
        }
        charged_.store(static_cast<std::int64_t>(charged), relaxed);
        is_occupied_.store(first_ != nullptr, relaxed);
        next_in_walk_ = first_;
    }

private:
    struct walk_step {
        bool goes_on = false;
        node_bin* kept = nullptr;
        /// Until the count of resignations differs from this.
        bool waits = false;
        u64 resignations = 0;
    };

    static bool is_kept_by_this_thread(const node_bin& bin) noexcept
    {
        return bin.keeper_.load(relaxed) == thread_id();
    }

    walk_step next_step(bool waits_for_keeper) noexcept
    {
        const auto held = hold(lock_);
        node_bin* const bin = next_in_walk_;
        if (!bin)
            return {};
        const bool is_ours = appoint(*bin);
        bin->is_reserved_ = !is_ours && waits_for_keeper && !is_kept_by_this_thread(*bin);
        if (!bin->is_reserved_)
            next_in_walk_ = bin->next_;
        return {true, is_ours ? bin : nullptr, bin->is_reserved_, resignations_.load(relaxed)};
    }

    /// Fails if the bin has left the list, or if its keeper cannot be waited for.
    bool become_keeper(node_bin& bin) noexcept
    {
        const auto has_no_keeper = [&] { return bin.keeper_.load(relaxed) >= node_bin::off_list; };
        for (;;) {
            {
                const auto held = hold(lock_);
                if (!bin.link_)
                    return false;
                if (appoint(bin))
                    return true;
            }
            // At exit the keeper may be stuck for good, behind a lock that the exiting thread holds.
            if (must_not_sleep_here() || (!sleep_until(has_no_keeper, second) && is_exiting()))
                return false;
        }
    }

    /// Takes the bin off the list if it is empty.
    void resign(node_bin& bin) noexcept
    {
        node_bin* orphan = nullptr;
        {
            const auto held = hold(lock_);
            if (!bin.close_if_empty())
                return dismiss(bin);
            // An update may have been counted after one seal and pushed before it.
            const u64 left_over = bin.updates_.load(relaxed) != 0 ? bin.updates_.exchange(0, relaxed) : 0;
            refund(bin.take_charge() + node_bin::charge_for(left_over));
            orphan = bin.is_abandoned_ ? &bin : nullptr;
            unlink(bin);
        }
        destroy(orphan);
    }

    void refund(u64 charge) noexcept
    {
        if (charge != 0)
            charged_.fetch_sub(static_cast<std::int64_t>(charge), relaxed);
    }

    // The rest run under the lock.

    bool appoint(node_bin& bin) noexcept
    {
        if (bin.keeper_.load(relaxed) != node_bin::nobody)
            return false;
        bin.keeper_.store(thread_id(), relaxed);
        note_kept(bin);
        return true;
    }

    void dismiss(node_bin& bin) noexcept
    {
        note_resignation(bin);
        bin.keeper_.store(node_bin::nobody, relaxed);
    }

    void note_kept(node_bin& bin) noexcept
    {
        bin.next_kept_ = first_kept_;
        first_kept_ = &bin;
    }

    void note_resignation(node_bin& bin) noexcept
    {
        plain<node_bin*>* link = &first_kept_;
        while (*link != &bin)
            link = &(*link)->next_kept_;
        *link = bin.next_kept_;
        resignations_.store(resignations_.load(relaxed) + 1, relaxed);
    }

    void link(node_bin& bin) noexcept
    {
        bin.next_ = first_;
        compiler_fence(); // for after_fork(), like the next
        first_ = &bin;
        compiler_fence();
        bin.link_ = &first_;
        if (bin.next_)
            bin.next_->link_ = &bin.next_;
        bin.is_reserved_ = false;
        bin.keeper_.store(node_bin::nobody, relaxed);
        is_occupied_.store(true, relaxed);
        bin.open();
    }

    void unlink(node_bin& bin) noexcept
    {
        note_resignation(bin);
        plain<node_bin*>* const link = bin.link_;
        bin.link_ = nullptr;
        compiler_fence(); // for after_fork()
        *link = bin.next_;
        if (bin.next_)
            bin.next_->link_ = link;
        if (next_in_walk_ == &bin)
            next_in_walk_ = bin.next_;
        bin.keeper_.store(node_bin::off_list, release); // pairs with is_off_list(), whose caller frees the bin
        is_occupied_.store(first_ != nullptr, release); // pairs with is_empty()
    }

    /// Each update reads it.
    alignas(cache_line) atomic<std::int64_t> charged_;
    alignas(cache_line) simple_lock lock_;
    atomic<bool> is_occupied_;
    atomic<u64> resignations_;
    plain<node_bin*> first_{};
    plain<node_bin*> first_kept_{};
    plain<node_bin*> next_in_walk_{};
};

} // namespace ksync::detail
