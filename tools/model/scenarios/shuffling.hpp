// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <ksync/lock/detail/shuffling_waiter.hpp>
#include <optional>

namespace ksync::detail::model {

/// It takes seven waiters on a shuffle_qspinlock before one is moved. So this checks its queue alone, and each thread
/// stands for several: a and b add a waiter of that cluster, and a dot serves the thread's waiters so far.
class shuffling_worker {
public:
    static constexpr const char* goals[] = {"a waiter was moved"};

    ~shuffling_worker() { expect(word_.load(relaxed) == 0, "the queue is not empty"); }

    void act(u32, std::span<const char> letters) noexcept
    {
        own_waiters own;
        for (const char letter : letters)
            letter == '.' ? serve_all(own) : add(own, letter);
        serve_all(own);
    }

private:
    struct own_waiters {
        std::optional<shuffling_waiter> waiters[nodes_per_row];
        bool is_head[nodes_per_row]{};
        char clusters[nodes_per_row]{};
        u32 count = 0;
    };

    void add(own_waiters& own, char cluster) noexcept
    {
        own.clusters[own.count] = cluster;
        own.is_head[own.count] = !own.waiters[own.count].emplace(this_queue_position(), cluster).join(word_);
        ++own.count;
    }

    void serve_all(own_waiters& own) noexcept
    {
        for (u32 left = own.count; left > 0; --left) {
            u32 head = 0;
            spin_until([&] {
                for (head = 0; head < own.count; ++head) {
                    if (own.waiters[head] && (own.is_head[head] || own.waiters[head]->shuffle_until_head()))
                        return true;
                }
                return false;
            });
            for (u32 earlier = 0; earlier < head; ++earlier)
                expect(!own.waiters[earlier] || own.clusters[earlier] != own.clusters[head],
                       "a cluster is out of order");
            serve(*own.waiters[head]);
            own.waiters[head].reset();
        }
        own.count = 0;
    }

    /// As qspinlock_word does, without the lock.
    void serve(shuffling_waiter& head) noexcept
    {
        heads_.set(heads_.get() + 1); // two at once would race
        if (head.has_moved_another())
            reach_goal(0);
        head.while_at_head();
        u32 seen = 0;
        // Release stands for the unlock, from which the next queue's first head would take over.
        while (!word_.compare_exchange_strong(seen, head.is_last(seen) ? 0 : seen,
                                              head.is_last(seen) ? acq_rel : acquire, relaxed) ||
               seen == 0) {}
        if (!head.is_last(seen))
            head.pass_head(seen);
    }

    split_word word_;
    plain<u32> heads_;
};

constexpr void add_shuffling_scenarios(scenario_list& list) noexcept
{
    list.add<shuffling_worker>("shuffles", "aaba|bab", shuffling_worker::goals);
    list.add<shuffling_worker>("shuffles_and_reuses_nodes", "ab.ab|aba.a", shuffling_worker::goals);
    list.add<shuffling_worker>("shuffles_among_three", "aba|ab.a|aba", shuffling_worker::goals);
}

} // namespace ksync::detail::model
