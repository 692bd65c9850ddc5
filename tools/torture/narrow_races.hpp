// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/rcu_memb.hpp>
#include <tools/harness/basics.hpp>

// Planted faults that show only now and then, and so are in the perturbed copy too.

namespace ksync::detail::torture {

/// A qspinlock's locked and pending bits, without the queue. One pending waiter in 1,024 drops its bit just before it
/// claims the lock, so that a newcomer can take it in between.
class busted_pending {
public:
    void lock() noexcept
    {
        if (u32 idle = 0; word_.compare_exchange_strong(idle, locked, acquire, relaxed)) // pairs with unlock()
            return;
        spin_until([this] {
            return (word_.load(relaxed) & pending) == 0 && (word_.fetch_or(pending, relaxed) & pending) == 0;
        });
        spin_until([this] { return (word_.load(acquire) & locked) == 0; }); // pairs with unlock()
        if (waits_.fetch_add(1, relaxed) % 1024 == 1023) {
            word_.store(0, relaxed);
            word_.fetch_or(locked, relaxed);
        } else {
            word_.store(locked, relaxed);
        }
    }

    void unlock() noexcept { word_.fetch_and(~locked, release); } // pairs with lock()

private:
    static constexpr u32 locked = 1;
    static constexpr u32 pending = 1U << 8;

    atomic<u32> word_;
    atomic<u32> waits_;
};

/// Grace periods wait for every reader but one: the thread that read first.
class forgetful_detector : public memb_detector {
public:
    bool read_lock() noexcept
    {
        u32 skipped = skipped_.load(relaxed);
        if (skipped == 0)
            skipped_.compare_exchange_strong(skipped, thread_id(), relaxed);
        if (skipped != thread_id())
            memb_detector::read_lock();
        return skipped != thread_id();
    }

    static void read_unlock(bool was_seen) noexcept
    {
        if (was_seen)
            memb_detector::read_unlock({});
    }

private:
    atomic<u32> skipped_;
};

struct narrow_race_catalog {
    static constexpr origin from = origin::planted;

    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
        visit(entry<busted_pending, kind::lock>("busted_pending", "a qspinlock that rarely drops the pending bit"));
        visit(entry<basic_rcu<forgetful_detector>, kind::rcu>("busted_skipping_rcu", "grace periods skip one reader"));
        // clang-format on
    }
};

} // namespace ksync::detail::torture
