// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/catalog.hpp>
#include <tests/harness/basics.hpp>

// Primitives that are wrong on purpose. They show that the torture can fail.

namespace ksync::detail::torture {

/// A waiter that runs out of patience walks in.
class busted_lock {
public:
    void lock() noexcept
    {
        spin_briefly(4, [this] { return !held_.exchange(true, acquire); });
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
    static bool wait_for_readers(patience) noexcept { return true; }
};

template <CatalogVisitor Visitor>
constexpr void walk_planted_faults(Visitor&& visit)
{
    // clang-format off
    visit(entry<busted_lock, kind::lock>("busted_lock", "impatient waiters walk in"));
    visit(entry<busted_wakeup, kind::lock, may_sleep>("busted_wakeup", "waiters are never woken, which hangs"));
    visit(entry<busted_seqlock, kind::seq>("busted_seqlock", "readers never retry"));
    visit(entry<basic_rcu<hasty_detector>, kind::rcu, reads_anywhere>("busted_rcu", "grace periods end at once"));
    // clang-format on
}

} // namespace ksync::detail::torture
