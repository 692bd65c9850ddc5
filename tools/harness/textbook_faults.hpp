// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/fair_rwlock.hpp>
#include <ksync/classic/writer_pref_rwlock.hpp>
#include <ksync/detail/backoff.hpp>
#include <ksync/detail/catalog_entry.hpp>

// Errors that published pseudocode has, or invites. Each harness must catch those that it can see.
namespace ksync::detail {

/// Peterson's lock without its fence: a load may pass the stores before it, even on x86.
class busted_peterson {
public:
    void lock(unsigned self) noexcept
    {
        wants_[self].store(true, release);
        waiting_side_.store(self, release);
        spin_until([&] { return !wants_[1 - self].load(acquire) || waiting_side_.load(acquire) != self; });
    }

    void unlock(unsigned self) noexcept { wants_[self].store(false, release); }

private:
    atomic<bool> wants_[2];
    atomic<u32> waiting_side_;
};

/// The writer shuts new readers out, but never waits for the active ones to leave (Scott's Fig. 6.2).
class busted_writer_pref {
public:
    void lock() noexcept { gate_.lock(); }
    void unlock() noexcept { gate_.unlock(); }

    void lock_shared() noexcept
    {
        gate_.lock_shared();
        gate_.unlock_shared();
    }

    static void unlock_shared() noexcept {}

private:
    writer_pref_rwlock gate_;
};

/// The writer counts its completion as a reader's, so the next in the queue waits for ever (Fig. 6.3).
struct busted_fair_rwlock : fair_rwlock {
    void unlock() noexcept { unlock_shared(); }
};

/// The backoff subtracts the wrong way round, so the next in the queue pauses the longest (Fig. 6.3).
/// Mutual exclusion holds: it is merely slow.
class busted_backoff {
public:
    void lock() noexcept
    {
        const u16 ticket = asked_.fetch_add(1, relaxed);
        spin_with_backoff([&] { return proportional_backoff_ns(static_cast<u16>(done_.load(acquire) - ticket)); });
    }

    void unlock() noexcept { done_.fetch_add(1, release); }

private:
    atomic<u16> asked_;
    atomic<u16> done_;
};

/// Nothing keeps the writer's first store behind the odd count (Fig. 6.6). x86 does that by itself.
class busted_seqcount {
public:
    [[nodiscard]] u64 read_begin() const noexcept { return count_.load(acquire) & ~u64{1}; }

    [[nodiscard]] bool read_retry(u64 begun) const noexcept
    {
        fence(acquire);
        return count_.load(relaxed) != begun;
    }

    void write_begin() noexcept { count_.fetch_add(1, relaxed); }
    void write_end() noexcept { count_.fetch_add(1, release); }

private:
    atomic<u64> count_;
};

/// Those that both torture and the model check catch.
template <CatalogVisitor Visitor>
constexpr void walk_textbook_faults(Visitor&& visit)
{
    // clang-format off
    visit(entry<busted_peterson, kind::lock, classic>("busted_peterson", "Peterson's lock without its fence", 2));
    visit(entry<busted_writer_pref, kind::rwlock, classic>("busted_writer_pref", "the writer does not wait for readers"));
    visit(entry<busted_fair_rwlock, kind::rwlock, classic>("busted_fair_rwlock", "the writer leaves as a reader, which hangs"));
    // clang-format on
}

inline constexpr entry<busted_seqcount, kind::seq> fault_for_the_model{"busted_seqcount", "the writer lacks its fence"};
inline constexpr entry<busted_backoff, kind::lock> fault_for_the_simulator{"busted_backoff", "its backoff is reversed"};

} // namespace ksync::detail
