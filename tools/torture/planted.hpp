// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/qspinlock.hpp>
#include <ksync/rcu/rcu_memb.hpp>
#include <ksync/seq/seqcount.hpp>
#include <tools/harness/aba_stack.hpp>
#include <tools/harness/basics.hpp>
#include <tools/harness/textbook_faults.hpp>

// Primitives that are wrong on purpose. They show that the torture can fail.

namespace ksync::detail::torture {

/// A waiter that times out enters without the lock.
class busted_lock {
public:
    void lock() noexcept
    {
        poll_at_intervals(5, shortest_pause_ns, [this] { return !held_.exchange(true, acquire); });
    }

    void unlock() noexcept { held_.store(false, release); }

private:
    atomic<bool> held_;
};

/// Waiters park, and nobody wakes them.
class busted_wakeup {
public:
    void lock() noexcept
    {
        while (held_.exchange(1, acquire) != 0)
            park(held_, 1);
    }

    void unlock() noexcept { held_.store(0, release); }

private:
    atomic<u32> held_;
};

/// Readers never retry.
struct busted_seqlock : seqcount {
    [[nodiscard]] static bool read_retry(sequence) noexcept { return false; }
};

/// Grace periods end at once.
struct hasty_detector : memb_detector {
    static bool wait_for_readers(reader_wait) noexcept { return true; }
};

/// One pending waiter in 1,024 drops its bit just before it claims the lock, and puts it back by a
/// store that takes the lock to be still free.
template <PathObserver Watcher>
struct forgets_pending : Watcher {
    static inline constinit atomic<u32> waiters;

    static void found_it_free(split_word& word) noexcept
    {
        constexpr word_part<u8, 8> pending{};
        constexpr word_part<u16, 0> pending_and_locked{};
        const bool forgets = word.load_part(pending, relaxed) != 0 && waiters.fetch_add(1, relaxed) % 1024 == 1023;
        if (forgets)
            word.store_part(pending, 0, relaxed);
        Watcher::found_it_free(word);
        if (forgets)
            word.store_part(pending_and_locked, 1U << 8, relaxed);
    }
};

struct busted_pending : basic_qspinlock<forgets_pending<ignore_paths>> {
    /// A workload's observer must join the fault, and not take its place.
    template <PathObserver Other>
    using observed_by = basic_qspinlock<forgets_pending<Other>>;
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

struct planted_catalog {
    static constexpr origin from = origin::planted;

    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
        visit(entry<busted_lock, kind::lock>("busted_lock", "waiters give up and enter anyway"));
        visit(entry<busted_wakeup, kind::lock, may_sleep>("busted_wakeup", "waiters are never woken, which hangs"));
        visit(entry<busted_pending, kind::lock>("busted_pending", "a qspinlock that rarely drops the pending bit"));
        visit(entry<busted_seqlock, kind::seq>("busted_seqlock", "readers never retry"));
        visit(entry<basic_rcu<hasty_detector>, kind::rcu, reads_anywhere>("busted_rcu", "grace periods end at once"));
        visit(entry<basic_rcu<forgetful_detector>, kind::rcu>("busted_skipping_rcu", "grace periods skip one reader"));
        // clang-format on
        walk_textbook_faults(visit);
        visit(aba_fault);
    }
};

} // namespace ksync::detail::torture
