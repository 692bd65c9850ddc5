// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>
#include <ksync/rcu/detail/queued_heads.hpp>
#include <utility>

namespace ksync::detail {

/// A writer may copy an object that another is retiring. That reads the links only to discard
/// them, so ThreadSanitizer is not told of the stores that it races with.
template <Object T>
__attribute__((no_sanitize("thread"))) void store_unwatched(T& field, std::type_identity_t<T> value) noexcept
{
    field = std::move(value);
}

/// Callbacks that are linked from the newest to the oldest.
struct callback_chain {
    ksync_rcu_head* newest;
    ksync_rcu_head* oldest;
};

/// Lock-free.
class callback_stack {
public:
    /// Says whether the stack was empty.
    bool push(callback_chain chain) noexcept
    {
        ksync_rcu_head* newest = incoming_.load(relaxed);
        do {
            store_unwatched(chain.oldest->next, newest);
            // Release pairs with take_all(): the caller's updates precede the grace period.
            // Acquire pairs with earlier pushes: the caller's barrier counts the callbacks ahead of this one.
        } while (!incoming_.compare_exchange_weak(newest, chain.newest, acq_rel, relaxed));
        return newest == nullptr;
    }

    /// Returns the newest.
    ksync_rcu_head* take_all() noexcept
    {
        return incoming_.exchange(nullptr, acquire); // pairs with push()
    }

private:
    atomic<ksync_rcu_head*> incoming_;
};

/// Callbacks that are linked from the oldest to the newest, for one thread at a time.
class callback_batch {
public:
    [[nodiscard]] bool is_empty() const noexcept { return first_ == nullptr; }

    /// Takes over what a stack held, which may be nothing.
    void append(ksync_rcu_head* newest) noexcept
    {
        if (!newest)
            return;
        ksync_rcu_head* oldest = nullptr;
        for (ksync_rcu_head* head = newest; head;) {
            ksync_rcu_head* const older = head->next;
            store_unwatched(head->next, oldest);
            oldest = std::exchange(head, older);
        }
        compiler_fence(); // a child of fork() must find the batch consistent
        if (first_)
            store_unwatched(last_->next, oldest);
        else
            first_ = oldest;
        last_ = newest;
    }

    /// Runs the oldest callback. Says whether there was one.
    bool run_next(queued_heads* checked) noexcept
    {
        ksync_rcu_head* const due = first_;
        if (due) {
            first_ = due->next;
            if (checked) [[unlikely]]
                checked->remove(due);
            if (const auto offset = reinterpret_cast<std::uintptr_t>(due->callback); offset < KSYNC_RCU_OFFSET_LIMIT)
                free_array(reinterpret_cast<u8*>(due) - offset);
            else
                due->callback(due);
        }
        return due != nullptr;
    }

    /// Completes an append() that a fork() has cut short, and returns the size.
    u64 find_last() noexcept
    {
        u64 count = 0;
        for (ksync_rcu_head* head = first_; head; head = head->next, ++count)
            last_ = head;
        return count;
    }

private:
    plain<ksync_rcu_head*> first_{};
    plain<ksync_rcu_head*> last_{};
};

/// Callbacks that wait for a grace period. Anybody may push; one thread at a time does the rest.
class callback_queue {
public:
    /// Stands for a callback that frees the allocation whose head lies `offset` bytes into it.
    static auto freeing_callback(std::size_t offset) noexcept
    {
        return reinterpret_cast<decltype(ksync_rcu_head::callback)>(offset);
    }

    /// Lock-free. Says whether these are the first callbacks since the last close_batch().
    bool push(callback_chain chain) noexcept { return incoming_.push(chain); }

    /// Adds all that was pushed to the batch, oldest first. Says whether the batch holds anything.
    bool close_batch() noexcept
    {
        batch_.append(incoming_.take_all());
        return !batch_.is_empty();
    }

    /// Runs the batch's oldest callback. Says whether it had one.
    bool run_next(queued_heads* checked) noexcept { return batch_.run_next(checked); }

    /// Closes the batch, so that the next push is a first one, and returns its size.
    u64 after_fork() noexcept
    {
        batch_.find_last();
        close_batch();
        return batch_.find_last();
    }

private:
    callback_stack incoming_;
    /// Padding against false sharing between a running batch and push().
    [[maybe_unused]] u8 gap_[cache_line]{};
    callback_batch batch_;
};

} // namespace ksync::detail
