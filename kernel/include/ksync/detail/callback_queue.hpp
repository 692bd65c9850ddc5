// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>
#include <ksync/rcu/rcu_head.h>
#include <utility>

namespace ksync::detail {

/// Callbacks that wait for a grace period. Anybody may push; one thread at a time does the rest.
class callback_queue {
public:
    /// Lock-free. Says whether this is the first callback since the last close_batch().
    bool push(ksync_rcu_head* head) noexcept
    {
        ksync_rcu_head* newest = incoming_.load(relaxed);
        do {
            head->next = newest;
            // Release pairs with close_batch(): the caller's updates precede the grace period.
        } while (!incoming_.compare_exchange_weak(newest, head, release, relaxed));
        return newest == nullptr;
    }

    /// Adds all that was pushed to the batch, oldest first. Says whether the batch holds anything.
    bool close_batch() noexcept
    {
        ksync_rcu_head* const newest = incoming_.exchange(nullptr, acquire); // pairs with push()
        if (newest) {
            ksync_rcu_head* oldest = nullptr;
            for (ksync_rcu_head* head = newest; head;)
                oldest = std::exchange(head, std::exchange(head->next, oldest));
            if (first_)
                last_->next = oldest;
            else
                first_ = oldest;
            last_ = newest;
        }
        return first_ != nullptr;
    }

    void run_batch() noexcept
    {
        for (ksync_rcu_head* head = std::exchange(first_, nullptr); head;) {
            ksync_rcu_head* const due = std::exchange(head, head->next);
            due->callback(due);
        }
    }

private:
    atomic<ksync_rcu_head*> incoming_;
    plain<ksync_rcu_head*> first_{};
    plain<ksync_rcu_head*> last_{};
};

} // namespace ksync::detail
