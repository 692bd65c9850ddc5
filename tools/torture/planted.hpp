// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "narrow_races.hpp"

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

struct planted_catalog {
    static constexpr origin from = origin::planted;

    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
        visit(entry<busted_lock, kind::lock>("busted_lock", "waiters give up and enter anyway"));
        visit(entry<busted_wakeup, kind::lock, may_sleep>("busted_wakeup", "waiters are never woken, which hangs"));
        visit(entry<busted_seqlock, kind::seq>("busted_seqlock", "readers never retry"));
        visit(entry<basic_rcu<hasty_detector>, kind::rcu, reads_anywhere>("busted_rcu", "grace periods end at once"));
        // clang-format on
        narrow_race_catalog::walk(visit);
        walk_textbook_faults(visit);
        visit(aba_fault);
    }
};

} // namespace ksync::detail::torture
